"""What was heard from a robot, live or in a bag. Both give messages with the same fields."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.files.bag import read_bag, stamp_of
from thalweg.files.text import FileName
from thalweg.geometry.pose import Twist
from thalweg.geometry.transforms import to_pose
from thalweg.sensing.history import Odometry
from thalweg.sensing.recorded import transform_matrix
from thalweg.sensing.scan import Scan

COMMAND_KINDS = ("Twist", "TwistStamped")
KINDS = ("LaserScan", "Odometry", "Imu", "CameraInfo", "TFMessage", "Clock", *COMMAND_KINDS)
LONGEST = 300.0  # s of a bag that are read
_FINE_CLOCK = 0.025  # s; a simulated clock with longer steps does not show how old a reading is


class Endpoint(NamedTuple):
    """A publisher or a subscription. `kind` is its type's short name."""

    topic: str
    node: str
    kind: str
    publishes: bool
    is_reliable: bool = True
    is_latched: bool = False


@dataclass
class Stream:
    """One topic, or one link of TF from the parent `frame`. `arrivals` (s) are on the listener's clock."""

    kind: str
    frame: str = ""
    arrivals: list[float] = field(default_factory=list)
    stamps: list[float] = field(default_factory=list)
    readings: list[Any] = field(default_factory=list)

    def add(self, arrival: float, stamp: float, reading: object) -> None:
        if math.isfinite(arrival + stamp):
            self.arrivals.append(arrival)
            self.stamps.append(stamp)
            self.readings.append(reading)

    @property
    def period(self) -> float:
        """The usual time (s) between two readings; NaN if there are too few. Jitter averages out over five."""
        stamps = np.unique(self.stamps)
        span = min(5, len(stamps) - 1)
        return float(np.median(stamps[span:] - stamps[:-span])) / span if span > 1 else math.nan

    @property
    def age(self) -> float:
        """How old (s) its stamps usually are on arrival."""
        return float(np.median(np.subtract(self.arrivals, self.stamps)))


class Capture:
    """`links` holds TF by parent and child. `endpoints` is the graph of a running robot, and None for a bag."""

    def __init__(self) -> None:
        self.topics: dict[str, Stream] = {}
        self.links: dict[tuple[str, str], Stream] = {}
        self.endpoints: list[Endpoint] | None = None
        self.shows_ages, self.is_cut_short = True, False
        self._clock: list[tuple[float, float]] = []

    @classmethod
    def of_bag(cls, path: FileName) -> "Capture":
        capture, began = cls(), math.inf
        for topic, kind, logged_at, message in read_bag(path, KINDS):
            began = min(began, logged_at) if kind != "TFMessage" else began
            if logged_at > began + LONGEST:
                capture.is_cut_short = True
                break
            capture.add(topic, kind, logged_at, message)
        capture.finish()
        return capture

    def add(self, topic: str, kind: str, arrival: float, message: Any) -> None:
        if kind == "Clock":
            self._clock.append((arrival, message.clock.sec + 1e-9 * message.clock.nanosec))
        elif kind == "TFMessage":
            for link in message.transforms:
                parent, child = link.header.frame_id.lstrip("/"), link.child_frame_id.lstrip("/")
                stream = self.links.setdefault((parent, child), Stream("static" if "static" in topic else "tf", parent))
                pose = transform_matrix(link.transform.translation, link.transform.rotation)
                if np.isfinite(pose).all():
                    stream.add(arrival, stamp_of(link.header), pose)
        else:
            header = getattr(message, "header", None)
            frame = message.child_frame_id if kind == "Odometry" else header.frame_id if header else ""
            stream = self.topics.setdefault(topic, Stream(kind, frame.lstrip("/")))
            stamp = stamp_of(header) if header else arrival
            if stream.kind == kind:
                stream.add(arrival, stamp, _reading(kind, stamp, message))

    def finish(self) -> None:
        """Call after the last message. Arrivals are put on the simulated clock, if one ran."""
        self.links = {link: stream for link, stream in self.links.items() if stream.stamps}
        if len(self._clock) > 1:
            ours, theirs = np.array(self._clock).T
            self.shows_ages = bool(np.median(np.diff(theirs)) <= _FINE_CLOCK)
            for stream in (*self.topics.values(), *self.links.values()):
                stream.arrivals = np.interp(stream.arrivals, ours, theirs).tolist()

    def chain(self, frame: str) -> list[str]:
        """A frame and those above it in TF."""
        parents, chain = {child: parent for parent, child in self.links}, [frame]
        while chain[-1] in parents and parents[chain[-1]] not in chain:
            chain.append(parents[chain[-1]])
        return chain

    def transform(self, target: str, source: str) -> Floats | None:
        """The first 4x4 pose of `source` in `target`; None if TF does not join them."""
        poses: dict[str, list[Floats]] = defaultdict(list)
        for chain in (self.chain(target), self.chain(source)):
            pose: Floats = np.eye(4)
            for index, frame in enumerate(chain):
                pose = self.links[frame, chain[index - 1]].readings[0] @ pose if index else pose
                poses[frame].append(pose)
        return next((np.linalg.solve(*pair) for pair in poses.values() if len(pair) == 2), None)


def _reading(kind: str, stamp: float, message: Any) -> object:
    if kind == "LaserScan":
        geometry = map(float, (message.angle_min, message.angle_increment, message.range_min, message.range_max))
        first, spacing, nearest, farthest = geometry
        ranges = np.array(message.ranges, np.float32)
        return Scan(stamp, ranges, first, spacing, nearest, farthest, np.eye(4), float(message.time_increment))
    if kind == "Odometry":
        pose = to_pose(transform_matrix(message.pose.pose.position, message.pose.pose.orientation))
        return Odometry(stamp, pose, _twist(message.twist.twist))
    if kind == "Imu":
        return message.angular_velocity.x, message.angular_velocity.y, message.angular_velocity.z
    if kind == "CameraInfo":
        return int(message.width), int(message.height), float((message.k if hasattr(message, "k") else message.K)[0])
    return _twist(getattr(message, "twist", message))


def _twist(message: Any) -> Twist:
    return Twist(float(message.linear.x), float(message.linear.y), float(message.angular.z))

"""The scans of a bag, each placed by its odometry. Topics and frames are found from the bag itself."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.bag import read_bag, stamp_of
from thalweg.files.text import FileName
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_quaternion, to_pose
from thalweg.sensing.scan import Scan, Sweep, read_scan

_BODY = Footprint.disc(0.15)  # a bag does not say how large its robot is
_ODOMETRY_GAP = 1.0  # s from the nearest odometry beyond which a scan cannot be placed


class RecordedScans:
    """Uses `topic`, or else the scan topic with most messages. `count` is the number of its scans."""

    def __init__(self, path: FileName, topic: str | None = None) -> None:
        self._path = path
        self._links: dict[str, tuple[str, Floats]] = {}  # each frame's parent, and its first pose there
        scans: Counter[tuple[str, str]] = Counter()
        by_topic: dict[tuple[str, str], list[tuple[float, ...]]] = defaultdict(list)
        by_tf: dict[tuple[str, str], list[tuple[float, ...]]] = defaultdict(list)
        for name, kind, _, message in read_bag(path, ("LaserScan", "Odometry", "TFMessage")):
            if kind == "LaserScan":
                scans[name, _frame(message.header.frame_id)] += 1
            elif kind == "Odometry":
                pose = _matrix(message.pose.pose.position, message.pose.pose.orientation)
                by_topic[name, _frame(message.child_frame_id)].append((stamp_of(message.header), *to_pose(pose)))
            else:
                for link in message.transforms:
                    parent, child = _frame(link.header.frame_id), _frame(link.child_frame_id)
                    is_odometry = "odom" in parent.rpartition("/")[2]
                    if is_odometry or child not in self._links:
                        pose = _matrix(link.transform.translation, link.transform.rotation)
                        self._links.setdefault(child, (parent, pose))
                        if is_odometry:
                            by_tf[parent, child].append((stamp_of(link.header), *to_pose(pose)))
        (self.topic, sensor_frame), self.count = self._choose_scans(scans, topic)
        # The transform is what the robot itself went by, often fused with a gyro.
        if not (tracks := by_tf or by_topic):
            raise InputError(path, "", "has no odometry; record odom or tf too, or map it with a SLAM package")
        (_, base_frame), track = max(
            tracks.items(), key=lambda entry: (self._mount(entry[0][1], sensor_frame) is not None, len(entry[1]))
        )
        mount = self._mount(base_frame, sensor_frame)
        if mount is None:
            warnings.warn(f"{path}: no transform from {base_frame} to {sensor_frame}; taking them as one", stacklevel=2)
        self._base_from_sensor = np.eye(4) if mount is None else mount
        rows = np.array(track)
        rows = rows[np.isfinite(rows).all(axis=1)]
        self._track = rows[np.argsort(rows[:, 0])]
        self._track[:, 3] = np.unwrap(self._track[:, 3])

    def __iter__(self) -> Iterator[Sweep]:
        stamps, *coordinates = np.ascontiguousarray(self._track.T)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*breaks off")  # said once already
            for name, _, _, message in read_bag(self._path, ("LaserScan",)):
                stamp = stamp_of(message.header)
                after = int(np.searchsorted(stamps, stamp))
                near = slice(max(after - 1, 0), after + 1)
                if name == self.topic and np.abs(stamps[near] - stamp).min(initial=np.inf) < _ODOMETRY_GAP:
                    pose = Pose(*(float(np.interp(stamp, stamps[near], values[near])) for values in coordinates))
                    geometry = message.angle_min, message.angle_increment, message.range_min, message.range_max
                    if sweep := read_scan(Scan(stamp, message.ranges, *geometry, self._base_from_sensor), pose, _BODY):
                        yield sweep

    def _choose_scans(self, scans: Counter[tuple[str, str]], topic: str | None) -> tuple[tuple[str, str], int]:
        if not scans:
            raise InputError(self._path, "", "has no LaserScan messages; record the lidar's scan topic")
        wanted = [entry for entry in scans.most_common() if not topic or entry[0][0].strip("/") == topic.strip("/")]
        if not wanted:
            raise InputError(
                self._path, str(topic), f"has no scans; {suggest(str(topic), {name for name, _ in scans})}"
            )
        return wanted[0]

    def _mount(self, base_frame: str, sensor_frame: str) -> Floats | None:
        above_base, above_sensor = self._ancestors(base_frame), self._ancestors(sensor_frame)
        shared = next((frame for frame in above_sensor if frame in above_base), None)
        return None if shared is None else np.linalg.solve(above_base[shared], above_sensor[shared])

    def _ancestors(self, frame: str) -> dict[str, Floats]:
        """The frame's pose in itself and in each frame above it."""
        found: dict[str, Floats] = {}
        pose: Floats = np.eye(4)
        while frame not in found:
            found[frame] = pose
            if frame in self._links:
                frame, pose = self._links[frame][0], self._links[frame][1] @ pose
        return found


def _frame(name: str) -> str:
    return name.lstrip("/")


def _matrix(position: Any, rotation: Any) -> Floats:
    quaternion = (rotation.x, rotation.y, rotation.z, rotation.w)
    return from_quaternion((position.x, position.y, position.z), quaternion if any(quaternion) else (0, 0, 0, 1))

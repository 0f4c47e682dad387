"""Scans that come from no running robot: from arrays, or from a bag, whose topics and frames are found unaided."""

import itertools
import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.bag import Message, read_bag, stamp_of
from thalweg.files.text import FileName
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_quaternion
from thalweg.sensing.recorded_body import OwnReturns
from thalweg.sensing.recorded_skew import PoseAt, find_timing, stated_timing, straightened
from thalweg.sensing.scan import DeskewedScan, Scan, read_scan

_BODY = Footprint.disc(0.15)  # a bag does not say how large its robot is
_ODOMETRY_GAP = 1.0  # s from the nearest odometry beyond which a scan has none
_NEIGHBOURS = 300  # readings recorded before and after a scan, among which its odometry is sought first
_BASE_FRAMES = ("base_footprint", "base_link")


def make_sweep(
    ranges: ArrayLike,
    angle_min: float,
    angle_increment: float,
    odom_from_base: Pose,
    stamp: float,
    *,
    range_min: float = 0.05,
    range_max: float = 30.0,
    base_from_sensor: Pose | None = None,
) -> DeskewedScan | None:
    """A scan for mapping or localizing, from the fields of a `LaserScan` (m, rad, s) and odometry's pose at its stamp.

    None if no range is valid.
    """
    lengths, odom_from_base = np.asarray(ranges, float), Pose(*map(float, odom_from_base))
    if lengths.ndim != 1:
        raise InputError("make_sweep", "ranges", f"has shape {lengths.shape}; give one row of ranges")
    if not odom_from_base.is_finite():
        raise InputError("make_sweep", "odom_from_base", "is not finite; give the last known pose")
    x, y, yaw = base_from_sensor or Pose()
    mount = from_quaternion((x, y, 0.0), (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)))
    scan = Scan(float(stamp), lengths, angle_min, angle_increment, range_min, range_max, mount)
    return read_scan(scan, odom_from_base, _BODY)


class RecordedScans:
    """The scans on `topic`, or else on the scan topic with most messages, in the order recorded, de-skewed.

    `count` is their number. Unless `has_odometry`, every scan's `odom_from_base` is the origin.
    """

    topic: str
    count: int
    has_odometry: bool

    def __init__(self, path: FileName, topic: str | None = None) -> None:
        self._path = path
        self._links: dict[str, tuple[str, Floats]] = {}  # each frame's parent, and its first pose there
        scans: Counter[tuple[str, str]] = Counter()
        own_returns: dict[str, OwnReturns] = defaultdict(OwnReturns)
        lags: dict[str, list[float]] = defaultdict(list)
        by_topic: dict[tuple[str, str], list[tuple[float, ...]]] = defaultdict(list)
        by_tf: dict[tuple[str, str], list[tuple[float, ...]]] = defaultdict(list)
        for name, kind, logged_at, message in read_bag(path, ("LaserScan", "Odometry", "TFMessage")):
            if kind == "LaserScan":
                scans[name, _frame(message.header.frame_id)] += 1
                own_returns[name].add(message.ranges)
                lags[name].append(logged_at - stamp_of(message.header))
            elif kind == "Odometry":
                pose = _planar(message.pose.pose.position, message.pose.pose.orientation)
                by_topic[name, _frame(message.child_frame_id)].append((logged_at, stamp_of(message.header), *pose))
            else:
                for link in message.transforms:
                    parent, child = _frame(link.header.frame_id), _frame(link.child_frame_id)
                    if child not in self._links:
                        self._links[child] = (
                            parent,
                            transform_matrix(link.transform.translation, link.transform.rotation),
                        )
                    if "odom" in parent.rpartition("/")[2]:
                        pose = _planar(link.transform.translation, link.transform.rotation)
                        by_tf[parent, child].append((logged_at, stamp_of(link.header), *pose))
        (self.topic, sensor_frame), self.count = self._choose_scans(scans, topic)
        self._own_returns = own_returns[self.topic]
        # The transform is what the robot itself went by, often fused with a gyro.
        tracks = {key: _OdometryTrack(rows) for key, rows in by_tf.items()}
        if not any(track.moves for track in tracks.values()):
            tracks = {key: _OdometryTrack(rows) for key, rows in by_topic.items()} or tracks
        ranked = sorted(
            tracks.items(),
            key=lambda entry: (
                self._mount(entry[0][1], sensor_frame) is not None,
                entry[1].moves,
                len(entry[1].stamps),
            ),
        )
        above = self._ancestors(sensor_frame)
        base_frame = next((frame for base in _BASE_FRAMES for frame in above if frame.endswith(base)), sensor_frame)
        (_, base_frame), self._track = ranked[-1] if ranked else (("", base_frame), _OdometryTrack([]))
        self.has_odometry, self._clock_offset = self._track.moves, 0.0
        self._unplaced = 0
        mount = self._mount(base_frame, sensor_frame)
        if mount is None:
            warnings.warn(f"{path}: no transform from {base_frame} to {sensor_frame}; taking them as one", stacklevel=2)
        self._base_from_sensor = np.eye(4) if mount is None else mount
        if not len(self._track.stamps):
            warnings.warn(
                f"{path}: has no odometry; going by the scans alone, which bare corridors defeat", stacklevel=2
            )
        elif abs(offset := float(np.median(lags[self.topic])) - self._track.lag) > _ODOMETRY_GAP:
            self._clock_offset = offset
            problem = f"scans and odometry are stamped {abs(offset):.1f} s apart; pairing them as they were recorded"
            warnings.warn(f"{path}: {problem}", stacklevel=2)

    def __iter__(self) -> Iterator[DeskewedScan]:
        timing = find_timing(self._scans(), _BODY) if self.has_odometry else None
        for scan, pose_at in self._scans():
            if sweep := straightened(scan, pose_at, _BODY, timing or stated_timing(scan)):
                yield sweep
        if self.has_odometry and self._unplaced > self.count / 20:
            problem = (
                f"{self._unplaced} of {self.count} scans have no odometry within a second; going by the scans there"
            )
            warnings.warn(f"{self._path}: {problem}", stacklevel=2)

    def _scans(self) -> Iterator[tuple[Scan, PoseAt]]:
        pose, self._unplaced = Pose(), 0
        for name, _, logged_at, message in _quietly(read_bag(self._path, ("LaserScan",))):
            if name == self.topic:
                stamp = stamp_of(message.header)
                found = self._track.pose_at(stamp + self._clock_offset, logged_at)
                pose, self._unplaced = found or pose, self._unplaced + (found is None)
                geometry = message.angle_min, message.angle_increment, message.range_min, message.range_max
                ranges = self._own_returns.removed(message.ranges)
                scan = Scan(stamp, ranges, *geometry, self._base_from_sensor, float(message.time_increment))
                yield scan, partial(self._pose_after, stamp + self._clock_offset, logged_at, pose)

    def _pose_after(self, stamp: float, logged_at: float, pose: Pose, seconds: float) -> Pose:
        return (self._track.pose_at(stamp + seconds, logged_at) if seconds else None) or pose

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


class _OdometryTrack:
    """Odometry from rows of the time recorded, the stamp (s), x, y and yaw. `lag` is the usual gap of the two."""

    def __init__(self, readings: list[tuple[float, ...]]) -> None:
        rows = np.array(readings).reshape(-1, 5)
        rows = rows[np.isfinite(rows).all(axis=1)]
        self._logged, self.stamps, self._poses = rows[:, 0].copy(), rows[:, 1].copy(), rows[:, 2:]
        self._order = np.argsort(self.stamps, kind="stable")
        self._sorted = self.stamps[self._order]
        self.moves = bool((self._poses != self._poses[:1]).any())
        self.lag = float(np.median(self._logged - self.stamps)) if len(rows) else 0.0

    def pose_at(self, stamp: float, logged_at: float) -> Pose | None:
        """Stamps may run backwards and repeat, so readings that were recorded near `logged_at` come first."""
        middle, place = int(np.searchsorted(self._logged, logged_at)), int(np.searchsorted(self._sorted, stamp))
        beside = np.arange(max(0, middle - _NEIGHBOURS), min(len(self.stamps), middle + _NEIGHBOURS))
        for indices in (beside, self._order[max(0, place - 1) : place + 1]):
            ages = stamp - self.stamps[indices]
            remoteness = np.abs(ages) + 1e-7 * np.abs(indices - middle)
            if len(indices) and abs(ages[best := remoteness.argmin()]) < _ODOMETRY_GAP:
                nearest = int(indices[best])
                pose, other = Pose(*self._poses[nearest].tolist()), nearest + int(np.sign(ages[best]))
                span = self.stamps[other] - self.stamps[nearest] if 0 <= other < len(self.stamps) else 0.0
                if span * ages[best] <= 0 or abs(span) > 2 * _ODOMETRY_GAP:
                    return pose
                return pose.blended(Pose(*self._poses[other].tolist()), min(1.0, float(ages[best] / span)))
        return None


def _quietly(messages: Iterator[Message]) -> Iterator[Message]:
    """Without the warning about damage, which the first reading gave."""
    while True:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*breaks off")
            batch = list(itertools.islice(messages, 500))
        if not batch:
            return
        yield from batch


def _planar(position: Any, rotation: Any) -> tuple[float, float, float]:
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    return position.x, position.y, math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def _frame(name: str) -> str:
    return name.lstrip("/")


def transform_matrix(position: Any, rotation: Any) -> Floats:
    quaternion = (rotation.x, rotation.y, rotation.z, rotation.w)
    return from_quaternion((position.x, position.y, position.z), quaternion if any(quaternion) else (0, 0, 0, 1))

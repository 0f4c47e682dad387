"""All that a skill may know. The simulator's runner and the ROS nodes both build it with an Observer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose
from thalweg.robot.sensors import Lidar
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.history import Odometry, OdometryHistory
from thalweg.sensing.markers import MarkerFrame
from thalweg.sensing.scan import Scan, Sweep, read_scan

CLOCK_TOLERANCE = 0.5  # s that a stamp may lie ahead of our clock


class Battery(NamedTuple):
    """`charge` runs from 0 to 1; `current` (A) is positive while charging."""

    stamp: float
    charge: float
    current: float


class JointStates(NamedTuple):
    """Positions (rad or m) and velocities by joint name."""

    stamp: float
    positions: Mapping[str, float]
    velocities: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Observation:
    """The newest reading of each kind at `time` (s); None until the first has come.

    A reading stays the same object until a newer one replaces it. Check its stamp for its age.
    """

    time: float
    odometry: Odometry | None = None
    map_from_odom: Pose | None = None
    sweep: Sweep | None = None
    markers: MarkerFrame | None = None
    battery: Battery | None = None
    joints: JointStates | None = None
    history: OdometryHistory = field(default_factory=OdometryHistory)
    captured_at: float | None = None  # when `map_from_odom` was last measured, if it comes from motion capture
    depth: DepthImage | None = None

    @property
    def pose_age(self) -> float:
        """Seconds since the pose was measured: by odometry or, if that is older, by motion capture."""
        stamp = self.odometry.stamp if self.odometry else -math.inf
        return self.time - (stamp if self.captured_at is None else min(stamp, self.captured_at))

    @property
    def map_pose(self) -> Pose | None:
        """The base in the map frame."""
        if self.odometry is None or self.map_from_odom is None:
            return None
        return self.map_from_odom @ self.odometry.pose

    def fresh_odometry(self, max_age: float = 0.5) -> Odometry | None:
        """The odometry carried forward to now, unless it is older than `max_age` (s)."""
        if self.odometry is None or not -CLOCK_TOLERANCE <= self.time - self.odometry.stamp <= max_age:
            return None
        stamp, pose, velocity = self.odometry
        return Odometry(self.time, pose.advanced(velocity, max(0.0, self.time - stamp)), velocity)


class Observer:
    """Collects readings as they arrive. Assign `map_from_odom`, `markers`, `battery` and `joints` directly."""

    def __init__(self, footprint: Footprint, lidar: Lidar | None = None) -> None:
        self._footprint, self._blank_is_clear = footprint, lidar is not None and lidar.blank_is_clear
        self.map_from_odom: Pose | None = None
        self._forget()

    def _forget(self) -> None:
        self.captured_at: float | None = None
        self.markers: MarkerFrame | None = None
        self.battery: Battery | None = None
        self.joints: JointStates | None = None
        self.depth: DepthImage | None = None
        self._history = OdometryHistory()
        self._scan: Scan | None = None
        self._sweep: Sweep | None = None

    def add_odometry(self, odometry: Odometry) -> None:
        self._history.add(odometry)

    def add_scan(self, scan: Scan) -> None:
        newest = self._scan or self._sweep
        if newest is None or scan.stamp > newest.stamp:
            self._scan = scan

    def observe(self, time: float) -> Observation:
        newest = (self._history.latest, self._scan, self._sweep)
        if any(reading and not reading.stamp <= time + CLOCK_TOLERANCE for reading in newest):
            self._forget()  # the clock jumped back, and every later reading would look out of order
        if self._scan and (odom_from_base := self._history.pose_at(self._scan.stamp)):
            sweep = read_scan(self._scan, odom_from_base, self._footprint, blank_is_clear=self._blank_is_clear)
            self._sweep = sweep or self._sweep
            self._scan = None
        located = self.map_from_odom is not None and self.map_from_odom.is_finite()
        return Observation(
            time,
            self._history.latest,
            self.map_from_odom if located else None,
            self._sweep,
            self.markers,
            self.battery,
            self.joints,
            self._history,
            self.captured_at,
            self.depth,
        )

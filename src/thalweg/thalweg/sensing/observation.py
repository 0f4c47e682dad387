"""All that a skill may know. The simulator's runner and the ROS nodes both build it with an Observer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from thalweg.drive.response import CommandLog, drive_model
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import STOP, Pose
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import Lidar
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.gyro import GyroOdometry
from thalweg.sensing.history import Odometry, OdometryHistory
from thalweg.sensing.markers import MarkerFrame
from thalweg.sensing.obstacles.intake import ObstacleIntake
from thalweg.sensing.obstacles.readings import ObstacleReading
from thalweg.sensing.obstacles.view import ObstacleView
from thalweg.sensing.scan import DeskewedScan, Scan
from thalweg.sensing.scan_odometry import ScanPose
from thalweg.sensing.scan_placer import ScanPlacer
from thalweg.sensing.timing import StreamTiming, camera_shift
from thalweg.sensing.tracking.tracks import NO_TRACKS, Tracks

CLOCK_TOLERANCE = 0.5  # s that a stamp may lie ahead of our clock
STOPS = {  # the inputs that hold the base and the arm, and what each means
    "emergency_stop": "the emergency stop is on",
    "bumper": "the bumper is pressed",
    "cliff": "a cliff sensor sees a drop",
}
_VELOCITY_SPAN = 0.04  # s of poses that stand in for a twist that is missing
_MOVING = 0.01  # m/s or rad/s
_EMPTY_TWISTS = 3  # readings in a row that move and say they do not, after which their twist is not believed


def stop_reason(stops: frozenset[str]) -> str:
    """In words, the gravest of the `STOPS` that are on; empty if none is."""
    return next((words for name, words in STOPS.items() if name in stops), "")


class Battery(NamedTuple):
    """One battery reading. `charge` runs from 0 to 1; `current` (A) is positive while charging."""

    stamp: float
    charge: float
    current: float
    voltage: float = math.nan
    says_charging: bool = False
    says_full: bool = False


class JointStates(NamedTuple):
    """Positions (rad or m) and velocities by joint name."""

    stamp: float
    positions: Mapping[str, float]
    velocities: Mapping[str, float]


class InputReport(NamedTuple):
    """What has been measured of the inputs themselves. Times are in seconds, and NaN until known.

    An age is how old stamps usually are on arrival. `odometry_offset` is added to the odometry's stamps to have them
    on our clock, and `scan_shift` to the scans' to have them on the odometry's.
    """

    odometry_period: float = math.nan
    odometry_age: float = math.nan
    odometry_offset: float = 0.0
    twist_is_empty: bool = False
    scan_period: float = math.nan
    scan_age: float = math.nan
    scan_stamp: float = -math.inf  # of the newest sweep, on the lidar's own clock
    scan_shift: float = 0.0
    clockwise: bool = False
    lidar_yaw: float = math.nan  # rad by which the lidar is turned from its mount
    uses_gyro: bool = False


@dataclass(frozen=True, eq=False)
class Observation:
    """The newest reading of each kind at `time` (s); None until the first has come.

    A reading stays the same object until a newer one replaces it. Check its stamp for its age.
    `history` is on the odometry's own clock, as are the stamps of images and ranges.
    """

    time: float
    odometry: Odometry | None = None
    map_from_odom: Pose | None = None
    sweep: DeskewedScan | None = None
    markers: MarkerFrame | None = None
    battery: Battery | None = None
    joints: JointStates | None = None
    history: OdometryHistory = field(default_factory=OdometryHistory)
    captured_at: float | None = None  # when `map_from_odom` was last measured, if it comes from motion capture
    depth: DepthImage | None = None
    scan_pose: ScanPose | None = None
    commands: CommandLog = field(default_factory=CommandLog)
    stops: frozenset[str] = frozenset()  # which of `STOPS` are on
    inputs: InputReport = InputReport()  # noqa: RUF009 (it is immutable)
    tracks: Tracks = NO_TRACKS
    views: tuple[ObstacleView | None, ...] = ()  # one for each of the robot's obstacle sensors

    @property
    def still_sweep(self) -> DeskewedScan | None:
        """For maps: the sweep, with the beams that met a moving thing ending in no echo."""
        return self.tracks.still_sweep or self.sweep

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

    def predicted(self, now: Odometry, robot: Robot) -> Odometry:
        """Fresh odometry, carried on through the commands in flight to when a new one would begin to act."""
        sent = self.commands.latest
        delay = sent.delay if sent else robot.drive.delay
        if sent is None or not 0 <= self.time - sent.stamp <= CLOCK_TOLERANCE:  # the guard has not said what it sent
            return Odometry(now.stamp + delay, now.pose.advanced(now.velocity, delay), now.velocity)
        move, velocity = self.commands.predict(self.time, delay, now.velocity, drive_model(robot.drive, robot.limits))
        return Odometry(now.stamp + delay, now.pose @ move, velocity)


class Observer:
    """Collects readings as they arrive. Assign `map_from_odom`, `markers`, `battery`, `joints` and `stops` directly,
    and add to `gyro` and `commands`."""

    def __init__(self, footprint: Footprint, lidar: Lidar | None = None, intake: ObstacleIntake | None = None) -> None:
        self._intake = intake
        self.map_from_odom: Pose | None = None
        self.stops: frozenset[str] = frozenset()
        self._scans, self._timing = ScanPlacer(footprint, lidar), StreamTiming()
        self._camera_timing, self._empty_twists = StreamTiming(), 0
        self._forget()

    def _forget(self) -> None:
        self.captured_at: float | None = None
        self.markers: MarkerFrame | None = None
        self.battery: Battery | None = None
        self.joints: JointStates | None = None
        self.depth: DepthImage | None = None
        self.gyro, self.commands = GyroOdometry(), CommandLog()
        self.history = OdometryHistory()
        self._odometry: Odometry | None = None
        self._checked_markers: MarkerFrame | None = None
        self._scans.forget()
        if self._intake:
            self._intake.forget()

    def add_odometry(self, odometry: Odometry) -> None:
        self._timing.add(odometry.stamp)
        if self.history.accepts(odometry):
            self.history.add(self._with_twist(self.gyro.fuse(odometry), is_empty=odometry.velocity == STOP))

    def add_scan(self, scan: Scan) -> None:
        self._scans.add(scan)

    def add_obstacle_reading(self, reading: ObstacleReading) -> None:
        if self._intake and (scan := self._intake.add(reading, self.history)):
            self.add_scan(scan)

    def observe(self, time: float) -> Observation:
        timing, scans, latest = self._timing, self._scans, self.history.latest
        timing.look(time)
        if not max(latest.stamp if latest else -math.inf, scans.newest_stamp) <= time + CLOCK_TOLERANCE:
            self._forget()  # the clock jumped back, and every later reading would look out of order
        scans.update(time, self.history, timing.offset)
        if self._intake:
            self._intake.update(self.history, timing.offset, scans.sweep, scans.tracks)
        located = self.map_from_odom is not None and self.map_from_odom.is_finite()
        return Observation(
            time,
            self._latest_odometry(),
            self.map_from_odom if located else None,
            scans.sweep,
            self._timely_markers(time),
            self.battery,
            self.joints,
            self.history,
            self.captured_at,
            self.depth,
            scans.scan_odometry.latest,
            self.commands,
            self.stops,
            self._report(),
            scans.tracks,
            self._intake.views if self._intake else (),
        )

    def _report(self) -> InputReport:
        timing, scans = self._timing, self._scans
        return InputReport(
            odometry_period=timing.period,
            odometry_age=timing.age,
            odometry_offset=timing.offset,
            twist_is_empty=self._empty_twists >= _EMPTY_TWISTS,
            scan_period=scans.timing.period,
            scan_age=scans.timing.age,
            scan_stamp=scans.placed_stamp,
            scan_shift=scans.clock.shift,
            clockwise=scans.clockwise,
            lidar_yaw=scans.mount.correction if scans.mount.is_measured else math.nan,
            uses_gyro=self.gyro.is_used,
        )

    def _with_twist(self, odometry: Odometry, *, is_empty: bool) -> Odometry:
        """Some drivers fill in the pose alone."""
        last = self.history.latest
        if not is_empty or last is None:
            self._empty_twists = 0
            return odometry
        began = min(last.stamp, odometry.stamp - _VELOCITY_SPAN)
        velocity = (self.history.pose_at(began) or last.pose).twist_to(odometry.pose, odometry.stamp - began)
        if self._empty_twists < _EMPTY_TWISTS:
            is_moving = max(map(abs, last.pose.twist_to(odometry.pose, odometry.stamp - last.stamp))) > _MOVING
            self._empty_twists = self._empty_twists + 1 if is_moving else 0
        return odometry._replace(velocity=velocity) if self._empty_twists >= _EMPTY_TWISTS else odometry

    def _latest_odometry(self) -> Odometry | None:
        """On our own clock."""
        latest, offset = self.history.latest, self._timing.offset
        if latest is None or not offset:
            return latest
        if self._odometry is None or self._odometry.stamp != latest.stamp + offset:
            self._odometry = latest._replace(stamp=latest.stamp + offset)
        return self._odometry

    def _timely_markers(self, time: float) -> MarkerFrame | None:
        """Restamped on the odometry's clock, if the camera's stamps show that it is not on that."""
        if (frame := self.markers) and frame is not self._checked_markers:
            self._camera_timing.add(frame.stamp)
            self._camera_timing.look(time)
            if shift := camera_shift(self._camera_timing.age - self._timing.offset, self._scans.clock.shift):
                self.markers = replace(frame, stamp=frame.stamp + shift)
        self._checked_markers = self.markers
        return self.markers

"""From a driver's scans to sweeps: on the odometry's clock, de-skewed, and without the robot's own body."""

import math
from dataclasses import replace

from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.geometry.transforms import from_rpy
from thalweg.robot.sensors import Lidar
from thalweg.sensing.history import OdometryHistory
from thalweg.sensing.mount_yaw import MountYaw
from thalweg.sensing.own_body import OwnBodyMask
from thalweg.sensing.scan import DeskewedScan, Scan, place_scan
from thalweg.sensing.scan_clock import ScanClock
from thalweg.sensing.scan_odometry import ScanOdometry
from thalweg.sensing.timing import CHECK_PERIOD, EARLY, LARGEST_OFFSET, StreamTiming
from thalweg.sensing.tracking.obstacle_tracker import ObstacleTracker
from thalweg.sensing.tracking.tracks import NO_TRACKS

_TELLING_TURN = 0.04  # rad by which two sweeps' turns must differ to show which way the lidar spins
_VOTE, _DECISIVE = 0.25, 0.6  # shares of points that fit one direction better: at most in one scan, and in all


class ScanPlacer:
    """Finds as it goes what the robot file may have wrong: the lidar's clock, its yaw, and the way that it spins."""

    def __init__(self, footprint: Footprint, lidar: Lidar | None) -> None:
        self._footprint, self._lidar = footprint, lidar or Lidar(frame="")
        self.timing, self.clock, self._own_body = StreamTiming(), ScanClock(), OwnBodyMask()
        self.clockwise, self._direction_votes = self._lidar.clockwise, 0.0
        self.mount = MountYaw()
        self.forget()

    def forget(self) -> None:
        """The clock has jumped: keep only what was learnt of the lidar."""
        self.sweep: DeskewedScan | None = None
        self.scan_odometry = ScanOdometry()
        self._tracker, self.tracks = ObstacleTracker(), NO_TRACKS
        self.newest_stamp = self.placed_stamp = -math.inf  # on the lidar's own clock
        self._waiting: Scan | None = None
        self._last: tuple[Scan, float] | None = None
        self.clock.forget()

    def add(self, scan: Scan) -> None:
        scan = scan.as_driven(self._lidar.stamped_at)
        if self.mount.correction:
            turned = from_rpy(rpy=(0.0, 0.0, self.mount.correction)) @ scan.base_from_sensor
            turned[:, 3] = scan.base_from_sensor[:, 3]
            scan = replace(scan, base_from_sensor=turned)
        self.timing.add(scan.finished)
        if scan.finished > self.newest_stamp:
            self._waiting, self.newest_stamp = scan, scan.finished

    def update(self, time: float, history: OdometryHistory, odometry_offset: float) -> None:
        """Place the newest scan once odometry has reached it. The sweep's stamp is on the clock of `time` (s)."""
        self.timing.look(time)
        if (scan := self._waiting) is None:
            return
        age = self.timing.age - odometry_offset
        self.clock.update(history, max(age, self.timing.age))  # odometry may be late, and its clock right
        if not self.clock.is_measured:  # until then, believe any stamp that is not from the future
            self.clock.shift = age - self._lidar.delay if -2 * LARGEST_OFFSET < age < -EARLY else 0.0
        if (pose := history.pose_at(scan.finished + self.clock.shift)) is None:
            return
        self._waiting, self._own_body.yaw = None, pose.yaw
        if sweep := self._placed(scan, history, self.clockwise, self._own_body):
            stamp = min(sweep.stamp + odometry_offset, max(time, sweep.stamp))
            self.sweep = replace(sweep, stamp=max(stamp, self.sweep.stamp + 1e-3) if self.sweep else stamp)
            was_alone = not len(self.tracks)
            self.placed_stamp, self.tracks = scan.finished, self._tracker.update(self.sweep)
            if was_alone and len(self.tracks):  # the last matches may have followed what has now turned out to move
                self.clock.forget()
            matched = self.scan_odometry.latest
            if matched is None or self.sweep.stamp - matched.stamp >= CHECK_PERIOD:
                self._learn(scan, self._tracker.structure or self.sweep, history)

    def _placed(
        self, scan: Scan, history: OdometryHistory, clockwise: bool, own_body: OwnBodyMask | None = None
    ) -> DeskewedScan | None:
        scan = replace(scan, stamp=scan.stamp + self.clock.shift) if self.clock.shift else scan
        scan, blank_is_clear = scan.as_driven(clockwise=clockwise), self._lidar.blank_is_clear
        return place_scan(scan, history.pose_at, self._footprint, blank_is_clear=blank_is_clear, own_beams=own_body)

    def _learn(self, scan: Scan, sweep: DeskewedScan, history: OdometryHistory) -> None:
        # Matching finds where the middle of a sweep was taken, even if it was de-skewed by the wrong odometry.
        middle, found = scan.stamp + scan.span / 2, self.scan_odometry.update(sweep, is_crowded=bool(len(self.tracks)))
        odom_from_middle = history.pose_at(middle + self.clock.shift) or sweep.odom_from_base
        end_from_middle: Pose = sweep.odom_from_base.inverse() @ odom_from_middle
        self.clock.add(middle, found.pose @ end_from_middle, found.certainty)
        self.mount.add(found)
        last, self._last = self._last, (scan, 2 * wrap_angle(end_from_middle.yaw))
        is_open = not len(self.tracks) and self.clock.is_measured and self._direction_votes > -_DECISIVE
        if is_open and last and abs(last[1] - self._last[1]) > _TELLING_TURN:
            now, other = (self._misfit(last[0], scan, history, way) for way in (self.clockwise, not self.clockwise))
            self._direction_votes += min(max(now - other, -_VOTE), _VOTE) if min(now, other) < _VOTE else 0.0
            if self._direction_votes > _DECISIVE:
                self.clockwise, self._direction_votes = not self.clockwise, 0.0

    def _misfit(self, first: Scan, second: Scan, history: OdometryHistory, clockwise: bool) -> float:
        matcher, misfit = ScanOdometry(), 1.0
        for sweep in filter(None, (self._placed(scan, history, clockwise) for scan in (first, second))):
            misfit = matcher.update(sweep).misfit
        return misfit

"""How the robot is moving, by three witnesses: the commands, the odometry and the scans."""

import math
import operator
from collections import deque
from typing import NamedTuple

from thalweg.drive.estimator import DriveEstimator
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observation
from thalweg.sensing.scan_odometry import ScanPose

_SHORT, _LONG = 0.14, 1.0  # s over which the scans give a velocity, and judge the odometry
_POSE_SPAN = 0.06  # s over which the odometry's poses give one
_SCAN_NOISE = Twist(0.02, 0.02, 0.08)  # what the scans' velocity may be off by
_POSE_NOISE = 0.15  # the same for the poses', as a share: it takes in jitter of their stamps
_FROZEN_AFTER = 0.03  # m that the scans may show while the odometry stands
_SPINNING_AFTER, _SPINNING_SHARE = 0.12, 0.2  # m that the odometry may show while the scans show this share of it
_LYING_AFTER, _LYING_SHARE = 0.1, 0.6  # m, and share of the way, by which the two may differ
_PAUSE = 1.0  # s for which spinning wheels are stopped
_JUMP = 1.0  # m between scans, beyond any driving, that means odometry was reset


class MotionEstimate(NamedTuple):
    """`fastest` is, axis by axis, the most that any witness says. `lead` is how much further than the odometry
    says that would have carried the base since the newest scan. `commanded` is what the commands alone say."""

    measured: Twist
    fastest: Twist
    lead: Pose
    commanded: Twist


class MotionCheck:
    """Also keeps the guard's frame, which is the odometry's as far as the scans agree.

    `problem` says why the odometry is not believed; it clears when the odometry recovers or the driver lets go.
    """

    def __init__(self, estimator: DriveEstimator, radius: float, top_speed: float) -> None:
        self._estimator, self._radius, self._top_speed = estimator, radius, top_speed
        self.guard_from_odom, self.problem = Pose(), ""
        self._scans: deque[ScanPose] = deque()
        self._totals: deque[tuple[float, ...]] = (
            deque()
        )  # at each: travel in x, y and yaw by the scans, and by odometry
        self._odometry, self._moved_at = Pose(), -math.inf
        self._is_frozen, self._resumes_at = False, math.inf
        self.slip = STOP
        """The velocity that the scans show beyond the odometry's."""

    def add_scan(self, scan: ScanPose) -> bool:
        """False if the robot cannot have driven here from the last scan, so that nothing remembered holds."""
        last = self._scans[-1] if self._scans else None
        if scan is last:
            return True
        seconds = scan.stamp - last.stamp if last else -1.0
        if last is None or seconds <= 0 or scan.pose.distance_to(last.pose) > _JUMP + self._top_speed * seconds:
            self._scans, self.guard_from_odom, self.slip = deque([scan]), Pose(), STOP
            self._totals = deque([(0.0,) * 6])
            return False
        self._correct_frame(last, scan)
        self._scans.append(scan)
        steps = (*last.pose.twist_to(scan.pose, 1.0), *last.odom_from_base.twist_to(scan.odom_from_base, 1.0))
        self._totals.append(tuple(map(operator.add, self._totals[-1], steps)))
        while len(self._scans) > 2 and self._scans[1].stamp <= scan.stamp - _LONG:
            self._scans.popleft()
            self._totals.popleft()
        recent = next((old for old in reversed(self._scans) if scan.stamp - old.stamp >= _SHORT), self._scans[0])
        axes = zip(*_velocities(recent, scan), _SCAN_NOISE, strict=True)
        self.slip = Twist(
            *(math.copysign(max(0.0, abs(seen - told) - noise), seen - told) for seen, told, noise in axes)
        )
        self._judge(scan)
        return True

    def update(self, observation: Observation, *, is_driven: bool) -> None:
        """Call every cycle, before `add_scan`. `is_driven` is whether anyone asks for motion."""
        if (odometry := observation.odometry) and odometry.pose != self._odometry:
            self._odometry, self._moved_at = odometry.pose, odometry.stamp
        has_thawed = self._is_frozen and observation.time - self._moved_at < _SHORT
        is_at_rest = not self._estimator.was_commanded_since(observation.time - _PAUSE)
        if has_thawed or observation.time > self._resumes_at or (is_at_rest and not is_driven):
            self.problem, self._is_frozen, self._resumes_at = "", False, math.inf

    def motion(self, observation: Observation, odometry: Odometry) -> MotionEstimate:
        history, measured = observation.history, odometry.velocity
        by_poses = history.latest and history.mean_velocity(history.latest.stamp - _POSE_SPAN, history.latest.stamp)
        by_scans = Twist(*(speed + slip for speed, slip in zip(measured, self.slip, strict=True)))
        by_poses = (by_poses or STOP).scaled(1 - _POSE_NOISE)
        by_commands = self._estimator.velocities(observation.time)
        witnesses = measured, by_poses, by_scans, *by_commands
        fastest = Twist(*(max(axis, key=abs) for axis in zip(*witnesses, strict=True)))
        age = observation.time - self._scans[-1].stamp if self._scans else 0.0
        lead = Pose(*((most - told) * age for most, told in zip(fastest, measured, strict=True)))
        return MotionEstimate(measured, fastest, lead, by_commands[1])

    def _correct_frame(self, last: ScanPose, scan: ScanPose) -> None:
        """In a bare corridor one passer-by can drag the scans along, so they may only add to motion that is there."""
        told, seen = last.odom_from_base.inverse() @ scan.odom_from_base, last.pose.inverse() @ scan.pose
        way, gap = math.hypot(told.x, told.y), told.distance_to(seen)
        may_be_frozen = way < 1e-6 and self._estimator.was_commanded_since(scan.stamp - 2 * _LONG)
        share = 1.0 if may_be_frozen else min(1.0, (0.004 + way / 2) / max(gap, 1e-9))
        step = told.blended(seen, share)._replace(yaw=seen.yaw)
        self.guard_from_odom = self.guard_from_odom @ last.odom_from_base @ step @ scan.odom_from_base.inverse()

    def _judge(self, scan: ScanPose) -> None:
        first = next((old for old in self._scans if old.stamp > self._moved_at), scan)
        if first is not scan and self._estimator.was_commanded_since(first.stamp - _LONG):
            asked = self._estimator.mean_velocity(first.stamp - 0.2, scan.stamp).scaled(scan.stamp - first.stamp + 0.2)
            if min(self._size(first.pose.inverse() @ scan.pose), 2 * self._size(asked)) > _FROZEN_AFTER:
                self.problem, self._is_frozen = (
                    "the odometry is frozen: the scans show the robot moving, and it does not",
                    True,
                )
        first, seconds = self._scans[0], scan.stamp - self._scans[0].stamp
        if self.problem or not 0.8 * _LONG < seconds < 2 * _LONG:
            return
        travel = list(map(operator.sub, self._totals[-1], self._totals[0]))
        seen, told = Twist(*travel[:3]), Twist(*travel[3:])
        way, gap = max(self._size(seen), self._size(told)), self._size(told, seen)
        if gap < way / 2:
            return
        asked = self._estimator.mean_velocity(first.stamp, scan.stamp).scaled(seconds)
        if gap > _LYING_AFTER + _LYING_SHARE * way and self._size(asked, seen) < self._size(asked, told) / 2:
            self.problem = "the odometry disagrees with both the scans and the commands; check its sign and scale"
        elif self._size(told) > _SPINNING_AFTER and self._size(seen) < _SPINNING_SHARE * self._size(told):
            self.problem = "the wheels turn but the scans show no motion: they spin, or something unseen is in the way"
            self._resumes_at = scan.stamp + _PAUSE

    def _size(self, move: tuple[float, float, float], less: tuple[float, float, float] = STOP) -> float:
        """How far (m) a move, less another, carries the outline."""
        return math.hypot(move[0] - less[0], move[1] - less[1], (move[2] - less[2]) * self._radius)


def _velocities(first: ScanPose, last: ScanPose) -> tuple[Twist, Twist]:
    """By the scans, and by the odometry."""
    seconds = last.stamp - first.stamp
    return first.pose.twist_to(last.pose, seconds), first.odom_from_base.twist_to(last.odom_from_base, seconds)

"""Where the base goes if it takes one more command and is then told to stop."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from thalweg.arrays import Floats
from thalweg.drive.estimator import DriveEstimator
from thalweg.drive.response import CommandLog, drive_model, drive_path, stopping_distance
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.robot.robot_file import Robot
from thalweg.safety.motion_check import MotionEstimate
from thalweg.safety.parameters import GuardParameters

_LONGEST = 30.0  # s
_BRAKE_DOUBT = 0.9  # share of measured brakes that is relied on, where they are weaker than the reserve
# The tip of a corner hides between the beams, by more the further off it is, so the worst path is made longer.
_OVERRUN = 1.025
_SAME_PATH = 0.005  # m by which two paths' ends may differ sideways

_PRECISION = 0.1  # share of the fastest safe speed that the search may fall short by
_SLOWEST = 0.01  # m/s; a hindered command that is any slower would only inch past the margin
_LONGEST_REACH = 8.0  # m


def stopping_reach(robot: Robot, settings: GuardParameters) -> float:
    """How far (m) from the base something may be, and still matter to a stop from top speed."""
    limits = robot.limits
    top = math.hypot(max(limits.speed, limits.reverse_speed), limits.side_speed)
    seconds = robot.drive.delay + settings.spare_delay + settings.reaction_time
    way = stopping_distance(robot.drive, top, seconds, settings.brake_share * limits.acceleration)
    return min(way, _LONGEST_REACH) + 2 * robot.footprint.outer_radius + 0.3


def fastest_safe(twist: Twist, hindrance: Callable[[Twist], str], radius: float) -> Twist:
    """The fastest twist on the same arc that has no `hindrance`, for a robot of outer `radius` (m)."""
    safe, unsafe, pace = 0.0, 1.0, twist.speed + abs(twist.wz) * radius
    while unsafe - safe > _PRECISION * unsafe and unsafe * pace > _SLOWEST:
        middle = (safe + unsafe) / 2
        safe, unsafe = (safe, middle) if hindrance(twist.scaled(middle)) else (middle, unsafe)
    return twist.scaled(safe) if safe * pace >= _SLOWEST else STOP


class StoppingPaths:
    """Paths from this moment, each through the commands that are still on their way: that of the robot as it
    seems to be, and those of the latest, fastest and worst-braking one that it may be."""

    def __init__(
        self,
        robot: Robot,
        settings: GuardParameters,
        estimator: DriveEstimator,
        sent: CommandLog,
        motion: MotionEstimate,
        time: float,
    ) -> None:
        model, self._radius, self._motion = drive_model(robot.drive, robot.limits), robot.footprint.outer_radius, motion
        weak = model._replace(brakes=min(settings.brake_share, _BRAKE_DOUBT * estimator.brakes))
        self._gains = _OVERRUN * (1 + np.array(estimator.gain_doubt))
        self._models = model, weak
        self._schedules = []
        holds = settings.reaction_time, settings.reaction_time + estimator.spare_delay
        for delay, hold in zip((estimator.delay, estimator.longest_delay), holds, strict=True):
            rows = [*sent.schedule(time, delay), (delay, 0.0, 0.0, 0.0), (delay + hold, 0.0, 0.0, 0.0)]
            self._schedules.append(np.array(rows))
        self._schedules[1][:, 1:] *= self._gains

    def after(self, command: Twist) -> Iterator[Floats]:
        """Each path's poses (N, 3) in the base frame, the longest first."""
        measured, fastest, lead, commanded = self._motion
        fastest, commanded = fastest.scaled(_OVERRUN), commanded.scaled(_OVERRUN)
        self._schedules[0][-2, 1:], self._schedules[1][-2, 1:] = command, self._gains * command
        yield (worst := self._path(1, lead, fastest))
        yield self._path(0, Pose(), measured)
        # A turn that was only noise would lead the longest path past something that lies straight ahead.
        veer = abs(lead.yaw) + abs(fastest.wz - commanded.wz) * self._schedules[1][-1, 0]
        if veer * math.hypot(worst[-1, 0], worst[-1, 1]) > _SAME_PATH:
            yield self._path(1, lead._replace(yaw=0.0), fastest._replace(wz=commanded.wz))

    def _path(self, which: int, start: Pose, velocity: Twist) -> Floats:
        state = np.array(start, dtype=float), np.array(velocity, dtype=float)
        return drive_path(*state, self._schedules[which], self._models[which], _LONGEST, self._radius)

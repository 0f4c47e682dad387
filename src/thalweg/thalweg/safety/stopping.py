"""Where the base goes if it takes one more command and is then told to stop."""

import math
from collections.abc import Callable

import numpy as np

from thalweg.arrays import Floats
from thalweg.drive.estimator import DriveEstimator
from thalweg.drive.response import CommandLog, drive_model, drive_path, stopping_distance
from thalweg.geometry.pose import STOP, Twist
from thalweg.robot.robot_file import Robot
from thalweg.safety.motion_check import MotionEstimate
from thalweg.safety.parameters import GuardParameters

_LONGEST = 30.0  # s
_BRAKE_DOUBT = 0.9  # share of measured brakes that is relied on, where they are weaker than the reserve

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
    """Two paths from this moment, each through the commands that are still on their way: that of the robot as it
    seems to be, and that of the latest, fastest and worst-braking one that it may be."""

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
        self._gains = 1 + np.array(estimator.gain_doubt)
        self._models = model, weak
        self._schedules = []
        holds = settings.reaction_time, settings.reaction_time + estimator.spare_delay
        for delay, hold in zip((estimator.delay, estimator.longest_delay), holds, strict=True):
            rows = [*sent.schedule(time, delay), (delay, 0.0, 0.0, 0.0), (delay + hold, 0.0, 0.0, 0.0)]
            self._schedules.append(np.array(rows))
        self._schedules[1][:, 1:] *= self._gains

    def likeliest(self, command: Twist) -> Floats:
        """Poses (N, 3) in the base frame."""
        self._schedules[0][-2, 1:] = command
        start, speed = np.zeros(3), np.array(self._motion.measured, dtype=float)
        return drive_path(start, speed, self._schedules[0], self._models[0], _LONGEST, self._radius)

    def worst(self, command: Twist) -> Floats:
        self._schedules[1][-2, 1:] = self._gains * command
        start, speed = np.array(self._motion.lead, dtype=float), np.array(self._motion.fastest, dtype=float)
        return drive_path(start, speed, self._schedules[1], self._models[1], _LONGEST, self._radius)

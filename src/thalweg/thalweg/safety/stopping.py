"""Where the base goes if it takes one more command and is then told to stop."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.drive.estimator import DriveEstimator
from thalweg.drive.response import CommandLog, drive_model, drive_path
from thalweg.geometry.pose import Twist
from thalweg.robot.robot_file import Robot
from thalweg.safety.motion_check import MotionEstimate
from thalweg.safety.parameters import GuardParameters

_LONGEST = 30.0  # s
_BRAKE_DOUBT = 0.9  # share of measured brakes that is relied on, where they are weaker than the reserve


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

"""Nav2's behaviours: spin, back up, drive on a heading, assisted teleoperation and wait."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from thalweg.codes import BackUpCode, DriveOnHeadingCode, SpinCode, TeleopCode
from thalweg.control.command import Command
from thalweg.geometry.clearance import stays_clear
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.mapping.nearby import cells_near
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import AssistedTeleop, BackUp, DriveOnHeading, Spin, Wait
from thalweg.skills.skill import Outcome, Skill

_MARGIN = 0.025  # m
_SPIN_RATE = 1.0  # rad/s


class _Move(Skill):
    """Covers `amount` along the unit twist `axis`, by odometry, unless something is in the way."""

    def __init__(
        self,
        robot: Robot,
        grid: Callable[[], Grid],
        codes: type[SpinCode | BackUpCode | DriveOnHeadingCode],
        axis: Twist,
        amount: float,
        rate: float,
        allowance: float,
    ) -> None:
        self._robot, self._grid, self._codes = robot, grid, codes
        self._axis, self._amount, self._rate = axis, amount, rate
        self._allowance = allowance if allowance > 0 else math.inf
        self._started: float | None = None
        self._pose: Pose | None = None
        self._covered = 0.0

    def step(self, observation: Observation) -> Command | Outcome:
        if self._started is None:
            self._started = observation.time
        odometry = observation.fresh_odometry()
        if not (math.isfinite(self._amount) and self._rate > 0):
            return Outcome(self._codes.UNKNOWN, "the amount and the speed must be numbers, and the robot able to")
        if odometry is None:
            return Outcome(self._codes.TF_ERROR, "there is no fresh odometry")
        pose = observation.predicted(odometry, self._robot).pose
        self._covered += float(np.dot(self._axis, (self._pose or odometry.pose).inverse() @ pose))
        self._pose, left = pose, self._amount - self._covered
        if left < 0.005:
            return Outcome()
        if observation.time - self._started > self._allowance:
            return Outcome(self._codes.TIMEOUT, f"not done within {self._allowance:g} s")
        if self._is_blocked(pose, min(left, 0.3 if self._axis.wz else 0.1)):
            return Outcome(self._codes.COLLISION_AHEAD, "an obstacle, or space not yet seen, is in the way")
        return Command(self._axis.scaled(min(self._rate, 0.02 + 2.5 * left)))

    def _is_blocked(self, pose: Pose, ahead: float) -> bool:
        footprint = self._robot.footprint
        poses = np.outer(np.linspace(0, ahead, 8), self._axis)
        shape, reach = (footprint.corners, footprint.rounding, footprint.outer_radius), footprint.outer_radius + 0.2
        return not all(
            stays_clear(*shape, poses, cells_near(self._grid(), pose, reach, unknown=unknown), margin)
            for unknown, margin in ((False, _MARGIN), (True, 0.0))
        )


class Spinning(_Move):
    def __init__(self, request: Spin, robot: Robot, grid: Callable[[], Grid]) -> None:
        axis, rate = Twist(wz=math.copysign(1.0, request.target_yaw)), min(_SPIN_RATE, robot.limits.turn_rate)
        super().__init__(robot, grid, SpinCode, axis, abs(request.target_yaw), rate, request.time_allowance)

    def feedback(self) -> Mapping[str, Any]:
        return {"angular_distance_traveled": self._covered * self._axis.wz}


class BackingUp(_Move):
    def __init__(self, request: BackUp, robot: Robot, grid: Callable[[], Grid]) -> None:
        rate = min(abs(request.speed), robot.limits.reverse_speed)
        super().__init__(robot, grid, BackUpCode, Twist(-1.0), abs(request.distance), rate, request.time_allowance)

    def feedback(self) -> Mapping[str, Any]:
        return {"distance_traveled": self._covered}


class DrivingOnHeading(_Move):
    def __init__(self, request: DriveOnHeading, robot: Robot, grid: Callable[[], Grid]) -> None:
        axis, self._is_contrary = Twist(math.copysign(1.0, request.distance)), request.distance * request.speed < 0
        rate = min(abs(request.speed), robot.limits.speed if axis.vx > 0 else robot.limits.reverse_speed)
        super().__init__(robot, grid, DriveOnHeadingCode, axis, abs(request.distance), rate, request.time_allowance)

    def step(self, observation: Observation) -> Command | Outcome:
        if self._is_contrary:
            return Outcome(DriveOnHeadingCode.INVALID_INPUT, "the distance and the speed differ in sign; give the same")
        return super().step(observation)

    def feedback(self) -> Mapping[str, Any]:
        return {"distance_traveled": self._covered}


class Teleoperating(Skill):
    """Holds the robot still. The guard lets the operator's commands overrule that, and slows them before obstacles."""

    def __init__(self, request: AssistedTeleop) -> None:
        self._allowance = request.time_allowance if request.time_allowance > 0 else math.inf
        self._started: float | None = None
        self._lasted = 0.0
        self.is_done = False

    def step(self, observation: Observation) -> Command | Outcome:
        self._started = observation.time if self._started is None else self._started
        self._lasted = max(0.0, observation.time - self._started)
        if self.is_done:
            return Outcome()
        if self._lasted > self._allowance:
            return Outcome(TeleopCode.TIMEOUT, f"the operator did not finish within {self._allowance:g} s")
        return Command(STOP)

    def feedback(self) -> Mapping[str, Any]:
        return {"current_teleop_duration": self._lasted}


class Waiting(Skill):
    def __init__(self, request: Wait) -> None:
        self._left = request.time
        self._time: float | None = None

    def step(self, observation: Observation) -> Outcome | None:
        if self._time is not None:
            self._left -= max(0.0, observation.time - self._time)
        self._time = observation.time
        return None if self._left > 1e-9 else Outcome()

    def feedback(self) -> Mapping[str, Any]:
        return {"time_left": max(0.0, self._left)}

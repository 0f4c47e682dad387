"""`pid`: one PID each for x, y and heading, on Spatial Horizon's subgoals (Mauri and Fasoli)."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import FollowCode
from thalweg.control.controller import CYCLE, Controller, Situation
from thalweg.control.spatial_horizon import SpatialHorizon, Subgoal
from thalweg.control.steering import Steering
from thalweg.drive.pid import Gains, Pid, ziegler_nichols
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose, Twist, wrap_angle
from thalweg.mapping.nearby import cells_near
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot

_LONGEST_CYCLE = 0.5  # s, after which the last error says nothing about this one
_OFF_COURSE = 0.6  # rad at which the differential mode stops to turn


@parameters
class PidParameters:
    mode: Literal["omnidirectional", "differential"] = setting(
        "omnidirectional", "", "Slide (omnidirectional), or face the way (differential), as a base that cannot must."
    )
    detuning: float = setting(0.42, "", "Share of the Ziegler-Nichols proportional gain that is used.", gt=0, le=1)
    position_gains: tuple[float, float, float] | None = setting(None, "1/s, 1/s^2, 1", "P, I and D, in its place.")
    heading_gains: tuple[float, float, float] | None = setting(None, "1/s, 1/s^2, 1", "The same for the heading.")
    smoothing: float = setting(5.0, "", "How far above its zero the derivative's filter lies.", ge=1)
    integral_band: float = setting(0.02, "m or rad", "Errors beyond this are not integrated.", ge=0)
    max_error: float = setting(0.5, "m", "The position error is scaled down to this on either axis.", gt=0)
    turn_within: float = setting(0.3, "m", "Distance from the goal at which the differential mode ends.", gt=0)
    pose_timeout: float = setting(0.12, "s", "Age at which a pose stops the robot; at least two periods.", gt=0)

    def __post_init__(self) -> None:
        for gains in filter(None, (self.position_gains, self.heading_gains)):
            if gains[0] <= 0 or min(gains) < 0:
                raise ValueError("P must be above 0, and I and D not below; correct the gains")


def tuned_gains(time_constant: float, delay: float, detuning: float) -> Gains:
    """Ziegler and Nichols's gains, lowered until they do not overshoot, with the derivative cancelling the lag."""
    classic = ziegler_nichols(time_constant, delay)
    proportional = detuning * classic.proportional
    return Gains(proportional, detuning**3 * classic.integral, proportional * time_constant)


def gains_for(time_constants: Sequence[float], delay: float, detuning: float) -> tuple[Gains, Gains]:
    """The position and heading gains for a drive's lags in x, y and yaw and its delay (s)."""
    position_lag, heading_lag = max(time_constants[:2]), time_constants[2]
    return tuned_gains(position_lag, delay + CYCLE, detuning), tuned_gains(heading_lag, delay + CYCLE, detuning)


class PosePid(Controller):
    """It follows its route and stops for obstacles; going round them is left to the planner."""

    predicts = True

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._settings = settings = robot.settings("pid", PidParameters)
        self._steering = Steering(robot)
        self._slides = self._steering.slides and settings.mode == "omnidirectional"
        self._horizon = SpatialHorizon(robot, *((0.015, 0.05) if self._slides else (0.04, 0.25)))
        position, heading = gains_for(robot.drive.time_constant, robot.drive.delay, settings.detuning)
        position, heading = Gains(*settings.position_gains or position), Gains(*settings.heading_gains or heading)
        self._loops = [
            Pid(gains, settings.smoothing, settings.integral_band) for gains in (position, position, heading)
        ]
        self.reset()

    def reset(self) -> None:
        self._steering.reset()
        self._horizon.reset()
        self._time = -math.inf

    def step(self, situation: Situation) -> Twist:
        if situation.pose_age > max(self._settings.pose_timeout, 2 / self.robot.encoders.rate):
            self._time = -math.inf
            raise TaskError(FollowCode.TF_ERROR, f"the pose is {situation.pose_age:.2f} s old")
        pose, path, steering = situation.pose, situation.path, self._steering
        if sidestep := steering.look(situation):
            return sidestep
        ahead_from_odom = steering.pose.inverse()
        subgoal = self._horizon.subgoal(situation, pose, cells_near(situation.grid, pose, self._horizon.reach))
        is_near = subgoal.is_goal and subgoal.distance < self._settings.turn_within
        if is_near and not steering.slides:
            return steering.arrive(ahead_from_odom @ path.end)
        if self._slides or is_near:
            twist = self._omnidirectional(situation, subgoal, is_near)
        else:
            twist = self._differential(situation, subgoal)
        target = ahead_from_odom @ pose @ Pose(subgoal.x, subgoal.y)
        return steering.checked(twist, target.x, target.y)

    def _omnidirectional(self, situation: Situation, subgoal: Subgoal, is_near: bool) -> Twist:
        pose, path, drive = situation.pose, situation.path, self.robot.drive
        # The subgoal is laid on the route's tangent, so that bends are not cut and a sideways error keeps its gain.
        foot, ahead = path.points_at(np.array([0.0, min(subgoal.along, 0.04 + 0.06 * situation.velocity.speed)]))
        tangent = (ahead - foot) / max(math.dist(ahead, foot), 1e-9)
        lead = self._saturated(subgoal.along)
        lead = min(lead, self._settings.max_error / max(float(np.abs(tangent).max()), 1e-9))
        error = foot - pose[:2] + lead * tangent
        error /= max(1.0, float(np.abs(error).max()) / self._settings.max_error)
        has_room_to_turn = is_near or subgoal.room > self.robot.footprint.outer_radius + 0.08
        heading = path.end.yaw if has_room_to_turn else math.atan2(tangent[1], tangent[0])
        x, y, turn_rate = self._run_loops(situation.time, *error.tolist(), wrap_angle(heading - pose.yaw))
        turn_rate = self._within_turn_rate(turn_rate)
        # Speeds lag in the base's frame, so a turn carries the velocity round with it: push against that.
        velocity, lag = situation.velocity, max(drive.time_constant[:2])
        turning = (velocity.wz + turn_rate) / 2
        push = lag * turning * np.array([velocity.vy, -velocity.vx])
        output = np.array([x, y])
        sideways = self._loops[0].gains.proportional * (error - (error @ tangent) * tangent)
        base_from_odom = Pose(yaw=-pose.yaw - turning * CYCLE / 2)
        onwards, correction = base_from_odom.apply(np.array([output - sideways, sideways]))
        share = self._share_within_limits(onwards, correction + push)
        for loop, applied in zip(self._loops, share * (output - sideways) + sideways, strict=False):
            loop.saturated(float(applied))
        sliding = Twist(*(share * onwards + correction + push).tolist())
        return self.robot.limits.clamp(sliding, situation.speed_limit)._replace(wz=turn_rate)

    def _share_within_limits(self, onwards: Floats, correction: Floats) -> float:
        """At the limits, speed along the route gives way to staying on it."""
        limits, share = self.robot.limits, 1.0
        tops = limits.speed if onwards[0] > 0 else limits.reverse_speed, limits.side_speed
        for wanted, taken, top in zip(onwards.tolist(), correction.tolist(), tops, strict=True):
            if wanted:
                share = min(share, (math.copysign(top, wanted) - taken) / wanted)
        return max(share, 0.0)

    def _differential(self, situation: Situation, subgoal: Subgoal) -> Twist:
        bearing = math.atan2(subgoal.y, subgoal.x)
        error = min(self._saturated(subgoal.distance), self._settings.max_error)
        speed, _, turn_rate = self._run_loops(situation.time, error, 0.0, bearing)
        speed = min(max(speed, 0.0), self.robot.limits.speed, situation.speed_limit)
        speed *= max(0.0, 1 - abs(bearing) / _OFF_COURSE)
        self._loops[0].saturated(speed)
        return Twist(speed, 0.0, self._within_turn_rate(turn_rate))

    def _saturated(self, distance: float) -> float:
        """An error that asks for no speed from which the base could not brake."""
        braking = self._steering.settings.effort * self.robot.limits.acceleration
        return min(distance, math.sqrt(2 * braking * distance) / self._loops[0].gains.proportional)

    def _within_turn_rate(self, turn_rate: float) -> float:
        turn_rate = math.copysign(min(abs(turn_rate), self.robot.limits.turn_rate), turn_rate)
        self._loops[2].saturated(turn_rate)
        return turn_rate

    def _run_loops(self, time: float, *errors: float) -> list[float]:
        seconds, self._time = time - self._time, time
        if not 0 <= seconds <= _LONGEST_CYCLE:
            seconds = 0.0
            for loop in self._loops:
                loop.reset()
        return [loop.step(error, seconds) for loop, error in zip(self._loops, errors, strict=True)]

"""Driving a manoeuvre pose by pose: forwards, backwards, sideways and on the spot, with a stop at each cusp."""

import itertools
import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import FollowCode
from thalweg.control.avoidance.arc_check import ArcChecker
from thalweg.control.controller import Situation, command_latency
from thalweg.control.steering import SteeringParameters
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, Twist, wrap_angle
from thalweg.geometry.stretches import gaps_to, poses_of, wrapped
from thalweg.mapping.nearby import cells_near
from thalweg.robot.robot_file import Robot

ON_THE_SPOT = -1  # a gear; the others count quarter turns from the heading to the direction of travel
_TOP_SPEED, _TOP_TURN_RATE = 0.5, 0.8  # m/s, rad/s
_CREEP, _LEAST_SPEED, _LEAST_RATE = 0.08, 0.02, 0.04  # m/s with no room to spare; m/s and rad/s at a leg's end
_AT_CUSP, _TURNED = 0.006, 0.008  # m, rad
_BACK_ON, _STEEPEST = 2.5, 0.25  # rad off the manoeuvre's heading for each metre beside it, and at most
_STAND_ABOVE = 0.15  # rad off the wanted heading, at which the robot only turns
_MOST_GAIN, _GAIN_BY_LAG = 4.0, 0.6  # 1/s, and gain times lag
_SMOOTHING = 0.06  # m to either side over which the heading is averaged
_CHECKED = 0.06  # m ahead that must be clear
_SWERVES = (0.0, 0.3, -0.3, 0.7, -0.7, 1.5, -1.5, 3.0, -3.0)  # 1/m, added to the curvature until one is clear
_STRAYED = 0.3  # m


def gears_of(path: Path) -> Floats:
    """For each step from one pose to the next; NaN for one that is in no gear."""
    run, rise = np.diff(path.points, axis=0).T
    quarters = wrapped(np.arctan2(rise, run) - path.headings[:-1]) / (math.pi / 2)
    gears = np.where(np.abs(quarters - np.rint(quarters)) < 0.2, np.rint(quarters) % 4, math.nan)
    return np.where(np.hypot(run, rise) < 1e-7, ON_THE_SPOT, gears)


def can_drive(path: Path, robot: Robot) -> bool:
    limits = robot.limits
    gears = [ON_THE_SPOT, 0, *[2] * bool(limits.reverse_speed), *[1, 3] * bool(limits.side_speed)]
    return bool(np.isin(gears_of(path), gears).all())


class ManoeuvreDriver:
    """Drives one manoeuvre, in the map frame, a leg in one gear at a time. `legs_done` counts them."""

    def __init__(self, path: Path, robot: Robot) -> None:
        self._robot, self._settings = robot, robot.settings("steering", SteeringParameters)
        self._latency = command_latency(robot)
        self._gain = min(_MOST_GAIN, _GAIN_BY_LAG / (self._latency + robot.drive.delay / 2))
        self._poses, gears = poses_of(path), gears_of(path)
        self._poses[:, 2], self._along = np.unwrap(path.headings), path.distances
        turns = np.sign(np.diff(self._poses[:, 2])) * (gears == ON_THE_SPOT)
        cusps = [0, *(np.flatnonzero((np.diff(gears) != 0) | (np.diff(turns) != 0)) + 1).tolist(), len(gears)]
        self._legs = [(first, last, int(gears[first])) for first, last in itertools.pairwise(cusps)]
        self.legs_done, self._index = 0, -1

    @property
    def is_done(self) -> bool:
        return self.legs_done == len(self._legs)

    def remaining(self) -> Path:
        rest = self._poses[max(self._index, 0) :]
        return Path(rest[:, :2], wrapped(rest[:, 2]))

    def step(self, situation: Situation) -> Twist:
        """Raises TaskError if the way is blocked. Once it is done, it holds the last heading."""
        footprint, margin = self._robot.footprint, self._settings.margin
        odom_from_base = situation.pose.advanced(situation.velocity, self._latency)
        pose = situation.map_from_odom @ odom_from_base
        if self._index < 0:
            self._join(pose)
        obstacles = cells_near(situation.grid, odom_from_base, footprint.outer_radius + _STRAYED)
        arcs, twist = ArcChecker(footprint, obstacles, obstacles[:0], margin), None
        while twist is None and not self.is_done:
            first, last, gear = self._legs[self.legs_done]
            self._index = max(self._index, first)
            twist = self._turn(pose, last, arcs) if gear == ON_THE_SPOT else self._travel(pose, last, gear, arcs)
            self.legs_done += twist is None
        if twist is None:
            self._index = len(self._poses) - 1
            twist = self._turn(pose, self._index, arcs) or Twist()
        return self._robot.limits.clamp(twist, situation.speed_limit)

    def _join(self, pose: Pose) -> None:
        """At its start, unless the robot is plainly further on."""
        gaps = gaps_to(self._poses, pose, self._robot.footprint.outer_radius)
        self._index = int(gaps.argmin()) if gaps.min() < min(gaps[0] - _CHECKED, _STRAYED / 2) else 0
        self.legs_done = sum(last <= self._index for _, last, _ in self._legs[:-1])

    def _turn(self, pose: Pose, last: int, arcs: ArcChecker) -> Twist | None:
        poses = self._poses
        heading = poses[self._index, 2] + wrap_angle(pose.yaw - poses[self._index, 2])
        self._index += int(np.abs(poses[self._index : last + 1, 2] - heading).argmin())
        if abs(angle := float(poses[last, 2] - heading)) < _TURNED:
            return None
        if arcs.is_clear(Twist(wz=math.copysign(min(abs(angle), _CHECKED), angle))):
            return Twist(wz=self._rate_for(angle, arcs))
        if abs(angle) < _STAND_ABOVE and not self.is_done:
            return None  # the next leg makes up for it
        raise TaskError(FollowCode.NO_VALID_CONTROL, "there is no room for a turn of the manoeuvre")

    def _travel(self, pose: Pose, last: int, gear: int, arcs: ArcChecker) -> Twist | None:
        poses, first = self._poses, self._legs[self.legs_done][0]
        near = poses[self._index : min(self._index + 8, last + 1), :2]
        self._index += int(np.hypot(*(near - pose[:2]).T).argmin())
        x, y, yaw = poses[self._index].tolist()
        ahead, aside, _ = Pose(x, y, yaw + gear * math.pi / 2).inverse() @ pose
        if math.hypot(ahead, aside) > _STRAYED:
            # Trees recover from this code, and meanwhile the robot stands until the next plan comes.
            raise TaskError(FollowCode.NO_VALID_CONTROL, f"the robot is over {_STRAYED} m off its manoeuvre")
        along = self._along[self._index] + ahead
        if (left := float(self._along[last] - along)) < _AT_CUSP:
            return None
        leg = np.s_[first : last + 1]
        before, after = np.interp((along - _SMOOTHING, along + _SMOOTHING), self._along[leg], poses[leg, 2]).tolist()
        slides = bool(self._robot.limits.side_speed and self._robot.limits.reverse_speed)
        # Near a cusp there is no way left in which to come back, and the heading matters more.
        veer = -max(-_STEEPEST, min(_STEEPEST, _BACK_ON * aside)) * (1.0 if slides else min(1.0, left / _STRAYED))
        heading = float(np.interp(along, self._along[leg], poses[leg, 2]) + (before + after) / 2) / 2
        error = wrap_angle(heading + veer * (not slides) - pose.yaw)
        if abs(error) > _STAND_ABOVE and arcs.is_clear(Twist(wz=math.copysign(_CHECKED, error))):
            return Twist(wz=self._rate_for(error, arcs))
        speed = self._speed(left, gear, arcs) * max(0.3, 1 - abs(error) / _STAND_ABOVE)
        curvature = (after - before) / (2 * _SMOOTHING) + self._gain * error / max(speed, _CREEP)
        course, length = gear * math.pi / 2 + 2 * veer * slides, min(left, _CHECKED)
        cos, sin = math.cos(course), math.sin(course)
        for bend in sorted((*(curvature + more for more in _SWERVES), *_SWERVES), key=lambda b: abs(b - curvature)):
            if arcs.is_clear(Twist(cos, sin, bend).scaled(length)):
                return Twist(cos, sin, bend).scaled(min(speed, _TOP_TURN_RATE / max(abs(bend), 1e-6)))
        if left < _CHECKED:
            return None  # it is as far as the robot gets, and near enough
        raise TaskError(FollowCode.NO_VALID_CONTROL, "the way of the manoeuvre is blocked")

    def _speed(self, left: float, gear: int, arcs: ArcChecker) -> float:
        limits, settings = self._robot.limits, self._settings
        braking = min(settings.acceleration, settings.effort * limits.acceleration) / 2
        return min(
            (limits.speed, limits.side_speed, limits.reverse_speed, limits.side_speed)[gear],
            _TOP_SPEED,
            _CREEP + settings.speed_per_clearance * max(0.0, arcs.clearance - settings.margin) / 2,
            math.sqrt(2 * braking * left),
            _LEAST_SPEED + self._gain * left / 2,
        )

    def _rate_for(self, angle: float, arcs: ArcChecker) -> float:
        settings, robot = self._settings, self._robot
        corner_speed = _CREEP + settings.speed_per_clearance * max(0.0, arcs.clearance - settings.margin)
        stoppable = math.sqrt(settings.effort * robot.limits.turn_acceleration * abs(angle))
        rates = _TOP_TURN_RATE, corner_speed / robot.footprint.outer_radius, stoppable
        return math.copysign(min(*rates, _LEAST_RATE + self._gain * abs(angle)), angle)

"""Short, exact moves of the base beside a table, in the odom frame."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from thalweg.control.command import Command
from thalweg.drive.limits import Limits
from thalweg.geometry.pose import STOP, Pose, Twist, wrap_angle
from thalweg.skills.manipulation.base import ManipulationSkill, Steps

_THERE, _ON_THE_WAY = 0.006, 0.03  # m, and rad
_STALLED, _PROGRESS = 0.8, 0.02  # s in which the base must get so much nearer (m), or it is held back by the guard
_GAIN = 4.0  # 1/s
_BRAKING = 0.4  # share of the accelerations
_LOOKAHEAD = 0.12  # m at which a base that cannot go sideways aims, to get back on its line
_RUN_UP = 0.25  # m of straight line, for a base that has no room to turn at the end
_STEP = 0.04  # m, or m at the footprint's corner, between the poses that are checked


def routes(limits: Limits, start: Pose, goal: Pose) -> Iterator[list[Pose]]:
    """Poses to pass through, the simplest route first. From each to the next the base turns or goes straight or, if
    it can go sideways, does both."""
    if limits.side_speed:
        yield [goal]
        return
    yield turn_drive_turn(limits, start, goal)
    before = goal @ Pose(-_RUN_UP)
    yield [*turn_drive_turn(limits, start, before), goal]
    if limits.reverse_speed:
        back = start @ Pose(-_RUN_UP)
        yield [back, *turn_drive_turn(limits, back, before), goal]


def turn_drive_turn(limits: Limits, start: Pose, goal: Pose) -> list[Pose]:
    if start.distance_to(goal) < _THERE:
        return [goal]
    ahead = math.atan2(goal.y - start.y, goal.x - start.x)
    heading = min(
        (ahead, ahead + math.pi) if limits.reverse_speed else (ahead,),
        key=lambda yaw: abs(wrap_angle(yaw - start.yaw)) + abs(wrap_angle(goal.yaw - yaw)),
    )
    return [Pose(start.x, start.y, heading), Pose(goal.x, goal.y, heading), goal]


def swept(routine: ManipulationSkill, route: Sequence[Pose]) -> list[Pose]:
    """The poses on a route from where the base is, close enough together to be checked in place of all."""
    poses, radius = [], routine.arm.robot.footprint.outer_radius
    for start, end in itertools.pairwise([routine.pose, *route]):
        steps = math.ceil((start.distance_to(end) + radius * abs(wrap_angle(end.yaw - start.yaw))) / _STEP + 1e-9)
        poses += [start.blended(end, share) for share in np.linspace(0, 1, steps + 1)[1:].tolist()]
    return poses


def creep(routine: ManipulationSkill, route: Sequence[Pose], within: float = _THERE) -> Steps[None]:
    """Along a route, or as far as the guard allows."""
    for index, (start, goal) in enumerate(itertools.pairwise([routine.pose, *route]), 1):
        is_turn = start.distance_to(goal) < _THERE
        if not (
            yield from _creep_to(routine, goal, is_turn, within if index == len(route) or not is_turn else _ON_THE_WAY)
        ):
            return


def _creep_to(routine: ManipulationSkill, goal: Pose, is_turn: bool, within: float) -> Steps[bool]:
    limits, top_speed = routine.arm.robot.limits, routine.settings.creep_speed
    odometry = routine.observation.odometry
    nearest, stalled, twist = math.inf, 0.0, odometry.velocity if odometry else STOP
    while stalled < _STALLED:
        x, y, yaw = routine.pose.inverse() @ goal
        if not limits.side_speed:
            offset = goal.inverse() @ routine.pose
            x, y = 0.0 if is_turn else -offset.x, 0.0
            yaw -= 0.0 if is_turn else math.copysign(1, x) * math.atan2(offset.y, max(abs(x), _LOOKAHEAD))
        length = math.hypot(x, y)
        distance = max(length, abs(yaw)) if limits.side_speed or is_turn else length
        if distance < within:
            return True
        is_nearer = distance < nearest - min(_PROGRESS, distance / 4)
        nearest, stalled = (distance, 0.0) if is_nearer else (nearest, stalled + routine.period)
        rates = (limits.acceleration / (length + 1e-9), limits.turn_acceleration / (abs(yaw) + 1e-9))
        wanted = Twist(x, y, yaw).scaled(min(_GAIN, math.sqrt(2 * _BRAKING * min(rates))))
        twist = limits.approach(twist, limits.clamp(wanted, top_speed), routine.period)
        yield Command(twist)
    return False


def stand_still(routine: ManipulationSkill) -> Steps[None]:
    waited = 0.0
    while waited < _STALLED:
        yield Command(STOP)
        waited += routine.period
        odometry = routine.observation.odometry
        if odometry and max(odometry.velocity.speed, abs(odometry.velocity.wz)) < 0.003:
            return

"""Reaching for a point over a table, and choosing where the base must stand to do it."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thalweg.arm.picking.manipulator import Manipulator
from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.geometry.prism import Prism

_APPROACH = 0.08  # m of straight line, down and outwards at 45 degrees
_LINE_POINTS = 6
_SWINGS = np.radians((0, 20, -20, 40, -40))  # of the waist
_STRIDE = 0.01  # m


class ReachLine(NamedTuple):
    """A straight reach of the hand to a point.

    `line` holds joints from above and behind the point to the point itself, all at `pitch` (rad).
    """

    line: Floats
    pitch: float


class BasePlacement(NamedTuple):
    """A pose of the base, and how far (m) the point then is from the waist, which is turned by `swing` (rad)."""

    pose: Pose
    distance: float
    swing: float


def line_to(arm: Manipulator, point: Floats, pitch: float, aside: float = 0.0) -> Floats | None:
    """Rows of joints that bring `point` (base frame) between the fingers, `aside` (m) along the gripper's y."""
    pose, line = arm.hand_pose(point, pitch, aside), list[Floats]()
    away = np.array([-pose[1, 1], pose[0, 1], 1.0]) / math.sqrt(2)
    for _ in range(_LINE_POINTS):
        joints = arm.solve(pose, line[-1] if line else arm.rest)
        if joints is None or (line and np.abs(joints - line[-1]).max() > 0.6):  # out of reach, or on another branch
            return None
        line.append(joints)
        pose[:3, 3] += away * _APPROACH / (_LINE_POINTS - 1)
    return np.array(line[::-1])


def stances(
    arm: Manipulator,
    point: Floats,
    bearings: Sequence[float],
    aside: Callable[[float], float],
    table: Prism,
    gap: float,
) -> Iterator[BasePlacement]:
    """Poses from which the arm points at `point` along one of the `bearings` (rad), `gap` (m) clear of the table.

    For each bearing and swing of the waist, the nearest; and two farther, for a point too near to reach.
    """
    rim, footprint, waist = table.rim(0.02), arm.robot.footprint, Pose(*(-arm.waist).tolist())
    for bearing in bearings:
        facing = Pose(float(point[0]), float(point[1]), bearing) @ Pose(0.0, -arm.aside - aside(bearing))
        beyond_reach = facing.apply(np.array([[gap - arm.length, 0.0]]))
        for swing in _SWINGS.tolist() if table.beside(beyond_reach)[0] > 0 else ():
            distance = arm.length * 1.2
            for _ in range(12):  # each step is as long as the room that is left
                pose = facing @ Pose(-distance, 0.0, -swing) @ waist
                spare = float(footprint.distances(pose.inverse().apply(rim)).min()) - gap
                if abs(spare) < _STRIDE / 4 or table.beside(np.array([pose[:2]]))[0] < 0:
                    break
                distance -= spare
            if abs(spare) < _STRIDE and distance < arm.length:
                for farther in (distance, distance + 0.06, distance + 0.12):
                    yield BasePlacement(facing @ Pose(-farther, 0.0, -swing) @ waist, farther, swing)


def off_square(bearing: float, yaw: float) -> float:
    """The angle (rad) between a bearing and the nearest normal of a box with that yaw."""
    return abs(wrap_angle(4 * (bearing - yaw))) / 4

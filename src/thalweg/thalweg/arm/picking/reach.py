"""Reaching for a point over a table, and choosing where the base must stand to do it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thalweg.arm.picking.manipulator import NO_LOAD, Manipulator
from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.geometry.prism import Prism

_APPROACH = 0.1  # m of straight line, down and outwards at 45 degrees
_LINE_POINTS = 6
_GRAZE = 0.003  # m between the open fingers and what they are about to hold, or the table
_SWINGS = np.radians((0, 20, -20, 40, -40))  # of the waist
_STRIDE = 0.01  # m


class Reach(NamedTuple):
    """`line` holds joints from above and behind the point to the point itself, all at `pitch` (rad)."""

    line: list[Floats]
    pitch: float


class Stance(NamedTuple):
    """A pose of the base, and how far (m) the point then is from the waist, which is turned by `swing` (rad)."""

    pose: Pose
    distance: float
    swing: float


def plan_reach(
    arm: Manipulator,
    point: Floats,
    pitch: float,
    close: Sequence[Prism],
    others: Sequence[Prism],
    margin: float,
    load: Floats = NO_LOAD,
) -> Reach | None:
    """In the base frame. The hand may all but touch what is `close`, and keeps `margin` (m) from `others`."""
    bearing = arm.bearing_of(point)
    away = np.array((-math.cos(bearing), -math.sin(bearing), 1.0)) / math.sqrt(2)
    line: list[Floats] = []
    for distance in np.linspace(_APPROACH, 0, _LINE_POINTS):
        joints = arm.solve(arm.hand_pose(point + distance * away, pitch), line[-1] if line else arm.rest)
        if joints is None or (line and np.abs(joints - line[-1]).max() > 0.6):  # out of reach, or on another branch
            return None
        line.append(joints)
    if arm.is_clear(line, others, margin, load) and arm.is_clear(line, close, _GRAZE):
        return Reach(line, pitch)
    return None


def stances(arm: Manipulator, point: Floats, bearings: Sequence[float], table: Prism, gap: float) -> Iterator[Stance]:
    """Poses from which the arm points at `point` along one of the `bearings` (rad), `gap` (m) clear of the table.

    For each bearing and swing of the waist, the nearest; and one farther, for a point too near to reach.
    """
    rim, footprint, waist = table.rim(0.02), arm.robot.footprint, Pose(*(-arm.waist).tolist())
    for bearing in bearings:
        for swing in _SWINGS.tolist():
            distance = arm.length * 1.2
            facing = Pose(float(point[0]), float(point[1]), bearing)
            for _ in range(12):  # each step is as long as the room that is left
                pose = facing @ Pose(-distance, 0.0, -swing) @ waist
                spare = float(footprint.distances(pose.inverse().apply(rim)).min()) - gap
                if abs(spare) < _STRIDE / 4 or table.beside(np.array([pose[:2]]))[0] < 0:
                    break
                distance -= spare
            if abs(spare) < _STRIDE and distance < arm.length:
                for farther in (distance, distance + 0.06):
                    yield Stance(facing @ Pose(-farther, 0.0, -swing) @ waist, farther, swing)


def off_square(bearing: float, yaw: float) -> float:
    """The angle (rad) between a bearing and the nearest normal of a box with that yaw."""
    return abs(wrap_angle(4 * (bearing - yaw))) / 4

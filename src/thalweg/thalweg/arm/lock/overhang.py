"""The room that a mast takes up, from the collision shapes in the URDF."""

import math
from collections.abc import Mapping

import numpy as np

from thalweg.arm.lock.mast import CameraMast
from thalweg.arm.shapes import link_boxes
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.transforms import moved
from thalweg.robot.body import Body
from thalweg.robot.robot_file import Robot

_BENDS, _BEARINGS = 12, 48  # in the table


class ArmOverhang:
    """How far the arm overhangs the footprint, by bearing and bend. Refuses heights at which it could hit the base."""

    def __init__(self, robot: Robot, mast: CameraMast) -> None:
        self._robot, self._mast, body = robot, mast, robot.body
        driven = {link: {joint.name for joint in body.joints_to(link)} & {*mast.names} for link in body.links}
        self._shapes = {link: _corners(body, link) for link in body.links if len(driven[link]) > 1}
        self._bends = np.linspace(mast.least_bend, max(mast.most_bend, mast.bend_of(mast.rest)), _BENDS)
        self._bearings = np.linspace(0, math.tau, _BEARINGS + 1)
        level = [self._points(mast.joints(mast.rest_bearing, bend, 0.0)) for bend in self._bends]
        waist = body.transform(robot.base_frame, body.joints[mast.names[0]].child)[:2, 3] @ (1, 1j)
        turns = np.exp(1j * (self._bearings - mast.rest_bearing))
        swept = ([waist + (points[:, :2] @ (1, 1j) - waist) * turn for turn in turns] for points in level)
        table = [[self._overhang(np.column_stack([ring.real, ring.imag])) for ring in rings] for rings in swept]
        # What the straightest arm overhangs cannot be helped; it is the guard's margin that covers it.
        self.unavoidable = max(0.0, *table[0])
        self._table = np.maximum.accumulate(np.maximum(np.array(table) - self.unavoidable, 0.0))

        fixed = [_placed(robot, link, _corners(body, link), robot.posture) for link in body.links if not driven[link]]
        deck = np.vstack(fixed)[:, 2].max(initial=-math.inf)
        if (
            self._points(mast.joints(mast.rest_bearing, mast.most_bend, -math.pi / 2))[:, 2].min(initial=math.inf)
            < deck
        ):
            problem = f"lets the arm down to the robot's other parts, which are {deck:.2f} m high; raise it"
            raise InputError(robot.source, "gains.lock.lowest", problem)

    def overhang(self, bearing: float, bend: float) -> float:
        """In metres, beyond the unavoidable."""
        return float(np.interp(bend, self._bends, self._between(bearing, bearing)))

    def most_bend(self, bearing: float, next_bearing: float, room: float) -> float:
        """The bend up to which the arm overhangs by no more than `room` (m), all the way between two bearings."""
        overhangs = self._between(bearing, next_bearing) + 1e-9 * np.arange(_BENDS)
        return float(np.interp(room + 1e-7, overhangs, self._bends))

    def _between(self, first: float, second: float) -> Floats:
        low, high = sorted(bearing / math.tau * _BEARINGS for bearing in (first, second))
        return np.asarray(self._table[:, np.arange(math.floor(low), math.ceil(high) + 1) % _BEARINGS].max(axis=1))

    def _overhang(self, points: Floats) -> float:
        return float(self._robot.footprint.distances(points).max(initial=0.0))

    def _points(self, joints: Floats) -> Floats:
        positions = {**self._robot.posture, **dict(zip(self._mast.names, joints.tolist(), strict=True))}
        return np.vstack([_placed(self._robot, link, points, positions) for link, points in self._shapes.items()])


def _placed(robot: Robot, link: str, points: Floats, positions: Mapping[str, float]) -> Floats:
    return moved(robot.body.transform(robot.base_frame, link, positions), points)


def _corners(body: Body, link: str) -> Floats:
    """The corners (N, 3) of boxes around a link's collision shapes, in its frame."""
    return np.vstack([np.empty((0, 3)), *link_boxes(body, link)])

"""Keeping to a manoeuvre through replanning: begun afresh four times a second, it would never be finished."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.stretches import PathStretch, gaps_to, joined, poses_of, split
from thalweg.planning.voronoi.planner import VoronoiPlanner

_ON_IT = 0.1  # m by which a robot may be off a manoeuvre that it is driving
_ARRIVING = 0.15  # m from a manoeuvre's first pose, within which the robot is taken to have begun it
_MOVED, _MOST_STALLS = 0.015, 5  # m; after so many plans with less, the robot is stuck and needs a new one
_LEVER = 0.5  # m that a radian counts as


class HeldManoeuvres:
    def __init__(self) -> None:
        self._stood_at: Floats = np.zeros((1, 3))
        self._stalls = 0

    def rest_of(self, planner: VoronoiPlanner, previous: Path, start: Sequence[float]) -> Path | None:
        """From the whole of the manoeuvre that the robot is on; or else by a fresh route to the one that ends
        `previous`. None if there is no such manoeuvre, or it no longer serves."""
        stretches = split(previous)
        if len(start) < 3 or not any(stretch.is_manoeuvre for stretch in stretches):
            return None
        self._stalls = self._stalls + 1 if gaps_to(self._stood_at, start, _LEVER)[0] < _MOVED else 0
        self._stood_at = self._stood_at if self._stalls else np.array([start], dtype=float)
        if self._stalls >= _MOST_STALLS:
            self._stalls = 0
            return None
        for index, (path, is_manoeuvre, first) in enumerate(stretches):
            gaps = gaps_to(poses_of(path), start, _LEVER) if is_manoeuvre else np.array([math.inf])
            is_arriving = is_manoeuvre and math.dist(path.points[0], start[:2]) < _ARRIVING
            is_through = gaps.argmin() == len(gaps) - 1 and index < len(stretches) - 1
            if (gaps.min() < _ON_IT or is_arriving) and not is_through:
                is_valid = not (planner.invalid_points(previous) >= first + gaps.argmin()).any()
                return joined(stretches[index:]) if is_valid else None
        return self._to_last(planner, stretches, start)

    def _to_last(self, planner: VoronoiPlanner, stretches: list[PathStretch], start: Sequence[float]) -> Path | None:
        last = stretches[-1]
        if len(stretches) == 1 or not last.is_manoeuvre or len(planner.invalid_points(joined([last]))):
            return None
        try:
            return joined([*split(planner.plan(start, poses_of(last.path)[0].tolist())), last])
        except TaskError:
            return None

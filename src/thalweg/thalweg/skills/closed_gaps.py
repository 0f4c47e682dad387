"""Closing a gap to the planner once the robot has shown that it cannot get through.

A planner judges a gap by its width alone. Without this it would send the robot into the same one for ever.
"""

import math

import numpy as np

from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.geometry.stretches import split
from thalweg.mapping.grid import Grid
from thalweg.mapping.nearby import cells_near

_STUCK_AFTER, _STUCK_WITHIN = 8.0, 0.4  # s, m
_HEADWAY = 0.2  # m of route; a robot that turns round and creeps into a tight place gains little more in that time
_PAUSE = 6.0  # s between plans, beyond which the robot was idle and not stuck
_CLOSED_FOR = 120.0  # s
_ROOM_TO_TURN = 0.05  # m


class ClosedGaps:
    def __init__(self, footprint: Footprint) -> None:
        self._footprint = footprint
        self._closed: list[tuple[float, tuple[float, float]]] = []
        self._since, self._where, self._planned_at = 0.0, Pose(), -math.inf
        self._route_length = math.inf

    @property
    def points(self) -> list[tuple[float, float]]:
        """Where the planner should see an obstacle."""
        return [point for _, point in self._closed]

    def reopen(self, time: float | None = None) -> list[tuple[float, float]]:
        """Give up the points that have been closed long enough at `time`, or all of them, and say which."""
        before = self.points
        self._closed = [entry for entry in self._closed if time is not None and 0 <= time - entry[0] < _CLOSED_FOR]
        return [point for point in before if point not in self.points]

    def note_plan(self, time: float, pose: Pose, path: Path, grid: Grid) -> None:
        """Tell it of each path planned from where the robot stands."""
        has_moved = pose.distance_to(self._where) > _STUCK_WITHIN or path.length < self._route_length - _HEADWAY
        is_manoeuvring = split(path)[0].is_manoeuvre  # which stays about one place, and ends or fails by itself
        if has_moved or is_manoeuvring or not 0 <= time - self._planned_at < _PAUSE:
            self._since, self._where, self._route_length = time, pose, path.length
        self._planned_at = time
        if time - self._since < _STUCK_AFTER:
            return
        self._since, radius = time, self._footprint.outer_radius
        ahead = path.points[(path.distances > radius) & (path.distances < min(radius + 0.8, path.length - 2 * radius))]
        reach = radius + _ROOM_TO_TURN
        room = [np.hypot(*cells_near(grid, Pose(*point), reach).T).min(initial=reach) for point in ahead]
        if room and min(room) < reach:
            x, y = ahead[np.argmin(room)].tolist()
            self._closed.append((time, (x, y)))

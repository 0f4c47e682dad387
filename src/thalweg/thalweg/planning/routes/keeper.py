"""Keeping to a route, so that a robot does not dither between two that cost about the same."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Ints
from thalweg.geometry.nearest import nearest_distances
from thalweg.geometry.path import Path
from thalweg.geometry.pose import wrap_angle
from thalweg.geometry.stretches import has_manoeuvre
from thalweg.parameters import parameters, setting
from thalweg.planning.grid.astar import AStarPlanner
from thalweg.planning.planner import Planner
from thalweg.planning.routes.held_manoeuvres import HeldManoeuvres
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg.planning.voronoi.field_planner import SPACING, FieldPlanner

_MERGE_SLOPE = 4.0  # metres along a kept route for each metre that the robot is beside it


@parameters
class KeeperParameters:
    switch_gain: float = setting(0.15, "", "Share of the cost that a new route must save to be taken.", ge=0, lt=1)
    straying: float = setting(0.3, "m", "A robot farther than this from its route gets a new one.", gt=0)
    same_goal: float = setting(0.001, "m", "A goal that has moved less than this is the same goal.", ge=0)


class RouteKeeper:
    """Remembers the last path to one goal. It works with any planner; a user's is judged as a disc on its grid."""

    def __init__(self, parameters: KeeperParameters | None = None) -> None:
        self._settings = parameters or KeeperParameters()
        self._route: Path | None = None
        self._manoeuvres = HeldManoeuvres()
        self._judge: FieldPlanner | None = None

    def reset(self) -> None:
        """Forget the route."""
        self._route = None

    def plan(self, planner: Planner, start: Sequence[float], goal: Sequence[float]) -> Path:
        """As `planner.plan`, but along the rest of the last path while that is valid and not clearly worse."""
        previous, self._route = self._route, None
        if previous and isinstance(planner, VoronoiPlanner) and self._ends_at(previous, goal):
            self._route = self._manoeuvres.rest_of(planner, previous, start)
        if self._route is None:
            self._route = fresh = planner.plan(start, goal)
            if previous and planner.keeps_route and not (has_manoeuvre(previous) or has_manoeuvre(fresh)):
                self._route = self.choose(planner, previous, fresh)
        return self._route

    def choose(self, planner: Planner, previous: Path, fresh: Path) -> Path:
        """`fresh`, or else the rest of `previous`, bent to begin and end where `fresh` does."""
        if len(fresh.points) < 2 or math.dist(previous.points[-1], fresh.points[-1]) > self._settings.same_goal:
            return fresh
        rest = _rest_of(previous, fresh, self._settings.straying)
        if rest is None:
            return fresh
        judge = self._judge_for(planner)
        if len(judge.invalid_points(rest)) or judge.cost(fresh) < (1 - self._settings.switch_gain) * judge.cost(rest):
            return fresh
        # A fresh path through the same gaps is no change of route, and is centred on what is now known of them.
        return fresh if _same_way(judge, rest, fresh) else rest

    def invalid_points(self, planner: Planner, path: Path) -> Ints:
        """Indices of the points at which, or on the way from which, the robot no longer fits."""
        return self._judge_for(planner).invalid_points(path)

    def _ends_at(self, path: Path, goal: Sequence[float]) -> bool:
        turn = abs(wrap_angle(goal[2] - path.end.yaw)) if len(goal) > 2 else 0.0
        return math.dist(path.points[-1], goal[:2]) + turn <= self._settings.same_goal

    def _judge_for(self, planner: Planner) -> FieldPlanner:
        if isinstance(planner, FieldPlanner):
            return planner
        judge = self._judge
        if judge is None or (judge.radius, judge.allow_unknown) != (planner.radius, planner.allow_unknown):
            judge = self._judge = AStarPlanner(planner.grid, planner.radius, allow_unknown=planner.allow_unknown)
        judge.update(planner.grid)
        return judge


def _rest_of(previous: Path, fresh: Path, straying: float) -> Path | None:
    start = fresh.points[0]
    route = previous.resampled(0.5 * SPACING)
    gaps = np.hypot(*(route.points - start).T)
    nearest = int(np.argmin(gaps))
    if gaps[nearest] > straying or nearest >= len(gaps) - 2:
        return None
    points, along = route.points[nearest:], route.distances[nearest:] - route.distances[nearest]
    merging = min(along[-1], max(_MERGE_SLOPE * gaps[nearest], SPACING))
    share = 0.5 + 0.5 * np.cos(np.pi * np.minimum(along / merging, 1.0))
    points = points + share[:, None] * (start - points[0])
    points[0], points[-1] = start, fresh.points[-1]
    return Path.through(points, fresh.end.yaw)


def _same_way(judge: FieldPlanner, one: Path, other: Path) -> bool:
    """Whether no obstacle lies between two paths: each point of one has a point of the other in its empty disc."""
    points = one.resampled(2 * SPACING).points
    gaps = nearest_distances(points, other.points)
    return bool((gaps <= judge.clearance(points)).all())

"""Where a route for a disc does not fit a polygon footprint, and the manoeuvres that take its place there."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.geometry.footprint import Footprint, RoundedPolygon
from thalweg.geometry.path import Path
from thalweg.geometry.pose import wrap_angle
from thalweg.geometry.stretches import PathStretch, gaps_to, joined, path_along, poses_of
from thalweg.mapping.clearance import ClearanceField
from thalweg.planning.poses.outline import dense, room_at, room_between
from thalweg.planning.poses.search import ARRIVED, FAILED, Lattice, PoseProblem, search

Place = Sequence[float]  # x, y and perhaps yaw
_ROOMY, _TIGHT, _LEAST = 0.09, 0.05, 0.03  # m from the outline to blocked cells' centres: sought, usual and least
_TOUCHING = 0.55  # cells; an outline that crosses a wall comes at least this near to one of its centres
_STILL_FITS = 0.015  # m that a manoeuvre must keep to stay valid
_COMFORT = 0.2  # m
_OPEN = 0.12  # m beyond the turning circle, with which any controller can take over
_LONG = 1.6  # outer radius over inner, above which controllers cannot shuffle a body round by themselves
_THERE = 0.06  # m from the goal, within which only the turn to its heading is left
_SHOT, _LINED_UP = 1.5, 1.0  # m
_ROUTE_SPACING, _SPACING, _TURN_SPACING = 0.1, 0.04, 0.05  # m, m, rad
_ASTERN, _SIDEWAYS, _TURNING, _GEAR_CHANGE = 1.5, 1.3, 0.6, 0.3  # cost of a metre, of a corner's metre, and in m
_MOST_MANOEUVRES = 6


class Grain(NamedTuple):
    """How finely one attempt searches: its step (m), least turn (rad), bins (m), and the margin (m)
    that it keeps, unless that is more than its `share` of the room at the origin."""

    step: float
    turn: float
    bins: tuple[float, float]
    margin: float
    share: float
    most_nodes: int


_ATTEMPTS = (
    Grain(0.12, math.radians(2.5), (0.08, 0.04), _ROOMY, 0.65, 5000),
    Grain(0.1, math.radians(2.0), (0.07, 0.025), _TIGHT, 0.45, 8000),
    Grain(0.05, math.radians(1.25), (0.035, 0.0125), _LEAST, 0.45, 16000),
)


class DiscRoute(NamedTuple):
    """A path for the footprint's inner disc, and the indices of the points at which the outline jams."""

    path: Path
    jams: Ints


class Manoeuvres:
    """For a base that turns on the spot, and perhaps `reverses` or `slides`. Poses are in the map frame."""

    def __init__(self, field: ClearanceField, footprint: Footprint, *, reverses: bool, slides: bool) -> None:
        self._field, self._footprint, self._reverses, self._slides = field, footprint, reverses, slides
        self._cells = scale = 1 / field.resolution
        self._body = RoundedPolygon(
            footprint.corners * scale, footprint.rounding * scale, footprint.outer_radius * scale
        )
        self._is_long = footprint.outer_radius > _LONG * footprint.inner_radius

    def complete(
        self, route: DiscRoute, start: Place, goal: Place, route_between: Callable[[Place, Place], DiscRoute]
    ) -> DiscRoute:
        """The route with manoeuvres wherever it needs them and they are found. Jams that remain are passed on."""
        is_there = math.dist(start[:2], goal[:2]) < _THERE
        if is_there and (min(len(start), len(goal)) < 3 or self._can_turn(start, goal[2])):
            return route
        plain, stretches, ending = route, [], []
        if len(goal) > 2 and (past := self._trouble(goal, route, backwards=True)) is not None:
            found, poses = self._search(goal, start, route.path, past, backwards=True)
            if found == ARRIVED:
                return DiscRoute(joined([PathStretch(path_along(poses[::-1]), True)]), route.jams[:0])
            if found != FAILED:
                ending, goal = [PathStretch(path_along(poses[::-1]), True)], poses[-1].tolist()
                route = route_between(start, goal)
        for _ in range(_MOST_MANOEUVRES):
            path, first = route.path, 0
            if len(start) < 3 or (past := self._trouble(start, route, backwards=False)) is None:
                if not len(snags := route.jams if len(route.jams) else self._snags(path)):
                    break
                first, past = self._before(path, snags)
            origin = (
                start if first == 0 and len(start) > 2 else self._tangents(path, path.distances[[first]])[0].tolist()
            )
            rest = Path(path.points[first:], path.headings[first:])
            found, poses = self._search(origin, goal, rest, past, backwards=False)
            if found == FAILED:
                break
            stretches += [PathStretch(Path(path.points[: first + 1], path.headings[: first + 1]), False)] * (first > 0)
            stretches.append(PathStretch(path_along(poses), True))
            if found == ARRIVED:
                return DiscRoute(joined([*stretches, *ending]), route.jams[:0])
            start = poses[-1].tolist()
            route = route_between(start, goal)
        if len(route.jams) or not (stretches or ending):
            return plain
        return DiscRoute(joined([*stretches, PathStretch(route.path, False), *ending]), route.jams)

    def blocked_poses(self, manoeuvre: Path) -> Ints:
        """Indices of those at which the outline no longer fits."""
        poses = self._to_field(poses_of(manoeuvre)).tolist()
        return np.flatnonzero([self._room(pose) < _STILL_FITS for pose in poses])

    def _room(self, pose: Place) -> float:
        """In metres, at a pose in field units."""
        x, y, yaw = pose
        return room_at(self._field.sites, self._body, x, y, yaw, 0.0, _COMFORT * self._cells) / self._cells

    def _trouble(self, end: Place, route: DiscRoute, *, backwards: bool) -> float | None:
        """How far (m) from one of its ends a route cannot be driven: 0 if only the turn there is blocked, and None
        if nothing is."""
        path, reach = route.path, self._footprint.outer_radius
        if self._field.at([end[:2]])[0] >= reach + _TIGHT:
            return None
        way = self._way(path, backwards=backwards)
        tight = np.append(self._field.at(way[:, :2]) < reach + _TIGHT, False).argmin()
        way = way[: tight + 1]
        jams = path.length - path.distances[route.jams] if backwards else path.distances[route.jams]
        if len(jams := jams[jams <= way[-1, 3]]):
            return float(jams.max())
        way = way[way[:, 3] <= 2 * reach]
        if self._slides and self._is_free(np.column_stack([way[:, :2], np.full(len(way), end[2])]), _TIGHT):
            return None
        if not (backwards or self._is_long):  # a squat robot that has got there needs help only to turn round
            is_turning = abs(wrap_angle(way[min(3, len(way) - 1), 2] - end[2])) > math.pi / 2
            return 0.0 if is_turning and not self._can_turn(end, way[min(3, len(way) - 1), 2]) else None
        poses = np.column_stack([way[:, :2], np.unwrap(way[:, 2])])
        if self._is_long and not self._is_free(poses, _LEAST):
            return float(
                next(
                    way[at, 3]
                    for at in range(len(way))[::-1]
                    if at == 0 or not self._is_free(poses[at - 1 : at + 1], _LEAST)
                )
            )
        return None if self._can_turn(end, way[0, 2]) else 0.0

    def _snags(self, path: Path) -> Ints:
        """Indices of the points, away from its ends, at which a long body that faces along a route touches."""
        reach = self._footprint.outer_radius
        is_tight = self._is_long & (np.minimum(path.distances, path.length - path.distances) > reach)
        is_tight[is_tight] = self._field.at(path.points[is_tight]) < reach
        if not is_tight.any():
            return np.flatnonzero(is_tight)
        poses = self._to_field(self._tangents(path, path.distances[is_tight])).tolist()
        return np.flatnonzero(is_tight)[[self._room(pose) * self._cells < _TOUCHING for pose in poses]]

    def _before(self, path: Path, snags: Ints) -> tuple[int, float]:
        """The index of the point from which to search through the first snags, and how far (m) on they end."""
        reach, along = self._footprint.outer_radius, path.distances
        is_start = (self._field.at(path.points) >= reach + _OPEN) | (along < along[snags[0]] - 2 * reach)
        first = int(np.flatnonzero(np.append(True, is_start[1 : snags[0]]))[-1])
        last = snags[np.append(np.diff(along[snags]) > 2 * reach, True).argmax()]
        return first, float(along[last] - along[first] + reach)

    def _can_turn(self, pose: Place, heading: float) -> bool:
        turn = wrap_angle(heading - pose[2])
        turns = (turn, turn - math.copysign(math.tau, turn)) if abs(turn) > math.pi / 2 else (turn,)
        return any(self._is_free(np.array([pose, (*pose[:2], pose[2] + turn)]), _TIGHT) for turn in turns)

    def _is_free(self, poses: Floats, margin: float) -> bool:
        """Whether the way along poses keeps `margin` (m), or most of the room that the first has."""
        sites, poses, most = self._field.sites, self._to_field(poses), _COMFORT * self._cells
        least = max(self._cells * min(margin, 0.7 * self._room(poses[0].tolist())), 0.4)
        return room_between(sites, self._body, poses, least, most) >= least

    def _way(self, path: Path, *, backwards: bool) -> Floats:
        """Even rows (N >= 2, 4) of x, y, the heading of travel, and the distance from the path's start or end."""
        along = np.linspace(0.0, path.length, max(2, math.ceil(path.length / _ROUTE_SPACING) + 1))
        return np.column_stack([self._tangents(path, path.length - along if backwards else along), along])

    @staticmethod
    def _tangents(path: Path, along: Floats) -> Floats:
        """Poses (N, 3) that face along a path, these distances (m) into it."""
        run, rise = (path.points_at(along + _ROUTE_SPACING) - path.points_at(along - _ROUTE_SPACING)).T
        return np.column_stack([path.points_at(along), np.arctan2(rise, run)])

    def _search(self, origin: Place, target: Place, path: Path, past: float, *, backwards: bool) -> tuple[int, Floats]:
        cells, sites, astern = self._cells, self._field.sites, _ASTERN if self._reverses else math.inf
        way, ends = self._way(path, backwards=backwards), self._to_field(np.array([origin, (*target, math.nan)[:3]]))
        room = self._room(ends[0].tolist())
        beyond, lined_up = np.searchsorted(
            way[:, 3], (past * (past > self._footprint.inner_radius), past + _LINED_UP)
        ).tolist()
        route = np.column_stack([self._to_field(way[:, :3]), way[:, 3] * cells])
        open_room, shot = (self._footprint.outer_radius + _OPEN) * cells, _SHOT * cells
        costs = (astern, 1.0) if backwards else (1.0, astern)
        problem = PoseProblem(sites, self._body, ends[0], ends[1], route, beyond, lined_up, open_room, shot, *costs)
        for grain in _ATTEMPTS if room > _STILL_FITS else ():
            margin = max(min(grain.margin, grain.share * room), min(_LEAST, 0.85 * room))
            found, poses = search(problem, self._lattice(grain, margin, *costs), grain.most_nodes)
            if found != FAILED:
                poses = np.column_stack([self._field.to_map(poses[:, :2]), poses[:, 2] + self._field.origin.yaw])
                poses[0], poses[-1, :2] = origin, target[:2] if found == ARRIVED else poses[-1, :2]
                poses = dense(poses, _SPACING, _TURN_SPACING)
                return (found, poses) if gaps_to(poses, origin, 1.0).max() > 0 else (FAILED, poses)
        return FAILED, ends

    def _lattice(self, grain: Grain, margin: float, ahead_cost: float, astern_cost: float) -> Lattice:
        cells, radius = self._cells, self._body.outer_radius
        step, moves = grain.step * cells, []
        for gear, (length, cost) in enumerate(((step, ahead_cost), (-step, astern_cost))):
            for turn in grain.turn * np.array([0, 1, -1, 3, -3]) if math.isfinite(cost) else ():
                chord = length * math.cos(turn / 2), length * math.sin(turn / 2)
                moves.append((*chord, turn, cost * step + _TURNING * abs(turn) * radius / 2, gear))
        for gear, sign in ((2, 1), (3, -1)):
            moves += [(0, 0, sign * grain.turn * n, _TURNING * grain.turn * n * radius, gear) for n in (1, 4)]
            moves += [(0, sign * step / 2, 0, _SIDEWAYS * step / 2, gear + 2)] * self._slides
        bins = np.array([grain.bins[0] * cells, grain.bins[1] * cells, grain.turn])
        return Lattice(np.array(moves, dtype=float), bins, _GEAR_CHANGE * cells, margin * cells, _COMFORT * cells)

    def _to_field(self, poses: Floats) -> Floats:
        return np.column_stack([self._field.to_field(poses[:, :2]), poses[:, 2] - self._field.origin.yaw])

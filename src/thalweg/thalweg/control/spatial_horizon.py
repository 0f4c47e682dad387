"""Spatial Horizon: subgoals on a route, for controllers that drive to one point at a time."""

import math
from typing import Literal, NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import FollowCode
from thalweg.compiled import compiled
from thalweg.control.controller import Situation
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot

_SPACING = 0.05  # m between the points of a route that are tried
_ROOMY = 0.15  # m outside the turning circle, beyond which a short cut may be tighter than the route
_MOVED = 0.2  # m by which a new route may miss a held subgoal


@parameters
class HorizonParameters:
    mode: Literal["continuous", "stepwise"] = setting(
        "continuous", "", "Move the subgoal every cycle (continuous), or once it is reached (stepwise)."
    )
    lookahead: float = setting(2.0, "m", "Farthest that a subgoal lies along the route.", ge=0.2, le=3)
    reached: float = setting(0.1, "m", "Distance at which a stepwise subgoal is reached.", gt=0)
    replan_distance: float = setting(2.5, "m", "Distance from the route at which a new one is asked for.", gt=0)


class Subgoal(NamedTuple):
    """A point in the robot's frame, `along` (m) the route.

    Up to it the route keeps `room` (m) from obstacles, and the straight line `view` (m), or 0 if that is not known.
    """

    x: float
    y: float
    along: float
    room: float
    view: float
    is_goal: bool
    is_blocked: bool

    @property
    def distance(self) -> float:
        return math.hypot(self.x, self.y)


class SpatialHorizon:
    """A subgoal comes nearer than the lookahead where the line to it would miss the route by more than `cut` (m),
    or pass closer to obstacles than the route does; but it stays `nearest` (m) ahead."""

    def __init__(self, robot: Robot, cut: float, nearest: float) -> None:
        self.settings = robot.settings("horizon", HorizonParameters)
        self._cut, self._nearest, self._roomy = cut, nearest, robot.footprint.outer_radius + _ROOMY
        self._tight = 0.85 * robot.footprint.inner_radius
        self.reach = self.settings.lookahead + self._roomy
        self._held: Pose | None = None
        _farthest_in_view(np.zeros((2, 2)), np.zeros((1, 2)), 1, 1.0, 1.0, 1.0)

    def reset(self) -> None:
        self._held = None

    def subgoal(self, situation: Situation, pose: Pose, obstacles: Floats) -> Subgoal:
        """`obstacles` (N, 2) are those within `reach`, in the frame of `pose`. Raises TaskError for a new route."""
        path, settings = situation.path, self.settings
        if math.dist(path.points[0], pose[:2]) > settings.replan_distance:
            reason = f"the robot is over {settings.replan_distance:g} m from its path; plan again"
            raise TaskError(FollowCode.INVALID_PATH, reason)
        length = min(path.length, settings.lookahead)
        along = np.minimum(np.arange(math.ceil(length / _SPACING) + 1) * _SPACING, length)
        route = pose.inverse().apply(path.points_at(along))
        first = min(math.ceil(self._nearest / _SPACING), len(route) - 1)
        index, room, view = _farthest_in_view(route, obstacles, first, self._cut, self._tight, self._roomy)
        point = route[index]
        if settings.mode == "stepwise":
            (index, point), view = self._step(route, index, situation.map_from_odom @ pose), 0.0
        x, y, length = float(point[0]), float(point[1]), float(along[index])
        return Subgoal(x, y, length, room, view, length >= path.length, room < self._tight)

    def _step(self, route: Floats, farthest: int, map_from_base: Pose) -> tuple[int, Floats]:
        if self._held is not None:
            held = np.array((map_from_base.inverse() @ self._held)[:2])
            gaps = np.hypot(*(route - held).T)
            index = int(gaps.argmin())
            if math.hypot(*held) > self.settings.reached and gaps[index] < _MOVED and 0 < index < len(route) - 1:
                return index, held
        self._held = map_from_base @ Pose(*route[farthest].tolist())
        return farthest, route[farthest]


@compiled
def _squared_gap(x: float, y: float, to_x: float, to_y: float) -> float:
    """From a point to the segment that leads from the origin to another."""
    share = min(1.0, max(0.0, (x * to_x + y * to_y) / max(to_x * to_x + to_y * to_y, 1e-12)))
    return (x - share * to_x) ** 2 + (y - share * to_y) ** 2


@compiled
def _farthest_in_view(
    route: Floats, obstacles: Floats, first: int, cut: float, tight: float, roomy: float
) -> tuple[int, float, float]:
    """The subgoal's index, its room and its view. A route that runs into an obstacle is not shortened for the view."""
    room, in_view, room_in_view, view = roomy * roomy, -1, 0.0, 0.0
    for index in range(len(route)):
        x, y = route[index, 0], route[index, 1]
        from_x, from_y, bulge = route[0, 0], route[0, 1], 0.0
        for at in range(index):
            bulge = max(bulge, _squared_gap(route[at, 0] - from_x, route[at, 1] - from_y, x - from_x, y - from_y))
        if index > first and bulge > cut * cut:
            break
        last, before, on_line = index, room, np.inf
        for at in range(len(obstacles)):
            room = min(room, (obstacles[at, 0] - x) ** 2 + (obstacles[at, 1] - y) ** 2)
        for at in range(len(obstacles) if in_view < 0 else 0):
            if index == 0:
                room = min(room, obstacles[at, 0] ** 2 + obstacles[at, 1] ** 2)
            on_line = min(on_line, _squared_gap(obstacles[at, 0], obstacles[at, 1], x, y))
        if index > first and math.sqrt(on_line) < math.sqrt(room) - 0.015:
            in_view, room_in_view = index - 1, before
        elif in_view < 0:
            view = math.sqrt(on_line)
    if in_view < 0 or room < tight * tight:
        return last, math.sqrt(room), view if in_view < 0 else 0.0
    return in_view, math.sqrt(room_in_view), view

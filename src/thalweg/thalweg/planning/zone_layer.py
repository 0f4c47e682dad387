"""Zones as any planner meets them: occupied cells, graded costs, and a way out for a robot that starts inside."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from thalweg.arrays import Bools
from thalweg.codes import PlanCode
from thalweg.errors import TaskError
from thalweg.geometry.footprint import Footprint, outline_distance
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.mapping.nearby import cells_near
from thalweg.mapping.zones.raster import cost_cells, keep_out_cells
from thalweg.mapping.zones.window import is_inside
from thalweg.mapping.zones.zones import NO_ZONES, Zones
from thalweg.planning.failures import PlanError, place
from thalweg.planning.planner import Planner
from thalweg.planning.voronoi import VoronoiPlanner

_SPARE = 0.05  # m beyond the zones' margin, since the controllers draw them wider, and on other cells
_LEAVING_COST = 30.0  # metres of detour that are worth a metre less inside a keep-out zone


class ZoneLayer:
    """Stands between a planner and its grid: give the planner what `paint` returns, and plan through `plan`."""

    def __init__(self, zones: Zones = NO_ZONES) -> None:
        self.zones = zones
        self._bare: Grid | None = None
        self._drawn_for: object = None
        self._forbidden: Grid | None = None
        self._costs: Grid | None = None
        self._leaver: VoronoiPlanner | None = None

    def paint(self, grid: Grid) -> Grid:
        """The grid with the keep-out zones occupied; the same object if it holds none."""
        self._bare, frame = grid, (grid.cells.shape, grid.resolution, grid.origin)
        if self.zones and frame != self._drawn_for:
            forbidden, costs = self._keep_out(grid), cost_cells(self.zones, grid)
            self._forbidden = Grid(forbidden * np.int8(OCCUPIED), *frame[1:]) if forbidden.any() else None
            self._costs = Grid(costs, *frame[1:]) if costs.any() else None
            self._drawn_for = frame
        if self._forbidden is None:
            return grid
        return replace(grid, cells=np.where(self._forbidden.cells, self._forbidden.cells, grid.cells))

    def is_near(self, pose: Pose, footprint: Footprint, room: float) -> bool:
        """Whether the footprint at a pose is within `room` (m) of a keep-out zone on the last grid."""
        if self._forbidden is None:
            return False
        near = cells_near(self._forbidden, pose, footprint.outer_radius + room, edges_only=False)
        return bool((footprint.distances(near) < room).any())

    def check_goal(self, goal: Pose) -> None:
        """Refuse a goal whose position is in a keep-out zone."""
        names = [
            f" '{zone.name}'" * bool(zone.name)
            for zone in self.zones.polygons
            if zone.kind == "keep_out" and outline_distance(zone.corners, 0.0, float(goal.x), float(goal.y)) < 0
        ]
        masks = (mask.grid for mask in self.zones.masks if mask.kind == "keep_out")
        if names or any(grid.values_at(np.array([goal[:2]]))[0] == OCCUPIED for grid in masks):
            reason = f"the goal {place(goal)} is in the keep-out zone{''.join(names[:1])}"
            raise PlanError(PlanCode.GOAL_OCCUPIED, reason)

    def plan(self, plan_between: Callable[[Pose, Pose], Path], planner: Planner, start: Pose, goal: Pose) -> Path:
        """`plan_between(start, goal)`, which uses `planner`; from inside a keep-out zone, after the way out of it."""
        if planner.graded_costs is not self._costs:
            planner.set_costs(self._costs)
        body = Footprint.disc(planner.radius)
        if not self.is_near(start, body, 0.0):
            self._leaver = None
            return plan_between(start, goal)
        if not is_inside(self.zones, start):  # then it must leave on this side, however thin the zone
            try:
                return plan_between(self._off_the_edge(start), goal)
            except TaskError as error:
                if error.code != PlanCode.START_OCCUPIED:
                    raise
        way = self._way_through(planner, start, goal)
        is_out = (not self.is_near(Pose(*point), body, planner.grid.resolution) for point in way.points.tolist())
        last = next((index for index, out in enumerate(is_out) if out), len(way.points) - 1)
        rest = plan_between(Pose(*way.points[last].tolist())._replace(yaw=float(way.headings[max(last - 1, 0)])), goal)
        return Path(np.vstack([way.points[:last], rest.points]), np.append(way.headings[:last], rest.headings))

    def _off_the_edge(self, pose: Pose) -> Pose:
        """The pose, or the nearest cell outside the zones if it is in one only by the coarseness of the grid."""
        grid = self._forbidden
        assert grid is not None
        points = pose[:2] + grid.resolution / 2 * np.mgrid[-8:9, -8:9].reshape(2, -1).T
        misses = np.hypot(*(points - pose[:2]).T) + (grid.values_at(points) == OCCUPIED)
        return Pose(*points[misses.argmin()].tolist())._replace(yaw=pose.yaw)

    def _keep_out(self, grid: Grid) -> Bools:
        return keep_out_cells(self.zones, grid, self.zones.margin + max(0.0, _SPARE - grid.resolution / 2))

    def _way_through(self, planner: Planner, start: Pose, goal: Pose) -> Path:
        """With the keep-out zones dear but open. So the way out is one from which the goal can be reached."""
        assert self._bare is not None
        if self._leaver is None or not math.isclose(self._leaver.radius, planner.radius):
            self._leaver = VoronoiPlanner(self._bare, planner.radius, allow_unknown=planner.allow_unknown)
        else:
            self._leaver.update(self._bare)
        if self._leaver.graded_costs is not self._forbidden:
            self._leaver.set_costs(self._forbidden, _LEAVING_COST)
        return self._leaver.plan(start[:2], goal[:2])

"""The Voronoi planner: on the centre line where space is narrow, and straight where it is ample."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.codes import PlanCode
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path
from thalweg.mapping.clearance import clearance_at
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.parameters import parameters, setting
from thalweg.planning.failures import PlanError, place
from thalweg.planning.field.costs import Costs, polyline_cost, unsafe_points
from thalweg.planning.field.ends import free_ends
from thalweg.planning.field.grid_search import cheapest_cells
from thalweg.planning.voronoi.band import drop_backtracks, recipes, relax
from thalweg.planning.voronoi.drawing import diagram_lines
from thalweg.planning.voronoi.field_planner import SPACING, FieldPlanner
from thalweg.planning.voronoi.fit import fit_headings
from thalweg.planning.voronoi.gaps import explain_blockage
from thalweg.planning.voronoi.roadmap import build_roadmap, repair_roadmap
from thalweg.planning.voronoi.search import NO_BARRIERS, find_route

_MOST_DETOURS = 8
_SHORT_HOP = 1.8  # times ample clearance
_POLYGON_SQUEEZE = 10.0  # a gap too narrow to turn in takes lining up and creeping: worth metres of detour
_SAG = 0.15  # cells by which smoothing may cut into the radius


@parameters
class VoronoiParameters:
    ample_clearance: float = setting(
        1.0, "m", "With this much clearance a path runs straight; with less it keeps to the centre line.", gt=0, le=100
    )
    narrow_penalty: float = setting(
        3.0, "", "Extra cost of a metre close to obstacles, in metres. More takes longer ways round.", ge=0, le=1000
    )
    smoothing_length: float = setting(
        0.14, "m", "Length over which a bend spreads. More is smoother, and less exactly centred.", ge=0, le=10
    )


class VoronoiPlanner(FieldPlanner):
    """Plans for a disc of `radius` (m), or for a `footprint`, which passes gaps as its inner disc does."""

    def __init__(
        self,
        grid: Grid,
        radius: float,
        *,
        allow_unknown: bool = False,
        footprint: Footprint | None = None,
        parameters: VoronoiParameters | None = None,
    ) -> None:
        self.footprint, self.parameters = footprint, parameters or VoronoiParameters()
        self._polygon = None if footprint is None or footprint.is_disc else footprint
        passing = max(radius, footprint.inner_radius) if footprint else radius
        super().__init__(grid, passing, allow_unknown=allow_unknown)

    def plan(self, start: Sequence[float], goal: Sequence[float]) -> Path:
        """A smooth path with points at most 0.1 m apart, ending on the goal's yaw if it has one."""
        way_out, way_in = free_ends(self._field, self.grid, start, goal, self._costs.radius)
        self._check_goal_pose(goal)
        path = self._along_diagram(way_out, way_in, start, goal)
        if self._graded and self._graded.are_met_on(self._field.to_field(path.points)):
            route = self._graded.cheapest(way_out[-1], way_in[-1], self._costs)
            if route is not None:
                other = self._path(np.concatenate([way_out[:-1], route, way_in[-2::-1]]), start, goal)
                other, jams = self._fit_body(self._polygon, other) if self._polygon else (other, ())
                return other if not len(jams) and self.cost(other) < self.cost(path) else path
        return path

    def _along_diagram(self, way_out: Floats, way_in: Floats, start: Sequence[float], goal: Sequence[float]) -> Path:
        field, costs = self._field, self._costs
        ends = np.concatenate([way_out[:1], way_in[:1]])
        if polyline_cost(field.sites, ends, costs.ample, costs) < math.inf:
            return self._path(ends, start, goal)
        barriers, jam = NO_BARRIERS, None
        while len(barriers) <= _MOST_DETOURS:
            route = find_route(self._roadmap, way_out[-1], way_in[-1], costs, barriers)
            if route is None:
                break
            path = self._path(self._smooth(np.concatenate([way_out[:-1], route, way_in[-2::-1]]), ends), start, goal)
            if self._polygon is None:
                return path
            path, jams = self._fit_body(self._polygon, path)
            if len(jams) == 0:
                return path
            # Plug the passage in which the body jams, and look for another.
            jam = path.points[jams[np.argmin(self.clearance(path.points[jams]))]]
            x, y = field.to_field(jam)
            barriers = np.vstack([barriers, (x, y, clearance_at(field.sites, x, y))])
        if jam is None:
            raise explain_blockage(field, way_out[-1], way_in[-1], costs)
        raise PlanError(PlanCode.NO_VALID_PATH, f"no path: the robot's outline cannot get past {place(jam)}")

    def invalid_points(self, path: Path) -> Ints:
        invalid = super().invalid_points(path)
        return invalid if len(invalid) or self._polygon is None else self._fit_body(self._polygon, path)[1]

    @classmethod
    def warm_up(cls) -> None:
        """Compile, or load from the cache, all that planning, repair and their failures can need."""
        body = Footprint.polygon([(0.4, 0.2), (0.4, -0.2), (-0.4, -0.2), (-0.4, 0.2)])
        grid = Grid(np.zeros((20, 20), dtype=np.int8), 0.1)
        planner = cls(grid, 0.2, footprint=body)
        grid.cells[0, 0] = OCCUPIED
        planner.update(grid)
        planner.cost(planner.plan((0.5, 1.0), (1.4, 1.0)))
        planner.set_costs(Grid(np.ones((1, 1), dtype=np.int8), 2.0))
        path = planner.plan((0.5, 1.0), (1.4, 1.0))
        planner.clearance(path.points)
        cheapest_cells(np.ones((1, 1)), (0, 0), np.ones((1, 1), dtype=np.bool_))

    def diagram(self) -> list[Floats]:
        """The centre lines that the robot fits on, as polylines (N, 2) in the map frame."""
        return [self._field.to_map(line) for line in diagram_lines(self._roadmap)]

    def _check_goal_pose(self, goal: Sequence[float]) -> None:
        if self._polygon is not None and len(goal) > 2:
            pose = np.array([goal], dtype=float)
            if not fit_headings(self._field, self._polygon, pose[:, :2], pose[:, 2], exact=True)[0][0]:
                reason = f"at the goal {place(goal)}, facing {goal[2]:.2f} rad, the robot's outline meets an obstacle"
                raise PlanError(PlanCode.GOAL_OCCUPIED, reason)

    def _fit_body(self, body: Footprint, path: Path) -> tuple[Path, Ints]:
        """The path with headings at which the outline fits, and the points at which none does.

        Within a turning circle of either end, the robot's own pose matters more than the path's heading.
        """
        fits, headings = fit_headings(self._field, body, path.points, path.headings)
        headings[-1] = path.headings[-1]
        under_way = np.minimum(path.distances, path.length - path.distances) > body.outer_radius
        return Path(path.points, headings), np.flatnonzero(under_way & ~fits)

    def _smooth(self, route: Floats, ends: Floats) -> Floats:
        """The smoothest version of a safe route that is safe too."""
        sites, costs = self._field.sites, self._costs
        route = route[: drop_backtracks(route, 4 * self._roadmap.tile)]
        eagerness = self._eagerness(ends)
        for elasticity, stages in self._recipes:
            band = relax(sites, route, costs, elasticity._replace(push=eagerness * elasticity.push), stages)
            if len(unsafe_points(sites, band, _SAG, costs)) == 0:
                return band
        return route

    def _eagerness(self, ends: Floats) -> float:
        """How much of the obstacles' push applies: little on a short hop that passes nothing closer than its ends."""
        sites, costs = self._field.sites, self._costs
        share = math.dist(*ends.tolist()) / (_SHORT_HOP * costs.ample)
        if share >= 1:
            return 1.0
        least = min(clearance_at(sites, x, y) for x, y in ends) - 1.0
        return share**4 if polyline_cost(sites, ends, least, costs) < math.inf else 1.0

    def _rebuild(self) -> None:
        super()._rebuild()
        costs, resolution = self._costs, self.grid.resolution
        self._roadmap = build_roadmap(self._field.sites, costs)
        self._recipes = recipes(costs, self.parameters.smoothing_length / resolution, SPACING / resolution)

    def _costs_for(self, radius: float) -> Costs:
        resolution = self.grid.resolution
        turning = max(radius, self.footprint.outer_radius / resolution) if self.footprint else radius
        snug = turning + max(0.5, 0.2 * radius)
        ample = max(self.parameters.ample_clearance / resolution, 1.25 * snug, snug + 1.0)
        return Costs(radius, snug, ample, self.parameters.narrow_penalty, _POLYGON_SQUEEZE if self._polygon else 1.0)

    def _repair(self, spans: Ints) -> None:
        self._roadmap = repair_roadmap(self._roadmap, spans, self._costs)

"""The Voronoi planner: on the centre line where space is narrow, and straight where it is ample."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.codes import PlanCode
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path
from thalweg.geometry.stretches import split
from thalweg.mapping.clearance import clearance_at
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.parameters import parameters, setting
from thalweg.planning.failures import PlanError, place
from thalweg.planning.field.costs import Costs, polyline_cost, unsafe_points
from thalweg.planning.field.ends import free_ends
from thalweg.planning.field.grid_search import cheapest_cells
from thalweg.planning.poses.manoeuvres import DiscRoute, Manoeuvres
from thalweg.planning.voronoi.band import drop_backtracks, recipes, relax
from thalweg.planning.voronoi.drawing import diagram_lines
from thalweg.planning.voronoi.field_planner import SPACING, FieldPlanner
from thalweg.planning.voronoi.fit import fit_headings
from thalweg.planning.voronoi.gaps import explain_blockage
from thalweg.planning.voronoi.roadmap import build_roadmap, repair_roadmap
from thalweg.planning.voronoi.search import NO_BARRIERS, find_route

_MOST_DETOURS = 8
_NO_JAMS = np.zeros(0, np.int64)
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

    pose_search: bool = setting(True, "", "Plan manoeuvres where the route does not fit a polygon footprint.")


class VoronoiPlanner(FieldPlanner):
    """Plans for a disc of `radius` (m), or for a `footprint`, which passes gaps as its inner disc does.

    A footprint's manoeuvres are for a base that turns on the spot, and perhaps `reverses` or `slides` sideways.
    """

    def __init__(
        self,
        grid: Grid,
        radius: float,
        *,
        allow_unknown: bool = False,
        footprint: Footprint | None = None,
        parameters: VoronoiParameters | None = None,
        reverses: bool = True,
        slides: bool = False,
    ) -> None:
        self._gears = {"reverses": reverses, "slides": slides}
        self.footprint, self.parameters = footprint, parameters or VoronoiParameters()
        self._polygon = None if footprint is None or footprint.is_disc else footprint
        passing = max(radius, footprint.inner_radius) if footprint else radius
        super().__init__(grid, passing, allow_unknown=allow_unknown)

    def plan(self, start: Sequence[float], goal: Sequence[float]) -> Path:
        """A smooth path with points at most 0.1 m apart, ending on the goal's yaw if it has one."""
        route = self._route(start, goal)
        if self._manoeuvres:
            route = self._manoeuvres.complete(route, start, goal, self._route_between)
        if len(route.jams):
            reason = f"no path: the robot's outline cannot get past {place(self._worst_jam(route))}"
            raise PlanError(PlanCode.NO_VALID_PATH, reason)
        return route.path

    def invalid_points(self, path: Path) -> Ints:
        if self._manoeuvres is None:
            return self._invalid_on_route(path)
        return np.concatenate(
            [
                first + (self._manoeuvres.blocked_poses(part) if is_manoeuvre else self._invalid_on_route(part))
                for part, is_manoeuvre, first in split(path)
            ]
        )

    def _invalid_on_route(self, path: Path) -> Ints:
        invalid = super().invalid_points(path)
        return invalid if len(invalid) else self._fit_body(path).jams

    def _route(self, start: Sequence[float], goal: Sequence[float]) -> DiscRoute:
        way_out, way_in = free_ends(self._field, self.grid, start, goal, self._costs.radius)
        self._check_goal_pose(goal)
        route = self._along_diagram(way_out, way_in, start, goal)
        if self._graded and self._graded.are_met_on(self._field.to_field(route.path.points)):
            cheapest = self._graded.cheapest(way_out[-1], way_in[-1], self._costs)
            if cheapest is not None:
                other = self._fit_body(
                    self._path(np.concatenate([way_out[:-1], cheapest, way_in[-2::-1]]), start, goal)
                )
                return other if not len(other.jams) and self.cost(other.path) < self.cost(route.path) else route
        return route

    def _route_between(self, start: Sequence[float], goal: Sequence[float]) -> DiscRoute:
        """From or to a manoeuvre, which may end nearer to a wall than the radius allows."""
        try:
            return self._route(start, goal)
        except PlanError:
            return DiscRoute(Path.through([start[:2], goal[:2]]), np.zeros(1, np.int64))

    def _along_diagram(
        self, way_out: Floats, way_in: Floats, start: Sequence[float], goal: Sequence[float]
    ) -> DiscRoute:
        """The cheapest route on which the outline does not jam; failing that, the cheapest."""
        field, costs = self._field, self._costs
        ends = np.concatenate([way_out[:1], way_in[:1]])
        if polyline_cost(field.sites, ends, costs.ample, costs) < math.inf:
            return DiscRoute(self._path(ends, start, goal), _NO_JAMS)
        barriers, first = NO_BARRIERS, None
        while len(barriers) <= _MOST_DETOURS:
            line = find_route(self._roadmap, way_out[-1], way_in[-1], costs, barriers)
            if line is None:
                break
            line = self._smooth(np.concatenate([way_out[:-1], line, way_in[-2::-1]]), ends)
            route = self._fit_body(self._path(line, start, goal))
            if len(route.jams) == 0:
                return route
            # Plug the passage in which the body jams, and look for another.
            x, y = field.to_field(self._worst_jam(route))
            barriers, first = np.vstack([barriers, (x, y, clearance_at(field.sites, x, y))]), first or route
        if first is None:
            raise explain_blockage(field, way_out[-1], way_in[-1], costs)
        return first

    def _worst_jam(self, route: DiscRoute) -> Floats:
        points = route.path.points[route.jams]
        return np.asarray(points[self.clearance(points).argmin()])

    @classmethod
    def warm_up(cls) -> None:
        """Compile, or load from the cache, all that planning, repair and their failures can need."""
        body = Footprint.polygon([(0.4, 0.2), (0.4, -0.2), (-0.4, -0.2), (-0.4, 0.2)])
        grid = Grid(np.zeros((20, 20), dtype=np.int8), 0.1)
        planner = cls(grid, 0.2, footprint=body)
        grid.cells[0, 0] = OCCUPIED
        planner.update(grid)
        planner.cost(planner.plan((0.5, 1.0), (1.4, 1.0)))
        planner.invalid_points(planner.plan((1.0, 1.0, 0.0), (1.0, 0.28, 0.0)))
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

    def _fit_body(self, path: Path) -> DiscRoute:
        """The path with headings at which the outline fits, and the points at which none does.

        Within a turning circle of either end, the robot's own pose matters more than the path's heading.
        """
        if (body := self._polygon) is None:
            return DiscRoute(path, _NO_JAMS)
        fits, headings = fit_headings(self._field, body, path.points, path.headings)
        headings[-1] = path.headings[-1]
        under_way = np.minimum(path.distances, path.length - path.distances) > body.outer_radius
        return DiscRoute(Path(path.points, headings), np.flatnonzero(under_way & ~fits))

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
        self._manoeuvres: Manoeuvres | None = None
        if self._polygon and self.parameters.pose_search:
            self._manoeuvres = Manoeuvres(self._field, self._polygon, **self._gears)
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

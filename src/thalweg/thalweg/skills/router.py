"""What Nav2's planner server does: routes on the map together with what the lidar shows."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.codes import THROUGH_POSES_OFFSET, PlanCode, SmoothCode
from thalweg.drive.limits import Limits
from thalweg.errors import TaskError
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path, nearest_index
from thalweg.geometry.pose import Pose
from thalweg.geometry.stretches import has_manoeuvre, joined, split
from thalweg.mapping.distance import distance_field
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Grid, square_around
from thalweg.mapping.live_grid import LiveGrid, assume_free
from thalweg.mapping.nearby import cells_near
from thalweg.mapping.overlay import Overlay, cells_of, is_on
from thalweg.mapping.zones.zones import Zones
from thalweg.parameters import parameters, setting
from thalweg.planning.planner import Planner, find_planner
from thalweg.planning.routes.beyond import widened
from thalweg.planning.routes.goal_wait import GoalWait
from thalweg.planning.routes.keeper import RouteKeeper
from thalweg.planning.routes.smoothing import smoothed
from thalweg.planning.routes.tolerance import plan_within
from thalweg.planning.voronoi import VoronoiParameters, VoronoiPlanner
from thalweg.planning.zone_layer import ZoneLayer
from thalweg.robot.robot_file import Robot, as_steered
from thalweg.sensing.blind_zone import blind_zone
from thalweg.sensing.observation import Observation
from thalweg.sensing.obstacles.memory import SensedObstacles
from thalweg.sensing.scan import DeskewedScan
from thalweg.skills.closed_gaps import ClosedGaps
from thalweg.skills.requests import ComputePathThroughPoses, ComputePathToPose, IsPathValid, Region, SmoothPath
from thalweg.skills.skill import Outcome

RouterRequest = ComputePathToPose | ComputePathThroughPoses | IsPathValid | SmoothPath
DEFAULT_ID = "GridBased"
SMOOTHER_IDS = ("SmoothPath", "simple_smoother", "SimpleSmoother")  # as Nav2's examples name theirs
_RELOCALIZED = 0.4  # m plus rad by which the pose must jump for the live obstacles to be forgotten
SENSOR_MEMORY = 300.0  # s; a route must still avoid a kerb when the robot comes back to it
_LONGEST_PATH = 1e4  # m
_SAME_GOAL, _CROWDED = 0.01, 2.0  # m
_FARTHEST_GOAL = 150.0  # m without a map; the live grid must span robot and goal


@parameters
class RouterParameters:
    padding: float = setting(0.02, "m", "Added to the robot's radius.", ge=0, le=1)
    lidar_reach: float = setting(5.0, "m", "How far away the lidar marks and clears obstacles.", gt=0, le=30)
    resolution: float = setting(0.025, "m", "Cell size when there is no map.", ge=0.01, le=0.5)
    map_tolerance: float = setting(0.12, "m", "Returns this near a wall of the map are taken to be that wall.", ge=0)
    tolerance: float = setting(
        0.5,
        "m",
        "A goal on free floor, too near a wall of the map, moves to where the robot fits within this.",
        ge=0,
        le=5,
    )
    goal_patience: float = setting(30.0, "s", "How long to wait beside a goal that someone stands on.", ge=0)
    allow_unknown: bool = setting(False, "", "Plan through a map's unknown cells. Always so without a map.")


def planner_for(
    kind: type[Planner],
    grid: Grid,
    footprint: Footprint,
    radius: float,
    settings: VoronoiParameters,
    *,
    allow_unknown: bool,
    limits: Limits | None,
) -> Planner:
    """A planner for a disc of `radius` (m), which is also told the footprint and `settings` if it can use them.

    Without the `limits` of a robot, no controller of ours is there to drive a manoeuvre, so none is planned.
    """
    if kind is VoronoiPlanner:
        return VoronoiPlanner(
            grid,
            radius,
            allow_unknown=allow_unknown,
            footprint=footprint,
            parameters=settings if limits else replace(settings, pose_search=False),
            reverses=bool(limits and limits.reverse_speed),
            slides=bool(limits and limits.reverse_speed and limits.side_speed),
        )
    return kind(grid, radius, allow_unknown=allow_unknown)


def _is_crowded(observation: Observation) -> bool:
    """A robot that waits for people is not stuck in its gap."""
    return bool(observation.odometry and observation.tracks.distance_to(observation.odometry.pose) < _CROWDED)


class Router:
    """With `grid` None it plans on what it has seen, and takes the unseen as free."""

    def __init__(self, robot: Robot, grid: Grid | None, planner: str = "voronoi") -> None:
        self._robot, self._settings = robot, robot.settings("router", RouterParameters)
        self._planner_name, self._planner_class = planner, find_planner(planner)
        self._sweep: DeskewedScan | None = None
        self._map: Grid | None = None
        self._seen_from: DeskewedScan | None = None  # the newest, whatever has been cleared since
        self._position = Pose()
        self.is_map_growing = False
        """Whether the map is still being made, so that a goal beyond it is driven towards."""
        self._beyond: Pose | None = None
        # These outlive a map, since a mapper sends a new one every few seconds.
        self._closures = ClosedGaps(robot.footprint)
        self._keepers: dict[int, RouteKeeper] = defaultdict(RouteKeeper)
        self._layer = ZoneLayer()
        self._sensed, self._overlay = SensedObstacles(robot, SENSOR_MEMORY), Overlay()
        reach = robot.footprint.outer_radius + self._settings.padding + 0.05
        self._goal_wait = GoalWait(reach, self._settings.goal_patience)
        self.set_map(grid)

    @property
    def map(self) -> Grid | None:
        return self._map

    def set_map(self, grid: Grid | None) -> None:
        seen = self._live_obstacles()
        self._map, self._planner = grid, None
        self._sweep, self._needs_update, self._has_planned = None, False, False
        if grid is None:
            self._live = LiveGrid(self._settings.resolution)
            return
        self._live = LiveGrid(grid.resolution, grid.origin, (grid.cells.shape[0], grid.cells.shape[1]))
        self._merged = Grid(grid.cells.copy(), grid.resolution, grid.origin)
        tolerance = max(self._settings.map_tolerance / grid.resolution, 1.5)
        self._off_the_map: Bools = distance_field(grid.cells >= OCCUPIED) > tolerance
        self._live.add_obstacles(seen)
        self._merged.cells[(self._live.grid.cells == OCCUPIED) & self._off_the_map] = OCCUPIED
        self._planner = self._new_planner(self._merged)

    def set_zones(self, zones: Zones) -> None:
        """They hold from the next request."""
        self._layer, self._needs_update = ZoneLayer(zones), True

    @property
    def planner(self) -> Planner | None:
        """As of the last request. None until there is something to plan on."""
        return self._planner

    def clear(self, region: Region | None = None) -> None:
        """Forget the live obstacles. Without a map they are all that is known of the building, so only the
        nearby ones go, unless no path has been found since the last clearing."""
        if region:
            self._live.clear_around(region.centre or self._position, region.side / 2, inverted=region.inverted)
        elif self._map is None and self._has_planned:
            self._live.clear_around(self._position, self._settings.lidar_reach / 2)
        else:
            self._live.clear()
        self._sweep, self._needs_update, self._has_planned = None, True, False
        self._sensed.clear(keep_near=True)
        if self._map is not None:
            self._merged.cells[:] = self._map.cells
            self._merged.cells[(self._live.grid.cells == OCCUPIED) & self._off_the_map] = OCCUPIED

    def observe(self, observation: Observation) -> None:
        sweep, reach = observation.still_sweep, self._settings.lidar_reach
        if observation.map_from_odom:
            self._sensed.add(observation.views, observation.map_from_odom)
        if sweep is None or observation.map_from_odom is None:
            return
        if self._sweep is not None and 0 <= sweep.stamp - self._sweep.stamp < 0.095:
            return
        base = observation.map_from_odom @ sweep.odom_from_base
        if self._map is not None and self._sweep is not None:
            jump = (self._position @ self._sweep.odom_from_base.inverse() @ sweep.odom_from_base).inverse() @ base
            if math.hypot(jump.x, jump.y) + abs(jump.yaw) > _RELOCALIZED:
                self.clear()  # what was seen from the wrong pose would stand as walls in the wrong places
        self._sweep, self._seen_from, self._position, self._needs_update = sweep, sweep, base, True
        if self._map is None:
            self._live.grow(np.array([base[:2]]), reach + 1.0)
        sensor = base @ Pose(*sweep.origin.tolist())
        self._live.add_beams(sensor, sweep.bearings, sweep.lengths, sweep.hits, sweep.blind_range, reach)
        self._live.free_under(base, self._robot.footprint)
        if self._map is not None:
            self._merge_around(self._map, sensor)

    def serve(self, request: RouterRequest, observation: Observation) -> Outcome:
        self._reopen(observation.time)
        points = self._sensed.points
        if self._map is not None:
            points = points[is_on(self._map, points)]
            points = points[self._off_the_map[cells_of(self._map, points)]]
        elif len(points):
            self._live.grow(points, 0.5)
        self._needs_update |= bool(self._robot.obstacle_sensors)
        self._overlay.lay(self._grid, points)  # only meanwhile, so that the lidar neither clears nor keeps them
        try:
            return self._answer(request, observation)
        finally:
            self._overlay.lift(self._grid)

    @property
    def _grid(self) -> Grid:
        return self._live.grid if self._map is None else self._merged

    def _answer(self, request: RouterRequest, observation: Observation) -> Outcome:
        if isinstance(request, IsPathValid):
            return self._check(request.path, observation.map_pose)
        if isinstance(request, SmoothPath):
            return self._smooth(request)
        through = isinstance(request, ComputePathThroughPoses)
        goals = request.goals if isinstance(request, ComputePathThroughPoses) else (request.goal,)
        try:
            if request.planner_id not in ("", DEFAULT_ID, self._planner_name):
                reason = f"no planner '{request.planner_id}'; use {DEFAULT_ID}"
                raise TaskError(PlanCode.INVALID_PLANNER, reason)
            path = self._route(request.start, goals) if request.start else self._patient_route(observation, goals)
        except TaskError as error:
            self._reopen()
            if error.code == PlanCode.GOAL_OCCUPIED and all(map(self._is_free_on_the_map, goals)):
                # It may walk away, so this gets the code that trees answer with their recoveries.
                reason = f"something that the map does not show is there: {error.reason}"
                return Outcome(PlanCode.NO_VALID_PATH + THROUGH_POSES_OFFSET * through, reason)
            return Outcome(error.code + THROUGH_POSES_OFFSET * through, error.reason)
        self._has_planned = True
        if request.start is None and observation.map_pose and self._planner and not _is_crowded(observation):
            self._closures.note_plan(observation.time, observation.map_pose, path, self._planner.grid)
        return Outcome(values={"path": path})

    def _live_obstacles(self) -> Floats:
        """Those within the lidar's reach that the map does not show, in the map frame."""
        if self._map is None:
            return np.empty((0, 2))
        cells = np.argwhere((self._live.grid.cells == OCCUPIED) & self._off_the_map)
        points = self._map.from_cell_units(cells[:, ::-1])
        return np.asarray(points[np.hypot(*(points - self._position[:2]).T) < self._settings.lidar_reach])

    def _is_free_on_the_map(self, goal: Pose) -> bool:
        if self._map is None or self._is_beside_a_zone(goal):
            return False
        reach = self._robot.footprint.inner_radius + self._settings.padding + self._map.resolution
        return not len(cells_near(self._map, goal, reach, unknown=not self._settings.allow_unknown, edges_only=False))

    def _is_beside_a_zone(self, goal: Pose) -> bool:
        return self._layer.is_near(goal, self._robot.footprint, self._settings.padding + self._live.grid.resolution)

    def _tolerance_at(self, goal: Pose) -> float:
        """None inside a wall, where the side is anyone's guess, nor for what may walk away if the robot waits."""
        if self._is_beside_a_zone(goal):
            return self._settings.tolerance
        if self._map is None or not FREE <= self._map.values_at(np.array([goal[:2]]))[0] < OCCUPIED:
            return 0.0
        footprint, room = self._robot.footprint, self._settings.padding + self._map.resolution
        unknown = not self._settings.allow_unknown
        walls = cells_near(self._map, goal, footprint.outer_radius + room, unknown=unknown, edges_only=False)
        return self._settings.tolerance if (footprint.distances(walls) < room).any() else 0.0

    def _reopen(self, time: float | None = None) -> None:
        self._mark(self._closures.reopen(time), FREE)

    def _mark(self, points: list[tuple[float, float]], value: int) -> None:
        if not points:
            return
        grid = self._grid
        columns, rows = np.round(grid.to_cell_units(np.array(points))).astype(int).T
        grid.cells[rows.clip(0, len(grid.cells) - 1), columns.clip(0, grid.cells.shape[1] - 1)] = value
        self._needs_update = True

    def _patient_route(self, observation: Observation, goals: tuple[Pose, ...]) -> Path:
        """From where the robot stands. What could leave the last goal is planned through; the follower stops short."""
        start = observation.map_pose
        try:
            return self._route(start, goals)
        except TaskError as error:
            if error.code != PlanCode.GOAL_OCCUPIED or start is None or self.is_map_growing:
                raise
            points = self._goal_wait.passed_over(observation.time, start, goals[-1], self._grid, self._map).tolist()
            if not points:
                raise
        self._mark(points, FREE)
        try:
            return self._route(start, goals)
        finally:
            self._mark(points, OCCUPIED)

    def _route(self, start: Pose | None, goals: tuple[Pose, ...]) -> Path:
        if not goals:
            raise TaskError(PlanCode.NO_VIAPOINTS_GIVEN, "no poses were given")
        if start is None or not start.is_finite():
            raise TaskError(PlanCode.TF_ERROR, "the robot's pose on the map is not known; give it an initial pose")
        farthest = _FARTHEST_GOAL if self._map is None or self.is_map_growing else math.inf
        if not all(goal.is_finite() and start.distance_to(goal) < farthest for goal in goals):
            raise TaskError(PlanCode.GOAL_OUTSIDE_MAP, "the goal is not a number, or too far to go without a map")
        planner = self._current_planner(np.array([start, *goals])[:, :2])
        if self._is_beyond_the_map(goals):
            planner = self._new_planner(widened(self._merged, np.array(goals)[:, :2]), through_unknown=True)
            self._needs_update = True  # the zones are now drawn for that planner's grid
        # Legs are counted from the end, since passed goals drop off the front.
        legs: list[Path] = []
        for index, goal in enumerate(goals):
            self._layer.check_goal(goal)
            plan_between = partial(self._plan_leg, planner, len(goals) - 1 - index)
            plan_to = partial(self._layer.plan, plan_between, planner, legs[-1].end if legs else start)
            legs.append(plan_within(self._tolerance_at(goal), goal, plan_to, planner, self._robot.footprint))
        if any(map(has_manoeuvre, legs)):
            return joined(stretch for leg in legs for stretch in split(leg))
        return Path.through(np.vstack([legs[0].points, *(leg.points[1:] for leg in legs[1:])]), goals[-1].yaw)

    def _plan_leg(self, planner: Planner, legs_after: int, start: Pose, goal: Pose) -> Path:
        """A pose that is only passed is worth no manoeuvre, so its heading is left out."""
        is_passed = legs_after and isinstance(planner, VoronoiPlanner)
        return self._keepers[legs_after].plan(planner, start, goal[:2] if is_passed else goal)

    def _is_beyond_the_map(self, goals: tuple[Pose, ...]) -> bool:
        """Such a goal stays so once it is glimpsed, since the way to it may still be unknown."""
        if self._map is None or not self.is_map_growing:
            return False
        is_same = self._beyond is not None and self._beyond.distance_to(goals[-1]) < _SAME_GOAL
        is_beyond = is_same or (self._map.values_at(np.array(goals)[:, :2]) == UNKNOWN).any()
        self._beyond = goals[-1] if is_beyond else None
        return bool(is_beyond)

    def _check(self, path: Path, pose: Pose | None) -> Outcome:
        if not len(path.points) or pose is None or not np.isfinite(path.points).all():
            return Outcome(values={"is_valid": False, "invalid_pose_indices": ()})
        planner = self._current_planner(np.array([pose[:2]]))
        nearest = nearest_index(path, pose)
        ahead = Path(path.points[nearest:], path.headings[nearest:])
        blocked = tuple((nearest + self._keepers[0].invalid_points(planner, ahead)).tolist())
        return Outcome(values={"is_valid": not blocked, "invalid_pose_indices": blocked})

    def _smooth(self, request: SmoothPath) -> Outcome:
        path = request.path
        if request.smoother_id not in ("", *SMOOTHER_IDS):
            return Outcome(SmoothCode.INVALID_SMOOTHER, f"no smoother '{request.smoother_id}'; use {SMOOTHER_IDS[0]}")
        if not len(path.points) or not path.length < _LONGEST_PATH:
            return Outcome(SmoothCode.INVALID_PATH, "the path is empty, or holds values that are not positions")
        blocked_points = partial(self._keepers[0].invalid_points, self._current_planner(np.array([self._position[:2]])))
        path = smoothed(path, blocked_points)
        if request.check_for_collisions and len(blocked := blocked_points(path)):
            x, y = path.points[blocked[0]]
            return Outcome(SmoothCode.SMOOTHED_PATH_IN_COLLISION, f"the path is blocked at ({x:.2f}, {y:.2f})")
        return Outcome(values={"path": path, "was_completed": True, "smoothing_duration": 0.0})

    def _current_planner(self, places: Floats) -> Planner:
        grid: Grid = self._live.grid
        if self._map is None:
            self._live.grow(places, 2.0)
        self._needs_update |= grid is not self._live.grid
        grid = self._grid
        self._mark(self._closures.points, OCCUPIED)
        if self._map is not None and self._seen_from is not None and not self._seen_from.is_all_round:
            # A map that is being made lacks the floor that such a lidar cannot see, under and beside the robot.
            zone = blind_zone(self._seen_from, self._robot.footprint)
            assume_free(grid, self._position, zone.extent + grid.resolution)
            self._needs_update = True
        if self._planner is None:
            self._planner = self._new_planner(grid)
        elif self._needs_update:
            self._planner.update(self._layer.paint(grid))
        self._needs_update = False
        return self._planner

    def _new_planner(self, grid: Grid, *, through_unknown: bool = False) -> Planner:
        footprint, allow_unknown = self._robot.footprint, self._map is None or self._settings.allow_unknown
        allow_unknown |= through_unknown
        radius = footprint.inner_radius + self._settings.padding
        settings = self._robot.settings("voronoi", VoronoiParameters)
        grid, limits = self._layer.paint(grid), as_steered(self._robot).limits
        return planner_for(
            self._planner_class, grid, footprint, radius, settings, allow_unknown=allow_unknown, limits=limits
        )

    def _merge_around(self, prior: Grid, sensor: Pose) -> None:
        column, row = prior.to_cell_units(np.array(sensor[:2])).astype(int)
        reach = math.ceil(self._settings.lidar_reach / prior.resolution) + 2
        window = square_around(column, row, reach)
        new_obstacles = (self._live.grid.cells[window] == OCCUPIED) & self._off_the_map[window]
        self._merged.cells[window] = np.where(new_obstacles, OCCUPIED, prior.cells[window])

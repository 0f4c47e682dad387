"""A scenario with its files opened and everything that varies drawn from a seed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from thalweg.arm.lock import TargetLock
from thalweg.arrays import Floats
from thalweg.codes import PlanCode
from thalweg.control.controller import make_controller
from thalweg.errors import InputError, TaskError
from thalweg.files.assets import find_named, resolve
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_pose
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.mapping.map_file import load_map
from thalweg.mapping.zones.zone_file import load_zones
from thalweg.mapping.zones.zones import NO_ZONES, Zones
from thalweg.missions.tree_file import TreeFile
from thalweg.planning.planner import find_planner
from thalweg.robot.robot_file import Robot, load_robot, with_gains
from thalweg.sensing.ranges import check_beacons
from thalweg.skills.docking import Docks, load_docks
from thalweg.skills.following.server import check_request
from thalweg.skills.requests import FollowTarget, FollowWaypoints, NavigateToPose, Request, RunMission, SearchTarget
from thalweg_sim.scenarios.scenario import Placement, PropSetup, Scenario, Triple
from thalweg_sim.scenarios.true_robot import TrueRobot, make_true_robot, misprinted
from thalweg_sim.world.crowd import load_crowd
from thalweg_sim.world.floor_plan import floor_plan, outlines, thing_at
from thalweg_sim.world.furnishing import anywhere, rearranged
from thalweg_sim.world.loading import load_world
from thalweg_sim.world.model import Prop, Route, World
from thalweg_sim.world.sdf_file import read_model
from thalweg_sim.world.table_setting import TableLayout, lay_tables

if TYPE_CHECKING:  # MuJoCo and SciPy are imported only where they are used, so that bad input is refused quickly
    from thalweg_sim.engine.simulator import Simulator

_START_ROOM = 0.2  # m beyond the turning circle, at a start that is drawn anywhere
_PROP_ROOM = 0.3  # m round a prop that is
_NEEDS = {  # the parts of a robot file that a tree's leaves cannot do without
    "DockRobot": ("camera",),
    "TeachDock": ("camera",),
    "FollowTarget": ("camera",),
    "SearchTarget": ("camera",),
    "Explore": ("lidar",),
    "LocalizeByBeacons": ("beacon_receiver",),
    "SurveyTables": ("depth_camera",),
    "PickObject": ("gripper", "depth_camera"),
    "PlaceObject": ("gripper",),
}


@dataclass(frozen=True, eq=False)
class Trial:
    """The robot may know `robot`, `prior_map`, `told_start`, `docks`, `zones`, `beacons` and `request`. The rest is
    truth."""

    scenario: Scenario
    seed: int
    robot: Robot
    world: World
    floor_plan: Grid
    start: Pose
    prior_map: Grid | None
    told_start: Pose
    docks: Docks
    request: Request
    beacons: Mapping[str, Floats]
    carried_to: Pose | None
    tap: Callable[[float, object], None] | None = None  # see Simulator
    laid: TableLayout | None = None
    truth: TrueRobot | None = None  # None where `robot` is true
    zones: Zones = NO_ZONES

    @property
    def true_robot(self) -> Robot:
        return self.truth.robot if self.truth else self.robot

    @property
    def unmapped_props(self) -> list[int]:
        """The indices of the world's props that move, or that the scenario has added, which come last."""
        first_added = len(self.world.props) - len(self.scenario.setup.props)
        return [index for index, prop in enumerate(self.world.props) if index >= first_added or prop.route]

    def simulator(self) -> "Simulator":
        """A fresh simulator at the start. Close it when done."""
        from thalweg_sim.engine.contact_report import describe_contact
        from thalweg_sim.engine.simulator import Simulator

        setup = self.scenario.setup
        captured = setup.pose_source == "motion_capture"
        simulator = Simulator(
            *(self.true_robot, self.world, self.start, self.seed),
            battery=setup.battery,
            motion_capture=captured,
            faults=self.truth and self.truth.faults,
            belief=self.robot,
        )
        if simulator.is_touching:
            raise _bad_start(self.scenario, self.start, describe_contact(self.world, simulator.model, simulator.data))
        simulator.carry = self.carried_to and (setup.carried_at, self.carried_to)
        simulator.tap = self.tap or simulator.tap
        return simulator


def prepare_trial(scenario: Scenario, seed: int) -> Trial:
    """Raises InputError for anything wrong in the files, and TaskError for a goal inside a wall."""
    setup, source = scenario.setup, scenario.source
    starts, props, errors, furniture = np.random.default_rng([seed, 0]).spawn(4)
    robot = load_robot(find_named("robot", setup.robot, "params/robots", ".yaml", source))
    _check_robot(scenario, robot)
    surveyed = rearranged(load_world(setup.world, source), setup.rearrange, furniture)
    laid = lay_tables(surveyed, setup.objects, np.random.default_rng([seed, 8])) if setup.objects else None
    loose = (*laid.objects, *laid.heaps) if laid else ()
    crowd = load_crowd(setup.crowd, source, setup.time_limit) if setup.crowd else ()
    world = replace(surveyed, props=(*surveyed.props, *loose, *crowd))
    for prop in setup.props:
        world = replace(world, props=(*world.props, _prop(prop, scenario, world, props)))
    # Whoever names an empty world has said what the guard cannot tell from a covered lidar.
    if not outlines(prop for prop in world.props if prop not in crowd):
        robot = with_gains(robot, {"guard": {"least_echoes": 0, **robot.gains.get("guard", {})}})
    room = robot.footprint.outer_radius + _START_ROOM
    start = _anywhere(scenario, "start", world, room, starts) if setup.start.anywhere else _placed(setup.start, starts)
    request = _follow_request(scenario, robot) or _search_request(scenario, robot, seed) or _request(scenario, start)
    start = Pose(*setup.taught_at) if setup.taught_at else start
    true_robot = make_true_robot(robot, setup.true_robot, world, source, seed) if setup.true_robot else None
    if true_robot and true_robot.faults.marker_print:
        world = misprinted(world, true_robot.faults.marker_print)
    places = [start, *(Pose(*place) for place in (setup.goal, *setup.waypoints) if place)]
    truth = floor_plan(world, 0.025, places)
    if _is_blocked(truth, start):
        raise _bad_start(scenario, start, _obstruction(world, start))
    if setup.goal and _is_blocked(truth, Pose(*setup.goal)):
        where = f"({setup.goal[0]:.10g}, {setup.goal[1]:.10g})"
        problem = f"the goal {where} is not on free floor ({_obstruction(world, Pose(*setup.goal))}); move it"
        raise TaskError(PlanCode.GOAL_OCCUPIED, f"{world.source}: {problem}")
    docks = load_docks(resolve(setup.docks, source, "docks")) if setup.docks else Docks()
    stored = {
        name: replace(dock, pose=_scattered(dock.pose, setup.dock_error, errors)) for name, dock in docks.docks.items()
    }
    return Trial(
        scenario=scenario,
        seed=seed,
        robot=robot,
        world=world,
        floor_plan=truth,
        start=start,
        prior_map=_prior_map(scenario, surveyed, places),
        told_start=_scattered(start, setup.start_error, errors),
        docks=replace(docks, docks=stored),
        zones=load_zones(resolve(setup.zones, source, "zones")) if setup.zones else NO_ZONES,
        laid=laid,
        truth=true_robot,
        request=request,
        beacons=_beacons(scenario, robot, world),
        carried_to=_anywhere(scenario, "carried_at", world, room, starts) if setup.carried_at else None,
    )


def _check_robot(scenario: Scenario, robot: Robot) -> None:
    """Refuse here what would otherwise fail in mid-run, or in another process."""
    setup, source = scenario.setup, scenario.source
    find_planner(setup.planner)
    make_controller(setup.controller, robot)  # only its constructor knows which gains it reads
    if setup.follow:
        TargetLock(robot)  # and which arms it can move
    for tag in sorted(TreeFile(setup.tree, source).tags & _NEEDS.keys()) if setup.tree else ():
        if missing := [part for part in _NEEDS[tag] if getattr(robot, part) is None]:
            problem = f"{robot.source.name} has no {missing[0]}, which <{tag}> needs; add it, or give another task"
            raise InputError(source, "tree", problem)
    if setup.carried_at and robot.motors:
        problem = f"{robot.name} runs on simulated motors, and cannot be carried; remove it"
        raise InputError(source, "carried_at", problem)
    if setup.makes_map and robot.lidar is None:
        raise InputError(source, "map", f"{robot.name} has no lidar to make a map with; choose another robot")


def _is_blocked(plan: Grid, pose: Pose) -> bool:
    return not 0 <= plan.values_at(np.array([pose[:2]]))[0] < OCCUPIED


def _obstruction(world: World, pose: Pose) -> str:
    return "the map does not show that place as free" if world.grid else f"that place is within {thing_at(world, pose)}"


def _bad_start(scenario: Scenario, start: Pose, cause: str) -> InputError:
    where = f"({start.x:.2f}, {start.y:.2f})"
    problem = f"the robot does not fit at {where}: {cause}; give a start on free floor (--start X Y YAW)"
    return InputError(scenario.source, "start", problem)


def _scattered(pose: Triple, spread: Triple, random: np.random.Generator) -> Pose:
    return Pose(*(np.array(pose) + random.uniform(-1, 1, 3) * spread).tolist())


def _placed(placement: Placement, random: np.random.Generator) -> Pose:
    x, y, yaw = _scattered(placement.pose, placement.spread, random)
    distance = random.uniform(min(placement.distance), max(placement.distance))
    direction = placement.pose[2] + random.uniform(-placement.bearing, placement.bearing)
    return Pose(x + distance * math.cos(direction), y + distance * math.sin(direction), yaw)


def _anywhere(scenario: Scenario, field: str, world: World, room: float, random: np.random.Generator) -> Pose:
    pose = anywhere(floor_plan(world), room, random)
    if pose is None:
        raise InputError(scenario.source, field, f"no place has {room:.2f} m of room all round; give a pose")
    return pose


def _prop(setup: PropSetup, scenario: Scenario, world: World, random: np.random.Generator) -> Prop:
    prop = read_model(setup.model, scenario.source)
    if setup.target and not any(shape.texture for shape in prop.shapes):
        raise InputError(scenario.source, "props.target", f"{setup.model} shows no marker; try model://marker_stand")
    place = _scattered(setup.pose, setup.spread, random)
    if setup.anywhere:
        extent = max((float(np.hypot(*outline.T).max()) for outline in outlines([prop])), default=0.0)
        place = _anywhere(scenario, "props.anywhere", world, extent + _PROP_ROOM, random)
    prop = replace(prop, pose=from_pose(place) @ prop.pose, is_target=setup.target)
    if not setup.route:
        return prop
    if setup.sets_off:
        points = tuple((*place.apply(np.array(point[:2])).tolist(), *point[2:]) for point in setup.route)
        head_start = -setup.speed * random.uniform(min(setup.sets_off), max(setup.sets_off))
        return replace(prop, route=Route(points, setup.speed, head_start, True, setup.faces_robot))
    there_and_back = 2 * sum(map(math.dist, setup.route, setup.route[1:]))
    head_start = random.uniform(0, there_and_back)
    return replace(prop, route=Route(setup.route, setup.speed, head_start, faces_robot=setup.faces_robot))


def _prior_map(scenario: Scenario, world: World, places: list[Pose]) -> Grid | None:
    choice = scenario.setup.map
    if choice.lower() in ("none", "live"):
        return None
    if choice.lower() == "world":
        return floor_plan(world, include=places)
    return load_map(resolve(choice, scenario.source, "map"))


def _follow_request(scenario: Scenario, robot: Robot) -> Request | None:
    if scenario.setup.follow is None:
        return None
    request = FollowTarget(**asdict(scenario.setup.follow), controller_id="")
    try:
        check_request(request, robot)
    except InputError as error:
        raise InputError(scenario.source, f"follow.{error.field or 'dictionary'}", error.problem) from None
    return request


def _search_request(scenario: Scenario, robot: Robot, seed: int) -> Request | None:
    from thalweg.skills.exploring.server import check_search

    if scenario.setup.search is None:
        return None
    fields = asdict(scenario.setup.search)
    area = dict(zip(("x_min", "y_min", "x_max", "y_max"), fields.pop("area"), strict=True))
    request = SearchTarget(**fields, **area, seed=seed % 2**31)
    try:
        check_search(request, robot)
    except InputError as error:
        if robot.camera is None:
            raise
        field = "area" if error.field in area else error.field or "dictionary"
        raise InputError(scenario.source, f"search.{field}", error.problem) from None
    return request


def _beacons(scenario: Scenario, robot: Robot, world: World) -> dict[str, Floats]:
    if scenario.setup.pose_source != "beacons":
        return {}
    if robot.beacon_receiver is None:
        raise InputError(scenario.source, "pose_source", f"{robot.name} has no beacon_receiver; try the youbot")
    return check_beacons({"beacons": {name: place.tolist() for name, place in world.beacons.items()}}, world.source)


def _request(scenario: Scenario, start: Pose) -> Request:
    setup = scenario.setup
    tree = str(TreeFile(setup.tree, scenario.source).path.absolute()) if setup.tree else ""
    if setup.waypoints:
        return FollowWaypoints(tuple(Pose(*pose) for pose in setup.waypoints))
    if setup.goal is None:
        return NavigateToPose(start, tree) if setup.taught_at else RunMission(tree)
    x, y, *heading = setup.goal
    return NavigateToPose(Pose(x, y, heading[0] if heading else math.atan2(y - start.y, x - start.x)), tree)

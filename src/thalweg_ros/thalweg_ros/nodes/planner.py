"""Plans paths: as Nav2's planner server, or behind the planner plugin."""

import contextlib
import threading
import time
from typing import Any, ClassVar

from nav2_msgs import srv
from nav2_msgs.msg import Costmap
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from thalweg_interfaces.srv import PlanPath
from visualization_msgs.msg import MarkerArray

from thalweg.errors import TaskError
from thalweg.parameters import parameters, parse, setting
from thalweg.planning.planner import BUILT_IN, Planner, find_planner
from thalweg.planning.routes.keeper import RouteKeeper
from thalweg.planning.voronoi import VoronoiParameters, VoronoiPlanner
from thalweg.robot.robot_file import Robot, as_steered
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import ComputePathThroughPoses, ComputePathToPose, IsPathValid, Region, SmoothPath
from thalweg.skills.router import Router, RouterParameters
from thalweg.skills.skill import Outcome
from thalweg_ros.bridge.planner import PlannerBridge
from thalweg_ros.bridge.sensed import SensedInput
from thalweg_ros.conversions.actions import ACTIONS, read_fields
from thalweg_ros.conversions.drawings import to_lines
from thalweg_ros.conversions.geometry import to_header, to_path
from thalweg_ros.conversions.grids import grid_from, grid_from_costmap
from thalweg_ros.hosting import corrections, rehearsal
from thalweg_ros.hosting.clearing import serve_clearing
from thalweg_ros.hosting.goals import Goal, GoalServer
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import IDLE_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.servers import IS_PATH_VALID
from thalweg_ros.hosting.settings import NodeSettings, given_gains, robot_of
from thalweg_ros.hosting.worker import ServiceThread, Worker
from thalweg_ros.hosting.zones import ZoneInput

PERIOD = 0.1  # s
BUSY_FOR = 5.0  # s after a goal in which every scan is used
START_UP_GRACE = 5.0  # wall seconds that a goal waits for the first map and pose
DRAWING_PERIOD = 2.0  # wall seconds


@parameters
class PlannerSettings(NodeSettings):
    robot: str = setting("", "", "A bundled robot's name, or a robot file. The plugin needs none.")
    planner: str = setting("voronoi", "", "The planner: a name, an entry point or module:Class.")
    planners: tuple[str, ...] = setting((), "", "More planners that plugins may ask for by name.")
    serve_actions: bool = setting(True, "", "Serve Nav2's actions. Turn it off beside Nav2's planner_server.")
    use_map: bool = setting(True, "", "Plan on a prior map. Without one, the unseen counts as free.")
    map_is_growing: bool = setting(False, "", "Drive towards goals beyond the map. Always so beside our mapper.")
    costmap_topic: str = setting("", "", "Take the map from this nav2_msgs/Costmap topic, and not from `map`.")

    def __post_init__(self) -> None:
        if self.serve_actions and not self.robot:
            raise ValueError("robot: is missing; add it, or set serve_actions false to serve only the plugin")


class PlannerNode(ManagedNode[PlannerSettings]):
    """The router is touched only by the worker, and the bridge's planners only under the lock."""

    NAME = "thalweg_planner"
    SETTINGS = PlannerSettings
    GAINS: ClassVar = {"router": RouterParameters, "voronoi": VoronoiParameters}

    def configure(self) -> None:
        settings = self.settings
        kinds = {name: find_planner(name) for name in (*BUILT_IN, *settings.planners, settings.planner)}
        for name in {settings.planner, *settings.planners}:
            _rehearse(kinds[name])
        self._worker, self._lock = Worker(self), threading.Lock()
        robot = robot_of(self, settings.robot) if settings.robot else None
        gains = robot.gains if robot else given_gains(self)
        voronoi = parse(VoronoiParameters, gains.get("voronoi"), self.NAME, "gains.voronoi")
        limits = as_steered(robot).limits if robot else None
        self._bridge = PlannerBridge(self, {**kinds, "": kinds[settings.planner]}, voronoi, limits)
        ServiceThread(self, PlanPath, "~/plan_path", self._answer_plugin)
        self._diagrams, self._next_drawing = self.publisher(MarkerArray, "~/diagram", LATCHED), 0.0
        self._router: Router | None = None
        self._zone_input = ZoneInput(self)
        self._sensed: SensedInput | None = None
        if robot and settings.serve_actions:
            self._configure_servers(robot)
        elif robot and robot.obstacle_sensors:
            self._sensed = SensedInput(self, robot)

    def _configure_servers(self, robot: Robot) -> None:
        settings, self.period = self.settings, PERIOD
        understudy = Router(robot, rehearsal.room() if settings.use_map else None, settings.planner)
        for observation in rehearsal.drive(robot):
            understudy.observe(observation)
            understudy.serve(ComputePathToPose(rehearsal.GOAL), observation)
        self._router, self._senses = Router(robot, None, settings.planner), SensorInputs(self, robot, obstacles=True)
        self._has_map, self._asked_at = not settings.use_map, -BUSY_FOR
        self._maps = None
        if settings.use_map:
            kind, topic = (Costmap, settings.costmap_topic) if settings.costmap_topic else (OccupancyGrid, "map")
            self._maps = self.inbox(kind, topic, LATCHED)
        self._waiting: list[tuple[Goal, float]] = []
        self._plans = self.publisher(Path, "plan", 1)
        for request in (ComputePathToPose, ComputePathThroughPoses, SmoothPath):
            GoalServer(self, self._senses.frames, request, self._take)
        self.service(srv.IsPathValid, IS_PATH_VALID, self._check_path, callback_group=ReentrantCallbackGroup())
        serve_clearing(self, self._senses.frames, self._clear, local=False)

    def tick(self, now: float) -> None:
        self._take_zones()
        if time.monotonic() > self._next_drawing and self._worker.idle and self._diagrams.get_subscription_count():
            self._next_drawing = time.monotonic() + DRAWING_PERIOD
            self._worker.submit(self._draw)
        if self._sensed:
            if (points := self._sensed.take()) is not None:
                self._bridge.sensed = points
            self.period = self._sensed.inputs.period_at_rest(PERIOD)
        if router := self._router:
            observation = self._observe(router)
            self._plan_for_waiting(router, observation)
            if self._worker.idle:
                self._worker.submit(lambda: router.observe(observation))
            self.period = PERIOD if 0 <= now - self._asked_at < BUSY_FOR else self._idle_period()
            self.warning = "" if self._has_map else "waiting for a map"

    def _idle_period(self) -> float:
        return self._senses.period_at_rest(IDLE_PERIOD) if self._has_map else IDLE_PERIOD

    def _take_zones(self) -> None:
        if (zones := self._zone_input.take()) is not None:
            self._bridge.zones = zones
            if router := self._router:
                self._worker.submit(lambda: router.set_zones(zones))

    def _observe(self, router: Router) -> Observation:
        self._take_zones()
        if self._maps and (message := self._maps.latest()):
            read = grid_from_costmap if self.settings.costmap_topic else grid_from
            try:
                grid = read(message, self.settings.costmap_topic or "map")
            except Exception as error:
                self.report_fault(error)  # and keep the last good map
            else:
                self._has_map = True
                self._worker.submit(lambda: router.set_map(grid))
        return self._senses.observe()

    def _take(self, goal: Goal) -> None:
        assert self._router is not None
        self._asked_at = self.now()
        self._router.is_map_growing = self.settings.map_is_growing or self.count_publishers(corrections.TOPIC) > 0
        self._waiting.append((goal, time.monotonic() + START_UP_GRACE))
        router, observation = self._router, self._observe(self._router)
        if self.period > PERIOD:  # the last cycle's scan may be old
            self._worker.submit(lambda: router.observe(observation))
            self.period = PERIOD
        self._plan_for_waiting(router, observation)

    def _plan_for_waiting(self, router: Router, observation: Observation) -> None:
        for goal, deadline in self._waiting.copy():
            has_start = getattr(goal.request, "start", None) or observation.map_pose or goal.kind is SmoothPath
            if (self._has_map and has_start) or time.monotonic() > deadline:
                self._waiting.remove((goal, deadline))
                if self._has_map:
                    self._plan(router, goal, observation)
                else:
                    goal.abort("no map has come; publish one, or set use_map false")

    def _plan(self, router: Router, goal: Goal, observation: Observation) -> None:
        def work() -> Outcome:
            assert isinstance(goal.request, ComputePathToPose | ComputePathThroughPoses | SmoothPath)
            if goal.done:
                return Outcome()
            began, outcome = time.perf_counter(), router.serve(goal.request, observation)
            took = dict.fromkeys(("planning_time", "smoothing_duration"), time.perf_counter() - began)
            return Outcome(outcome.code, outcome.reason, {**outcome.values, **took})

        def finish(outcome: Outcome) -> None:
            goal.finish(outcome)
            if "path" in outcome.values and isinstance(goal.request, ComputePathToPose):
                self._report_miss(outcome.values["path"].end.distance_to(goal.request.goal))
            if "path" in outcome.values and self.active and self._plans.get_subscription_count():
                self._plans.publish(to_path(outcome.values["path"], self.map_header()))

        self._worker.submit(work, finish, goal.fail)

    def _report_miss(self, distance: float) -> None:
        if distance > 0.01:
            problem = f"the robot does not fit at the goal, so the path ends {distance:.2f} m from it"
            self.get_logger().warning(problem, throttle_duration_sec=10.0)

    async def _check_path(self, request: Any, response: Any) -> Any:
        router, answer = self._router, Future(executor=self.executor)
        if not (router and self.active):
            return response
        try:
            path = read_fields(request, {"path"}, self._senses.frames.map_from, ACTIONS[ComputePathToPose])["path"]
        except TaskError:
            return response
        observation = self._observe(router)
        self._worker.submit(
            lambda: router.serve(IsPathValid(path), observation),
            answer.set_result,
            lambda _: answer.set_result(Outcome()),
        )
        values = (await answer).values
        response.is_valid = bool(values.get("is_valid"))
        response.invalid_pose_indices = [int(index) for index in values.get("invalid_pose_indices", ())]
        return response

    def _clear(self, region: Region | None) -> None:
        if router := self._router:
            self._worker.submit(lambda: router.clear(region))

    def _answer_plugin(self, request: Any) -> Any:
        with self._lock:
            return self._bridge.answer(request)

    def _draw(self) -> None:
        with self._lock:
            planner = self._bridge.planner or (self._router and self._router.planner)
            if not isinstance(planner, VoronoiPlanner):
                return
            lines = planner.diagram()
        self._diagrams.publish(to_lines(lines, to_header(0.0, self.settings.global_frame), "diagram"))


def _rehearse(kind: type[Planner]) -> None:
    planner, keeper = kind(rehearsal.room(), 0.2, allow_unknown=False), RouteKeeper()
    for with_box in (False, True, True):
        planner.update(rehearsal.room(with_box=with_box))
        with contextlib.suppress(TaskError):
            keeper.plan(planner, rehearsal.START, rehearsal.GOAL)
    if isinstance(planner, VoronoiPlanner):
        planner.warm_up()
        planner.diagram()


def main() -> None:
    run_nodes(PlannerNode)

"""Answers the controller plugin: one cycle of a controller, on Nav2's plan and with Nav2's costmap honoured."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from thalweg.codes import FollowCode
from thalweg.control.controller import Controller, Situation
from thalweg.control.overlay import with_obstacles
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.mapping.nearby import cells_near
from thalweg.safety.costmap_check import CostmapCheck, CostmapObstacles
from thalweg.sensing.observation import Observation
from thalweg.skills.follow_path import situation_for
from thalweg.skills.path_cursor import Itinerary
from thalweg.skills.pilot import REACH, Pilot
from thalweg_ros.bridge.callers import Callers
from thalweg_ros.bridge.costmap import CostmapCopy
from thalweg_ros.conversions.geometry import seconds_from
from thalweg_ros.hosting import rehearsal
from thalweg_ros.hosting.node import ManagedNode

STALE_SCAN = 1.0  # s
OTHER_CLOCK = 5.0  # s


@dataclass
class _ControllerCaller:
    costmap: CostmapCopy = field(default_factory=CostmapCopy)
    plan: Path | None = None
    itinerary: Itinerary | None = None
    is_new: bool = False  # whether the plan is newer than the itinerary
    plan_number: int = -1
    goal_number: int = -1


class ControllerBridge:
    """Nav2 gives its plugins no scan and a thresholded velocity, so those come from the node's own topics."""

    def __init__(
        self, node: ManagedNode[Any], pilot: Pilot, observe: Callable[[], Observation], check: CostmapCheck
    ) -> None:
        self._node, self._pilot, self._observe, self._check = node, pilot, observe, check
        self._callers = Callers(_ControllerCaller)

    @staticmethod
    def rehearse(pilot: Pilot, observation: Observation, check: CostmapCheck) -> None:
        assert observation.odometry is not None
        situation = Situation(*observation.odometry, Path.through([]), pilot.grid, observation.sweep, 1.0)
        _, obstacles = _with_costmap(situation, rehearsal.room(with_box=True), check)
        check.slowed(Twist(0.1), situation.velocity, obstacles)

    def answer(self, request: Any, response: Any) -> Any:
        caller = self._callers[request.plugin]
        try:
            costmap = caller.costmap.apply(request.costmap)
            if len(request.plan):
                caller.plan, caller.plan_number, caller.is_new = _path_from(request.plan), request.plan_number, True
            if costmap is None or caller.plan is None or caller.plan_number != request.plan_number:
                response.resend, response.error_code = True, int(FollowCode.NO_VALID_CONTROL)
                return response
            controller = self._pilot.controller(request.controller)
            if caller.goal_number != request.goal_number:
                caller.goal_number, caller.itinerary = request.goal_number, None
                controller.reset()
            if caller.itinerary is None or caller.is_new or caller.itinerary.controller is not controller:
                caller.itinerary, caller.is_new = Itinerary(caller.plan, controller, caller.itinerary), False
            self._pilot.set_speed_limit(request.speed_limit, percentage=request.percentage)
            began = time.perf_counter()
            try:
                situation, obstacles = self._situation(request, controller, caller.itinerary, costmap)
                twist = caller.itinerary.step(situation)
            finally:
                response.seconds = time.perf_counter() - began
            if not twist.is_finite():
                raise TaskError(FollowCode.NO_VALID_CONTROL, "the controller's command is not a number")
            twist = controller.robot.limits.clamp(twist, situation.speed_limit)
            safe = self._check.slowed(twist, situation.velocity, obstacles)
            if safe == STOP != twist:
                raise TaskError(FollowCode.NO_VALID_CONTROL, "the command leads into an obstacle of the costmap")
            response.velocity[:] = safe
        except TaskError as error:
            response.error_code, response.error_msg = int(error.code), error.reason
        except Exception as error:
            response.error_code, response.error_msg = int(FollowCode.UNKNOWN), self._node.report_fault(error)
        return response

    def _situation(
        self, request: Any, controller: Controller, cursor: Itinerary, costmap: Grid
    ) -> tuple[Situation, CostmapObstacles]:
        if not self._node.active:
            raise TaskError(FollowCode.NO_VALID_CONTROL, f"{self._node.get_name()} is not active")
        observation, has_lidar = self._observe(), controller.robot.lidar is not None
        if abs(offset := seconds_from(request.stamp) - observation.time) > OTHER_CLOCK:
            fix = f"give {self._node.get_name()} the same use_sim_time, and synchronise the computers"
            raise TaskError(FollowCode.TF_ERROR, f"Nav2's clock is {offset:+.0f} s from ours; {fix}")
        odometry, sweep = observation.fresh_odometry(), observation.sweep
        then = observation.history.pose_at(seconds_from(request.stamp))
        if odometry is None or then is None:
            raise TaskError(FollowCode.NO_VALID_CONTROL, "there is no fresh odometry on the topic odom")
        if has_lidar and (sweep is None or observation.time - sweep.stamp > STALE_SCAN):
            raise TaskError(FollowCode.NO_VALID_CONTROL, "there is no fresh, valid scan on the topic scan")
        # Nav2's frame may be the map, or a filter's odom that differs from the topic's: the robot ties them together.
        odom_from_costmap = then @ Pose(*request.pose.tolist()).inverse()
        odom_from_plan = odom_from_costmap @ Pose(*request.costmap_from_plan.tolist())
        if not odom_from_plan.is_finite():
            raise TaskError(FollowCode.TF_ERROR, "the robot's pose is not a number")
        costmap = replace(costmap, origin=odom_from_costmap @ costmap.origin)
        view = self._pilot.grid if has_lidar else costmap, self._pilot.speed_limit
        situation = situation_for(controller, observation, odometry, cursor, odom_from_plan.inverse(), *view)
        return _with_costmap(situation, costmap, self._check)


def _with_costmap(situation: Situation, costmap: Grid, check: CostmapCheck) -> tuple[Situation, CostmapObstacles]:
    pose, size = situation.pose, costmap.resolution
    lethal = cells_near(costmap, pose, REACH)
    seen = lethal[:0] if situation.grid is costmap else cells_near(situation.grid, pose, REACH)
    obstacles = check.sort(lethal, seen, pose.inverse().apply(situation.path.points))
    filled = np.vstack([cells_near(costmap, pose, REACH, edges_only=False), check.margins(obstacles, size)])
    return with_obstacles(situation, pose.apply(filled), size), obstacles


def _path_from(plan: Any) -> Path:
    numbers = np.array(plan, dtype=float)
    if len(numbers) % 3 or not np.isfinite(numbers).all():
        raise TaskError(FollowCode.INVALID_PATH, "the plan holds values that are not numbers")
    vertices = numbers.reshape(-1, 3)
    return Path(vertices[:, :2].copy(), vertices[:, 2].copy())

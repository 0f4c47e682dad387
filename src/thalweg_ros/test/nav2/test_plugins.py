"""Our plugins in the stock servers: codes, costmaps, limits, and a Python side that stalls or dies."""

import array
import math
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Twist
from nav2_msgs import action, msg, srv
from nav_msgs.msg import OccupancyGrid

from launched import Launched
from network import pose, until
from rig import Latest
from thalweg.geometry.path import Path as Polyline
from thalweg_ros.conversions.geometry import path_from, to_header, to_path
from thalweg_ros.hosting.inbox import LATCHED

pytestmark = pytest.mark.nav2
SUCCEEDED = GoalStatus.STATUS_SUCCEEDED
HALL, BEDROOM = (7.6, 1.6), (6.8, 6.4)
TUTORIAL = (Path(__file__).resolve().parents[4] / "docs" / "plugins.md").read_text()
KEEP_OUT = {
    "filters": ["keep_out"],
    "keep_out": {"plugin": "nav2_costmap_2d::KeepoutFilter", "filter_info_topic": "/keep_out_info"},
}


@pytest.fixture(scope="module")
def robot(shared_ros):
    folder, environment = shared_ros.processes.folder, shared_ros.processes.environment
    (folder / "my_plugins.py").write_text(re.search(r"```python\n(.*?)```", TUTORIAL, re.S)[1])
    environment["PYTHONPATH"] += f":{folder}"
    planners = {"Slow": "plugins:Slow", "Cautious": "my_plugins:Cautious", "Unknown": "nobody"}
    changes = {
        "thalweg_planner": {"planners": ["plugins:Slow", "my_plugins:Cautious"]},
        "thalweg_controller": {"controllers": ["my_plugins:Pursuit"]},
        "planner_server": {
            "planner_plugins": ["GridBased", *planners],
            **{key: {"plugin": "thalweg_nav2::Planner", "planner": name} for key, name in planners.items()},
        },
        "controller_server": {
            "controller_plugins": ["FollowPath", "Pursuit"],
            "Pursuit": {"plugin": "thalweg_nav2::Controller", "controller": "my_plugins:Pursuit"},
        },
        "global_costmap": KEEP_OUT,
        "local_costmap": KEEP_OUT,
    }
    return Launched(shared_ros, "plugins", changes=changes)


def request_plan(robot, place, planner_id="GridBased", **fields):
    fields |= {"goal": pose(*place), "planner_id": planner_id}
    return robot.ros.send(action.ComputePathToPose, "compute_path_to_pose", **fields)


def plan(robot, place, planner_id="GridBased", **fields):
    return request_plan(robot, place, planner_id, **fields).wait().result


def follow(robot, path, controller_id="FollowPath"):
    return robot.ros.send(action.FollowPath, "follow_path", path=path, controller_id=controller_id)


def far_end(robot):
    return max((HALL, BEDROOM), key=lambda place: math.dist(place, robot.truth.pose[:2]))


def test_paths_are_as_dense_as_the_costmap_and_failures_keep_their_codes(robot):
    path = path_from(plan(robot, (*BEDROOM, 1.0)).path)
    assert np.diff(path.distances).max() <= robot.trial.prior_map.resolution + 1e-6
    assert path.end == pytest.approx((*BEDROOM, 1.0))
    assert plan(robot, BEDROOM, "Unknown").error_code == 201
    assert plan(robot, BEDROOM, use_start=True, start=pose(-50.0, 0.0)).error_code == 203
    assert plan(robot, (500.0, 0.0)).error_code == 204
    assert path_from(plan(robot, (0.1, 1.0)).path).end[:2] == pytest.approx((0.33, 1.0), abs=0.1)
    assert plan(robot, (0.0, -11.0), "Slow").error_code == 200


def test_a_slow_planner_can_be_cancelled_times_out_and_keeps_its_bond(robot):
    cancelled = request_plan(robot, (0.0, 13.0), "Slow")
    robot.sleep(0.3)
    cancelled.cancel()
    assert cancelled.wait().status == GoalStatus.STATUS_CANCELED
    assert plan(robot, (0.0, 24.0), "Slow").error_code == 207
    until(lambda: plan(robot, BEDROOM).error_code == 0)
    assert "IS DOWN" not in robot.ros.log


def test_the_tutorials_classes_run_in_nav2_under_its_speed_limit(robot):
    limits = robot.ros.publisher(msg.SpeedLimit, "speed_limit", listeners=2)
    limits.publish(msg.SpeedLimit(speed_limit=40.0, percentage=True))
    robot.sleep(0.5)
    commands = Latest(robot.ros, Twist, "cmd_vel_nav", 1000)
    assert follow(robot, plan(robot, (6.4, 1.6), "Cautious").path, "Pursuit").wait().status == SUCCEEDED
    limits.publish(msg.SpeedLimit(speed_limit=0.0))
    assert max(command.linear.x for command in commands.take()) == pytest.approx(0.4 * robot.trial.robot.limits.speed)
    assert robot.truth.pose[:2] == pytest.approx((6.4, 1.6), abs=0.15)


def test_planner_and_controller_honour_a_keep_out_zone(robot):
    def set_zone(value):
        mask = OccupancyGrid(header=to_header(0.0, "map"), data=array.array("b", [value] * 6 * 16))
        mask.info.resolution, mask.info.width, mask.info.height = 0.05, 6, 16
        mask.info.origin.position.x, mask.info.origin.position.y = 7.0, 1.2
        masks.publish(mask)
        robot.sleep(2.0)

    def gap(points):
        return np.hypot(*np.maximum(np.abs(np.subtract(points, (7.15, 1.6))) - (0.125, 0.375), 0).T).min()

    info = msg.CostmapFilterInfo(type=0, filter_mask_topic="/keep_out_mask", multiplier=1.0)
    robot.ros.publisher(msg.CostmapFilterInfo, "keep_out_info", LATCHED, listeners=2).publish(info)
    masks = robot.ros.publisher(OccupancyGrid, "keep_out_mask", LATCHED, listeners=2)
    start, beyond = robot.truth.pose[:2], (8.0, 1.6)
    assert gap(path_from(plan(robot, beyond).path).points) == 0
    set_zone(100)
    assert gap(path_from(plan(robot, beyond).path).points) > 0.15
    straight_through = follow(robot, to_path(Polyline.through([start, beyond]), to_header(0.0, "map")))
    places = []
    until(lambda: places.append(robot.truth.pose[:2]) or straight_through.done)
    assert gap(places) > 0.1
    set_zone(0)
    robot.ros.call(srv.ClearEntireCostmap, "global_costmap/clear_entirely_global_costmap")


def test_a_stalled_python_side_stops_the_robot_and_ends_the_goal_with_a_code(robot):
    goal = follow(robot, plan(robot, far_end(robot)).path)
    robot.wait_until_moving()
    robot.signal("controller", signal.SIGSTOP)
    try:
        assert robot.stops_within(0.9)
        assert goal.wait().result.error_code == action.FollowPath.Result.PATIENCE_EXCEEDED
    finally:
        robot.signal("controller", signal.SIGCONT)
    assert follow(robot, plan(robot, HALL).path).wait().status == SUCCEEDED


def test_a_killed_python_side_stops_the_robot_and_a_restart_recovers(robot):
    goal = follow(robot, plan(robot, BEDROOM).path)
    until(lambda: math.dist(robot.truth.pose[:2], HALL) > 2.0)
    robot.signal("controller", signal.SIGKILL)
    assert robot.stops_within(0.9)
    assert goal.wait().result.error_code == action.FollowPath.Result.PATIENCE_EXCEEDED
    until(lambda: not robot.is_active(), "the manager to notice")
    until(robot.is_active, "the manager to recover")
    assert robot.ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*BEDROOM)).wait().status == SUCCEEDED
    assert math.dist(robot.truth.pose[:2], BEDROOM) < 0.2
    assert robot.contacts == 0


def test_twenty_pauses_break_no_bond(robot):
    def manage(command):
        request = srv.ManageLifecycleNodes.Request(command=command)
        return robot.ros.call(srv.ManageLifecycleNodes, "lifecycle_manager/manage_nodes", request).success

    breaks = robot.ros.log.count("IS DOWN")
    for _ in range(20):
        assert manage(srv.ManageLifecycleNodes.Request.PAUSE)
        assert manage(srv.ManageLifecycleNodes.Request.RESUME)
    assert plan(robot, HALL).error_code == 0
    assert robot.ros.log.count("IS DOWN") == breaks
    assert "More than two" not in robot.ros.log


def test_ctrl_c_ends_the_servers_while_python_is_stalled(robot):
    follow(robot, plan(robot, far_end(robot)).path)
    robot.wait_until_moving()
    robot.signal("controller", signal.SIGSTOP)
    robot.signal("controller_server", signal.SIGINT)
    until(lambda: re.search(r"\[controller_server-\d+]: process has finished cleanly", robot.ros.log))
    assert not robot.shut_down()

"""Our nodes as the servers of the stock bt_navigator and lifecycle manager."""

import random
import signal
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from nav2_msgs import action

from launched import Launched
from network import pose, until
from rig import Latest
from thalweg_ros.hosting.goals import RESULT_MEMORY
from thalweg_ros.hosting.inbox import LATCHED

pytestmark = pytest.mark.nav2
HALL, BEDROOM, KITCHEN = (7.6, 1.6), (6.8, 6.4), (2.6, 6.4)
SHIPPED_SERVER_TIMEOUT = 1.0  # s, default_server_timeout in params/nav2


@pytest.fixture(scope="module")
def robot(shared_ros):
    return Launched(shared_ros, "servers")


def navigate(robot, place):
    return robot.ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*place))


def test_every_node_refuses_illegal_transitions_and_lives(robot):
    for node in robot.nodes:
        for transition in (0, 1, 2, 3, 5, 6, 8, 255):
            assert not robot.ros.change(f"thalweg_{node}", transition)
        assert robot.ros.state(f"thalweg_{node}") == "active"


def test_cancelling_around_a_replan_always_ends_the_goal_and_stops_the_robot(robot):
    moments = random.Random(10)
    for attempt in range(15):
        goal = navigate(robot, (BEDROOM, HALL)[attempt // 5 % 2])
        robot.sleep(moments.uniform(0.85, 1.25))
        goal.cancel()
        assert goal.wait().status in (GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_SUCCEEDED)
        assert robot.stops_within(0.9)


def test_a_thousand_long_plans_are_acknowledged_in_time_and_leave_nothing_behind(robot, record_property):
    def memory():
        return int(Path(f"/proc/{robot.pid('planner')}/statm").read_text().split()[1]) * 4096 / 1e6

    statuses = Latest(robot.ros, GoalStatusArray, "compute_path_to_pose/_action/status", LATCHED)
    fields = {"use_start": True, "start": pose(*HALL), "goal": pose(*KITCHEN)}
    waits, ends, sizes = [], [], []
    for count in range(1000):
        goal = robot.ros.send(action.ComputePathToPose, "compute_path_to_pose", **fields)
        assert len(goal.wait().result.path.poses) > 80
        waits.append(goal.acknowledged_after)
        ends.append(robot.truth.stamp)
        if count % 250 == 249:
            sizes.append(memory())
    recent = sum(end > ends[-1] - RESULT_MEMORY - 2 for end in ends)
    record_property("figures", f"acknowledged {sorted(waits)[500::490]} {max(waits)}; MB {sizes}; recent {recent}")
    assert max(waits) < SHIPPED_SERVER_TIMEOUT
    assert len(statuses().status_list) <= recent
    assert sizes[-1] - sizes[1] < 30


def test_a_killed_server_stops_the_robot_and_a_restart_recovers(robot):
    goal = navigate(robot, KITCHEN)
    robot.wait_until_moving()
    robot.signal("controller", signal.SIGKILL)
    assert robot.stops_within(0.9)
    assert goal.wait().status != GoalStatus.STATUS_SUCCEEDED
    until(lambda: not robot.is_active(), "the manager to notice")
    until(robot.is_active, "the manager to recover")
    assert navigate(robot, HALL).wait().status == GoalStatus.STATUS_SUCCEEDED
    assert robot.contacts == 0

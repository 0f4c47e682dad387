"""docs/nav2.md to the letter: Nav2's own launch and parameter files, with AMCL and the collision monitor."""

import math
import os
import re
import shlex
import signal
from pathlib import Path

import numpy as np
import pytest
import yaml
from action_msgs.msg import GoalStatus
from nav2_msgs import action
from std_srvs.srv import Trigger

from network import pose, until
from rig import Rig
from thalweg_bench.ros.stock_nav2 import stock_launch
from thalweg_sim.engine.battery import docking_error

pytestmark = pytest.mark.nav2
MANUAL = (Path(__file__).resolve().parents[4] / "docs" / "nav2.md").read_text()
SECTION = re.search(r"^## Into your own Nav2\n(.*?)^## ", MANUAL, re.S | re.M)[1]


@pytest.fixture(scope="module")
def robot(shared_ros):
    if "nav2_bringup" not in pytest.importorskip("ament_index_python").get_packages_with_prefixes():
        pytest.skip("needs nav2_bringup")
    rig = Rig(shared_ros, speed=1.0).start("simulator")
    docks = rig.parameters["thalweg_docking"]["dock_database"]
    section = SECTION.replace("/home/me/docks.yaml", docks).replace("my_robot.yaml", "locobot")
    edits = re.findall(r"```yaml\n(.*?)```", section, re.S)
    assert [len(edit.splitlines()) <= 5 for edit in edits] == [True] * 3
    (command,) = re.findall(r"```sh\n(.*?)```", section, re.S)
    rig.launches = [shared_ros.processes.start([*shlex.split(command), "use_sim_time:=true"])]
    for name in ("planner", "controller", "docking"):
        shared_ros.wait_until_active(f"thalweg_{name}", rig.launches[0])
    changes = [yaml.safe_load(edit) for edit in edits]
    if os.environ.get("THALWEG_BUSY_COMPUTER"):  # where Nav2's own servers miss the stock 20 ms
        changes.append({"bt_navigator": {"ros__parameters": {"default_server_timeout": 1000}}})
    rig.launches.append(shared_ros.processes.start(stock_launch(rig.trial, shared_ros.processes.folder, *changes)))

    def is_active():
        assert "Aborting bringup" not in shared_ros.log
        answer = shared_ros.call(Trigger, "lifecycle_manager_navigation/is_active", patience=1.0)
        return answer and answer.success

    until(is_active, "Nav2", 400)
    return rig


def navigate(robot, *goal):
    return robot.ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*goal)).wait().status


def test_it_drives_through_the_flat_with_the_collision_monitor_in_the_chain(robot):
    assert navigate(robot, 6.8, 6.4, 1.57) == GoalStatus.STATUS_SUCCEEDED
    assert math.dist(robot.truth.pose[:2], (6.8, 6.4)) < 0.4
    publishers = {end.node_name for end in robot.ros.node.get_publishers_info_by_topic("/cmd_vel")}
    assert publishers == {"collision_monitor", "docking_server"}
    assert "forwarding added" in robot.ros.log
    assert robot.contacts == 0


@pytest.mark.parametrize(("gap", "y"), [(0.05, 3.9), (0.15, 2.0)])
def test_a_goal_beside_a_wall_is_reached_as_nearly_as_the_robot_fits(robot, gap, y):
    assert navigate(robot, gap, y, 0.0) == GoalStatus.STATUS_SUCCEEDED
    assert math.dist(robot.truth.pose[:2], (gap, y)) < 0.6
    assert robot.contacts == 0


def test_it_docks_with_the_stock_docking_parameters(robot, record_property):
    errors = []
    for start in ((2.2, 2.6, 0.0), (1.6, 3.6, 1.0), (2.4, 3.2, 3.0)):
        assert navigate(robot, *start) == GoalStatus.STATUS_SUCCEEDED
        assert robot.ros.send(action.DockRobot, "dock_robot", dock_id="home").wait().result.success
        robot.sleep(1.0)
        errors.append(docking_error(robot.truth.pose, robot.trial.robot.footprint, robot.trial.world.docks))
        assert robot.ros.send(action.UndockRobot, "undock_robot").wait().result.success
    record_property("figures", errors)
    print(errors)
    assert (np.abs(errors).max(axis=0) < (0.005, 0.01, math.radians(1.5))).all()


def test_ctrl_c_ends_both_launches_cleanly(robot):
    for launch in robot.launches:
        launch.send_signal(signal.SIGINT)
    assert [launch.wait(60) for launch in robot.launches] == [0, 0]
    assert not re.findall(r"\[(?:planner|controller|docking)-\d+]: process has died.*", robot.ros.log)

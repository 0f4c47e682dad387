"""`dock_robot` and `undock_robot` over DDS, from the simulator's rendered images."""

import itertools
import json
import math
import subprocess
import sys

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import DockRobot, UndockRobot
from nav2_msgs.srv import ReloadDockDatabase

from network import until
from rig import Rig
from thalweg.geometry.pose import wrap_angle
from thalweg.skills.docking import load_docks

DOCKED = (0.479, 3.0)


@pytest.fixture(scope="module")
def rig(shared_ros):
    return Rig(shared_ros, "dock", seed=1).start("simulator", "guard map localization docking")


def dock(rig, **fields):
    return rig.ros.send(DockRobot, "dock_robot", **{"dock_id": "home", "navigate_to_staging_pose": False} | fields)


def undock(rig):
    return rig.ros.send(UndockRobot, "undock_robot").wait()


def test_goals_that_cannot_be_served_abort_with_a_code_and_no_motion(rig):
    before = rig.truth.pose
    for ended, code in ((dock(rig, dock_id="hom").wait(), 901), (undock(rig), 902)):
        assert (ended.status, ended.result.success, ended.result.error_code) == (GoalStatus.STATUS_ABORTED, False, code)
        assert ended.result.error_msg
    assert rig.truth.pose == pytest.approx(before, abs=1e-3)


def test_cancelling_stops_the_robot_and_the_images(rig):
    goal = dock(rig)
    rig.wait_until_moving()
    goal.cancel()
    assert goal.wait().status == GoalStatus.STATUS_CANCELED
    assert rig.stops_within(0.4)
    until(lambda: not rig.ros.node.count_subscribers("image"), "the camera to be let go")


def test_it_docks_within_five_millimetres_stays_docked_and_undocks(rig):
    goal = dock(rig)
    result = goal.wait().result
    assert (result.success, result.error_code) == (True, 0), result.error_msg
    states = [state for state, _ in itertools.groupby(feedback.state for feedback in goal.feedback)]
    assert states[-3:] == [2, 3, 4]
    assert rig.truth.pose[:2] == pytest.approx(DOCKED, abs=0.005)
    assert abs(wrap_angle(rig.truth.pose.yaw - math.pi)) < math.radians(1)
    assert dock(rig, navigate_to_staging_pose=True).wait().result.success
    assert rig.truth.pose[:2] == pytest.approx(DOCKED, abs=0.005)
    assert undock(rig).result.success
    assert (rig.truth.pose.x, rig.contacts) == (pytest.approx(DOCKED[0] + 0.5, abs=0.05), 0)


def test_the_command_teaches_the_dock_that_the_robot_stands_on(rig, tmp_path):
    assert dock(rig).wait().result.success
    command = [sys.executable, "-m", "thalweg_cli", "teach", "garage", "--out", tmp_path / "taught.yaml", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=rig.ros.processes.environment, check=False)
    result = json.loads(done.stdout)
    assert (done.returncode, result.get("found_id"), result.get("charges")) == (0, 0, True), done.stderr
    assert result["marker_size"] == pytest.approx(0.1, rel=0.03)
    assert load_docks(tmp_path / "taught.yaml").named("garage").pose[:2] == pytest.approx(DOCKED, abs=0.08)
    assert rig.truth.pose.x > DOCKED[0] + 0.6


def test_a_database_is_reloaded_or_the_last_good_one_kept(rig, tmp_path):
    def reload(text):
        (tmp_path / "docks.yaml").write_text(text)
        request = ReloadDockDatabase.Request(filepath=str(tmp_path / "docks.yaml"))
        return rig.ros.call(ReloadDockDatabase, "thalweg_docking/reload_database", request).success

    assert reload("docks: {garage: {type: simple, frame: moon, pose: [1, 2, 0]}}")
    assert not reload("docks: {shed: {type: simple}}")
    assert [dock(rig, dock_id=name).wait().result.error_code for name in ("home", "garage")] == [901, 902]

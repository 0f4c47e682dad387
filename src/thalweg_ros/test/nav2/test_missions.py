"""Whole jobs under real Nav2."""

import math
import re

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Twist, TwistStamped
from nav2_msgs import action
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from launched import Launched
from network import pose, several, until
from rig import Latest, Rig
from thalweg.files.assets import asset_root
from thalweg_ros.hosting.inbox import LATCHED

pytestmark = pytest.mark.nav2
SUCCEEDED = GoalStatus.STATUS_SUCCEEDED
TREES = asset_root() / "params" / "trees"


@pytest.mark.parametrize("controller", ["tracker", "vfh", "napvig"])
@pytest.mark.parametrize("mode", ["plugins", "servers"])
def test_simple_commander_takes_the_robot_through_the_flat_and_onto_its_dock(ros, mode, controller, record_property):
    """The vfh runs are in a namespace, and the napvig runs use TwistStamped."""
    stamped = controller == "napvig"
    robot = Launched(
        ros,
        mode,
        namespace="left" if controller == "vfh" else "",
        command_type=TwistStamped if stamped else Twist,
        changes={"all": {"enable_stamped_cmd_vel": True}} if stamped else None,
        controller=controller,
        seed=len(controller),
    )
    assert robot.run_commander() == 0
    error = robot.docking_error
    record_property("figures", f"{mode} {controller}: {error}, {re.findall(r'forwarding added.*', ros.log)}")
    assert max(abs(error.lateral), abs(error.depth)) < (0.005 if mode == "servers" else 0.03)
    assert robot.contacts == 0
    assert until(Latest(ros, BatteryState, f"{robot.prefix}battery_state")).current > 0
    publishers = ros.node.get_publishers_info_by_topic(f"/{robot.prefix}cmd_vel")
    assert [end.node_name for end in publishers] == ["thalweg_guard"]
    assert "enable_stamped_cmd_vel" not in ros.log
    assert ros.send(action.UndockRobot, f"{robot.prefix}undock_robot").wait().status == SUCCEEDED
    assert robot.docking_error.depth > 0.3
    assert not robot.shut_down()


@pytest.mark.parametrize(
    "changes",
    [
        {
            "controller_server": {
                "FollowPath": {"plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"}
            }
        },
        {"planner_server": {"GridBased": {"plugin": "nav2_navfn_planner::NavfnPlanner"}}},
    ],
    ids=["voronoi-with-pure-pursuit", "navfn-with-our-controllers"],
)
def test_our_plugins_work_with_nav2s_own(ros, changes):
    ours = "planner_server" in changes
    plugins = {name: {"plugin": "thalweg_nav2::Controller", "controller": name} for name in ("vfh", "napvig")}
    if ours:
        changes = {
            **changes,
            "controller_server": {"controller_plugins": ["FollowPath", *plugins], **plugins},
            "thalweg_controller": {"controllers": list(plugins)},
        }
    robot = Launched(ros, "plugins", changes=changes)
    selector = ros.node.create_publisher(String, "controller_selector", LATCHED)
    legs = [("FollowPath", (6.8, 6.4)), ("vfh", (2.6, 6.4)), ("napvig", (7.6, 1.6))]
    for controller, place in legs:
        selector.publish(String(data=controller if ours else "FollowPath"))
        assert ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*place)).wait(300).status == SUCCEEDED
        assert math.dist(robot.truth.pose[:2], place) < 0.25
    assert robot.contacts == 0
    assert not ours or all(f"[controller_server.{name}]: forwarding" in ros.log for name, _ in legs)


@pytest.mark.parametrize(("scenario", "goal"), [("crowd", (6.0, 0.0)), ("furnished", (5.2, 0.0))])
def test_our_plugins_keep_clear_of_people_and_furniture(ros, tmp_path, scenario, goal):
    text = (asset_root() / "params" / "scenarios" / f"{scenario}.yaml").read_text()
    (tmp_path / "mapped.yaml").write_text(text.replace("map: none\n", ""))  # Nav2's global costmap needs one
    robot = Launched(ros, "plugins", str(tmp_path / "mapped.yaml"))
    tracks = ros.record(MarkerArray, "tracks")
    assert ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*goal)).wait(300).status == SUCCEEDED
    assert (math.dist(robot.truth.pose[:2], goal) < 0.3, robot.contacts) == (True, 0)
    assert any(marker.ns == "bodies" for message in tracks for marker in message.markers) == (scenario == "crowd")


@pytest.mark.parametrize("mode", ["plugins", "servers"])
def test_a_long_robot_parks_beside_a_wall(ros, tmp_path, mode):
    box = '<collision><origin xyz="0 0 0.085"/><geometry><box size="1.0 0.5 0.15"/></geometry></collision>'
    mount = '<parent link="base_link"/><child link="laser"/><origin xyz="0 0 0.25"/>'
    links = f'<link name="base_link">{box}</link><link name="laser"/><joint name="laser" type="fixed">{mount}</joint>'
    (tmp_path / "long.urdf").write_text(f'<robot name="long">{links}</robot>')
    (tmp_path / "long.yaml").write_text(
        "version: 1\nbody: long.urdf\ndrive: {kind: differential, wheel_radius: 0.04, track: 0.4}\n"
        "footprint: {polygon: [[0.5, 0.25], [-0.5, 0.25], [-0.5, -0.25], [0.5, -0.25]]}\nlidar: {frame: laser}\n"
        "limits: {speed: 0.5, reverse_speed: 0.25, turn_rate: 1.5, acceleration: 1.0, turn_acceleration: 3.2}\n"
    )
    goal = 3.0, -3.6, 0.0  # 10 cm from the wall, where it cannot turn on the spot
    start = "start: {pose: [3.0, -1.5, -1.57]}"
    (tmp_path / "run.yaml").write_text(f"version: 1\nrobot: long.yaml\nworld: hall\n{start}\ngoal: {list(goal)}\n")
    robot = Launched(ros, mode, str(tmp_path / "run.yaml"))
    assert ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(*goal)).wait(300).status == SUCCEEDED
    assert (robot.truth.pose, robot.contacts) == (pytest.approx(goal, abs=0.2), 0)
    assert "Failed to make progress" not in ros.log


def test_nav2s_dock_node_drives_ours_and_our_tree_node_runs_a_mission(ros, tmp_path):
    robot = Launched(ros, "servers")
    tree = str(TREES / "navigate_then_dock.xml")
    docking = ros.send(action.NavigateToPose, "navigate_to_pose", pose=pose(1.4, 2.9, math.pi), behavior_tree=tree)
    assert docking.wait(300).status == SUCCEEDED
    assert abs(robot.docking_error.depth) < 0.005
    whole = '<root BTCPP_format="4" main_tree_to_execute="T"><BehaviorTree ID="T">{}</BehaviorTree></root>'
    for name, mission, code in (("good", "<UndockRobot/>", 0), ("bad", '<DockRobot dock_id="attic"/>', 901)):
        (tmp_path / f"{name}.xml").write_text(whole.format(mission))
        leaf = f'<RunMission behavior_tree="{tmp_path}/{name}.xml" error_code_id="{{dock_error_code}}"/>'
        (tmp_path / f"run_{name}.xml").write_text(whole.format(leaf).replace('"T"', f'"{name}"'))
        goal = ros.send(
            action.NavigateToPose, "navigate_to_pose", pose=pose(2, 3), behavior_tree=f"{tmp_path}/run_{name}.xml"
        )
        assert (goal.wait().status == SUCCEEDED, goal.wait().result.error_code) == (not code, code)
    assert robot.docking_error.depth > 0.3


@pytest.mark.parametrize("navigator", ["bt_navigator", "thalweg_mission"])
def test_a_patrol_recharges_and_goes_on(ros, tmp_path, navigator):
    scenario = tmp_path / "low.yaml"
    battery = "battery: {charge: 0.9, run_time: 400, charge_time: 5}\n"
    scenario.write_text((asset_root() / "params" / "scenarios" / "demo.yaml").read_text() + battery)
    tree = tmp_path / "patrol.xml"
    tree.write_text((TREES / "patrol_and_recharge.xml").read_text())
    if navigator == "bt_navigator":
        robot = Launched(ros, "servers", str(scenario))
    else:
        robot = Rig(ros, str(scenario)).start(
            "simulator", "guard map localization planner", "controller docking mission"
        )
    charge = Latest(ros, BatteryState, "battery_state")
    # The battery has drained while the nodes started; it is to run low a few seconds into the patrol.
    low = until(charge).percentage - 0.02
    tree.write_text(
        tree.read_text().replace('min_battery="0.3"', f'min_battery="{low:.3f}"').replace('"0.9"', '"0.98"')
    )
    poses = [pose(6.8, 6.4), pose(2.6, 6.4, math.pi)]
    goal = ros.send(
        action.NavigateThroughPoses, "navigate_through_poses", poses=several(poses), behavior_tree=str(tree)
    )
    until(lambda: charge().current > 0 or goal.done, "charging", patience=300)
    assert not goal.done
    until(lambda: math.dist(robot.truth.pose[:2], (6.8, 6.4)) < 0.8 or goal.done, patience=300)
    assert not goal.done
    assert goal.wait(300).status == SUCCEEDED
    assert math.dist(robot.truth.pose[:2], (2.6, 6.4)) < 0.25
    assert robot.contacts == 0


def test_a_robot_on_our_firmware_gets_its_odometry_from_the_wheels_node_and_docks(ros):
    robot = Launched(ros, "servers", "cart-dock")
    assert [end.node_name for end in ros.node.get_publishers_info_by_topic("/odom")] == ["thalweg_wheels"]
    docking = ros.send(action.DockRobot, "dock_robot", dock_id="home", navigate_to_staging_pose=False)
    assert docking.wait(600).status == SUCCEEDED
    assert max(map(abs, robot.docking_error[:2])) < 0.03
    assert not robot.shut_down()

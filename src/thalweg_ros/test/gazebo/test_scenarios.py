"""Whole scenarios in real Gazebo, judged by its truth."""

import math
import re
import signal
from dataclasses import asdict

import pytest
import yaml
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Path
from rcl_interfaces.srv import ListParameters
from rclpy.qos import DurabilityPolicy

from in_gazebo import InGazebo
from network import pose, until
from rig import Latest
from sensor_robot import write_scenario
from thalweg.files.assets import asset_root
from thalweg_bench import barn
from thalweg_ros.bringup.nav2 import bundled_file

pytestmark = pytest.mark.gazebo


def test_the_demo_docks_and_ctrl_c_leaves_nothing(ros, nav2):
    """The run with Nav2's servers is in a namespace, with TwistStamped."""
    other = {"namespace": "left", "command_type": TwistStamped} if nav2 == "servers" else {}
    robot = InGazebo(ros, nav2=nav2, **other)
    result = robot.result()
    metrics = result["metrics"]
    assert (result["scenario"], result["contacts"], metrics["charging"]) == ("demo", 0, 1), result["reason"]
    assert metrics["visit_distance"] < 0.25
    # With the plugins, Nav2's law steers the last metre.
    assert max(metrics["dock_lateral_error"], metrics["dock_depth_error"]) < (0.03 if nav2 == "plugins" else 0.01)
    if nav2 != "none":
        assert not undeclared_parameters(robot, bundled_file(nav2))
    assert not robot.shut_down()
    assert robot.launch.returncode == 0
    assert not re.findall(r"process has died.*|escalating.*|Traceback", ros.log)


def undeclared_parameters(robot, file):
    def names(values, prefix=""):
        for name, value in values.items():
            yield from names(value, f"{prefix}{name}.") if isinstance(value, dict) else [prefix + name]

    undeclared = []
    for key, section in yaml.safe_load(file.read_text()).items():
        if node := key.removeprefix("/**").strip("/"):
            node = f"{node}/{node}" if node.endswith("costmap") else node
            declared = robot.ros.call(ListParameters, f"{robot.prefix}{node}/list_parameters").result.names
            undeclared += [(node, name) for name in names(section["ros__parameters"]) if name not in declared]
    return undeclared


@pytest.mark.parametrize("scenario", ["lock-open", "lock-standing", "moving-obstacles", "cart-dock"])
def test_a_scenario_meets_its_own_thresholds(ros, scenario):
    result = InGazebo(ros, scenario=scenario).result()
    assert result["success"], result["reason"]


def test_every_kind_of_obstacle_sensor_is_heard_and_a_stairwell_is_driven_round(ros, tmp_path):
    result = InGazebo(ros, scenario=write_scenario(tmp_path, asset_root())).result()
    assert result["success"], result["reason"]
    assert max(abs(y) for _, _, y, _ in result["trajectory"]) > 0.8


@pytest.mark.parametrize("number", range(0, 300, 30))
def test_a_barn_world_is_crossed(ros, shared_data, tmp_path, number):
    world = shared_data / "barn" / f"world_{number}.world"
    setup = {name: value for name, value in asdict(barn.scenario_for(world).setup).items() if value}
    (tmp_path / "barn.yaml").write_text(yaml.safe_dump({"version": 1, **setup}))
    result = InGazebo(ros, scenario=tmp_path / "barn.yaml").result()
    seconds = barn.seconds_taken(result["trajectory"])
    print(f"figures: {world.stem} in {seconds:.2f} s, score {barn.score(world, seconds) * result['success']:.3f}")
    assert result["success"], result["reason"]


def test_rviz_has_something_for_each_display_and_its_two_tools_work(ros):
    robot = InGazebo(ros, robot="locobot", world="dock_room", start="2 1.5 0")
    view = yaml.safe_load((asset_root() / "params" / "rviz" / "thalweg.rviz").read_text())["Visualization Manager"]
    kinds = {"Map": "OccupancyGrid", "Polygon": "PolygonStamped", "RobotModel": "String"}
    for display in view["Displays"]:
        if topic := display.get("Topic") or display.get("Description Topic"):
            publisher = until(lambda name=topic["Value"]: ros.node.get_publishers_info_by_topic(f"/{name}"), topic)[0]
            kind = display["Class"].rpartition("/")[2]
            assert publisher.topic_type.endswith(f"/{kinds.get(kind, kind)}")
            is_latched = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            assert is_latched == (topic["Durability Policy"] == "Transient Local"), topic
    tools = {tool["Class"].rpartition("/")[2]: tool["Topic"]["Value"] for tool in view["Tools"] if "Topic" in tool}
    believed, guess = Latest(ros, PoseWithCovarianceStamped, "amcl_pose"), PoseWithCovarianceStamped()
    guesses = ros.publisher(PoseWithCovarianceStamped, tools["SetInitialPose"])
    guess.header.frame_id = "map"
    for x, y in ((3.0, 4.5), (2.0, 1.5)):
        guess.pose.pose = pose(x, y).pose
        guesses.publish(guess)
        until(lambda y=y: believed() and abs(believed().pose.pose.position.y - y) < 1, "the guess to be taken")
    plans = Latest(ros, Path, "plan")
    ros.publisher(PoseStamped, tools["SetGoal"]).publish(pose(2.5, 4.0, 1.0))
    until(plans, "a plan")
    until(lambda: math.dist(robot.truth.pose[:2], (2.5, 4.0)) < 0.1, "the robot to arrive", patience=300)
    assert isinstance(robot.commands(), Twist)


def test_driving_into_a_wall_counts_as_a_contact(ros):
    robot = InGazebo(ros, robot="locobot", world="dock_room", start="3.9 3 0")
    past_the_guard, ahead = ros.publisher(Twist, "cmd_vel", 1), Twist()
    ahead.linear.x = 0.3
    robot.signal("guard", signal.SIGSTOP)  # so that its zeros do not come between
    assert robot.values("gazebo")["contacts"] == "0"
    end = robot.truth.stamp + 3
    while robot.truth.stamp < end:
        past_the_guard.publish(ahead)
        robot.sleep(0.05)
    assert robot.truth.pose.x == pytest.approx(4.5 - 0.178, abs=0.005)
    assert int(robot.values("gazebo")["contacts"]) >= 1

"""The node that stands beside Gazebo, with this test in the bridge's place. test/gazebo has the real thing."""

import pytest
from geometry_msgs.msg import Twist, TwistStamped

from network import until
from rig import Latest
from thalweg_ros.nodes.gazebo.settings import GazeboSettings, trial_of
from thalweg_sim.gazebo.bridge import bridge_entries

FREE_DRIVE = {"robot": "locobot", "world": "dock_room"}


@pytest.fixture(scope="module")
def ros(shared_ros):
    shared_ros.bring_up("gazebo", "simulator", scenario="dock", task=False)
    shared_ros.bring_up("gazebo", namespace="stamped", enable_stamped_cmd_vel=True, **FREE_DRIVE)
    return shared_ros


def test_the_bridge_meets_our_nodes_in_their_types(ros):
    """The embedded simulator stands for the stack, whose own tests run on its topics."""
    trial = trial_of(GazeboSettings(scenario="dock"))
    for entry in bridge_entries(trial.robot, trial.world):
        topic = "/" + entry["ros_topic_name"].lstrip("/")
        is_heard = topic.startswith("/gazebo/") and entry["direction"] == "GZ_TO_ROS"
        ends = ros.node.get_subscriptions_info_by_topic if is_heard else ros.node.get_publishers_info_by_topic
        assert {end.topic_type for end in until(lambda: ends(topic), topic)} == {entry["ros_type_name"]}  # noqa: B023


@pytest.mark.parametrize(("prefix", "kind"), [("", Twist), ("stamped/", TwistStamped)])
def test_either_type_of_command_reaches_the_bridge_as_a_twist_and_times_out(ros, prefix, kind):
    relayed, commands = Latest(ros, Twist, f"{prefix}gazebo/cmd_vel"), ros.publisher(kind, f"{prefix}cmd_vel")
    command = kind()
    getattr(command, "twist", command).linear.x = 0.01

    def is_driven():
        commands.publish(command)
        return relayed() and relayed().linear.x > 0.009

    until(is_driven, "the command")
    until(lambda: relayed().linear.x < 1e-6, "the timeout")


def test_a_robot_and_a_world_alone_give_a_map_and_no_task():
    settings = GazeboSettings(**FREE_DRIVE)
    trial = trial_of(settings)
    assert settings.is_free_drive
    assert (trial.robot.name, trial.world.source.stem, trial.told_start) == ("locobot", "dock_room", trial.start)
    assert trial.prior_map is not None
    assert trial_of(GazeboSettings()).scenario.name == "demo"

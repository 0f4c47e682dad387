"""The guard node and its stop inputs."""

import itertools

import pytest
from geometry_msgs.msg import Twist
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

from network import until
from rig import Rig
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.stops import StopTopic

QUALITIES = list(
    itertools.product(
        (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT),
        (DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL),
    )
)


@pytest.fixture(scope="module")
def rig(shared_ros):
    rig = Rig(shared_ros)
    rig.early = shared_ros.node.create_publisher(Bool, "cliff", LATCHED)
    rig.early.publish(Bool(data=True))
    rig.start("simulator", "guard")
    rig.teleop = shared_ros.publisher(Twist, "cmd_vel_teleop")
    return rig


def turn_rates(rig, cycles):
    """What the base is told while the driver asks for a turn."""
    turn, told = Twist(), []
    turn.angular.z = 0.5
    for _ in range(cycles):
        rig.teleop.publish(turn)
        rig.sleep(0.05)
        told.append(rig.command.wz)
    return told


def test_a_stop_latched_before_the_guard_began_holds_through_its_cleanup(rig):
    until(lambda: "cliff" in rig.status("guard").message)
    rig.ros.node.destroy_publisher(rig.early)
    assert rig.ros.change("thalweg_guard", "deactivate", "cleanup", "configure", "activate")
    assert not any(turn_rates(rig, 10))
    rig.ros.publisher(Bool, "cliff", listeners=2).publish(Bool(data=False))
    until(lambda: turn_rates(rig, 1)[0])


@pytest.mark.parametrize(("reliability", "durability"), QUALITIES)
def test_one_true_holds_the_robot_until_one_false_comes(rig, reliability, durability):
    heard_by = (1 + (reliability == ReliabilityPolicy.RELIABLE)) * (1 + (durability != DurabilityPolicy.VOLATILE))
    qos = QoSProfile(depth=1, reliability=reliability, durability=durability)
    button = rig.ros.publisher(Bool, "emergency_stop", qos, listeners=heard_by)
    until(lambda: turn_rates(rig, 10)[-1])
    button.publish(Bool(data=True))
    until(lambda: not turn_rates(rig, 1)[0])
    assert not any(turn_rates(rig, 25))
    assert rig.status("guard").message == "the emergency stop is on"
    button.publish(Bool(data=False))
    until(lambda: turn_rates(rig, 1)[0])
    rig.ros.node.destroy_publisher(button)


def test_a_false_that_was_overtaken_or_comes_twice_releases_nothing():
    switch = StopTopic()
    for is_on, sent, wall, expected in [
        (True, 20, 0.0, True),
        (False, 10, 0.1, True),
        (False, 10, 5.0, True),
        (False, 15, 5.0, False),  # from a computer whose clock is behind
        (True, 20, 5.1, False),
        (True, 5, 5.2, True),
    ]:
        switch.add(is_on, sent, wall)
        assert switch.is_on == expected

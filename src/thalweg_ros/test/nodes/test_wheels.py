import pytest
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from tf2_msgs.msg import TFMessage

from network import until
from rig import Latest, Rig


@pytest.fixture(scope="module")
def rig(shared_ros):
    rig = Rig(shared_ros, "cart-dock", speed=2.0, command_type=TwistStamped, enable_stamped_cmd_vel=True)
    return rig.start("simulator wheels")


def set_parameter(ros, name, value):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return ros.call(SetParameters, "thalweg_wheels/set_parameters", request).results[0]


def drive(rig, speed, seconds):
    commands, message = rig.ros.publisher(TwistStamped, "cmd_vel"), TwistStamped()
    message.twist.linear.x, end = speed, rig.truth.stamp + seconds
    until(lambda: commands.publish(message) or rig.truth.stamp > end)


def test_wheel_states_become_odometry_and_tf(rig):
    odometry, transforms = Latest(rig.ros, Odometry, "odom"), Latest(rig.ros, TFMessage, "tf")
    until(lambda: odometry() and transforms(), "odometry")
    start = rig.truth.pose
    drive(rig, 0.15, 2.0)
    rig.sleep(1.0)
    travelled, transform = rig.truth.pose.distance_to(start), transforms().transforms[0]
    assert 0.2 < travelled < 0.4
    assert odometry().pose.pose.position.x == pytest.approx(travelled, rel=0.1)
    assert (transform.header.frame_id, transform.child_frame_id) == ("odom", "base_link")
    assert transform.transform.translation.x == pytest.approx(odometry().pose.pose.position.x)
    assert rig.values("wheels")["board"] == "idle"


def test_gains_reach_the_board_while_it_runs_and_bad_ones_are_refused(rig):
    refusal = set_parameter(rig.ros, "gains.firmware.kp", -1.0)
    assert not refusal.successful
    assert "gains.firmware.kp" in refusal.reason
    assert not set_parameter(rig.ros, "odom_frame", "other").successful
    assert set_parameter(rig.ros, "gains.firmware.top_speed", 3.0).successful
    drive(rig, 0.25, 2.0)
    assert rig.truth.velocity.vx == pytest.approx(3.0 * 0.0325, abs=0.03)


def test_a_silent_board_is_reported(ros):
    ros.bring_up("wheels", robot="cart")
    until(lambda: "no wheel_states from the board; check its cable" in ros.log, "the warning")

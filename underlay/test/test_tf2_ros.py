import math

import pytest

pytest.importorskip("rclpy")

import tf2_ros
from geometry_msgs.msg import TransformStamped
from rclpy.time import Time


def transform(parent, child, seconds, x=0.0, yaw=0.0):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, Time(seconds=seconds).to_msg()
    message.transform.translation.x = x
    rotation = message.transform.rotation
    rotation.z, rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def planar(message):
    p, q = message.transform.translation, message.transform.rotation
    return p.x, p.y, math.remainder(2 * math.atan2(q.z, q.w), math.tau)


@pytest.fixture
def buffer():
    buffer = tf2_ros.Buffer()
    buffer.set_transform(transform("odom", "base", 1, 0.0, 0.0), "test")
    buffer.set_transform(transform("odom", "base", 3, 2.0, 2.0), "test")
    buffer.set_transform_static(transform("base", "lidar", 0, 0.5), "test")
    return buffer


def test_interpolates_through_a_chain(buffer):
    pose = planar(buffer.lookup_transform("odom", "lidar", Time(seconds=1.5)))
    assert pose == pytest.approx((0.5 + 0.5 * math.cos(0.5), 0.5 * math.sin(0.5), 0.5))


def test_looks_up_the_inverse(buffer):
    pose = planar(buffer.lookup_transform("base", "odom", Time(seconds=3)))
    assert pose == pytest.approx((-2 * math.cos(2), 2 * math.sin(2), -2))


def test_time_zero_is_the_latest_common_time(buffer):
    buffer.set_transform(transform("map", "odom", 1), "test")
    buffer.set_transform(transform("map", "odom", 2), "test")
    latest = buffer.lookup_transform("map", "base", Time())
    assert latest.header.stamp.sec == 2
    assert planar(latest) == pytest.approx((1, 0, 1))


def test_turns_the_short_way_across_pi(buffer):
    buffer.set_transform(transform("odom", "base", 5, 2.0, -2.5), "test")
    yaw = planar(buffer.lookup_transform("odom", "base", Time(seconds=4)))[2]
    assert yaw == pytest.approx((2 + math.tau - 2.5) / 2)


def test_names_each_failure(buffer):
    buffer.set_transform(transform("island", "hut", 1), "test")
    with pytest.raises(tf2_ros.ExtrapolationException):
        buffer.lookup_transform("odom", "base", Time(seconds=4))
    with pytest.raises(tf2_ros.LookupException):
        buffer.lookup_transform("odom", "nowhere", Time())
    with pytest.raises(tf2_ros.ConnectivityException):
        buffer.lookup_transform("odom", "hut", Time())


def test_ignores_nan(buffer):
    buffer.set_transform(transform("odom", "base", 4, math.nan), "test")
    assert buffer.lookup_transform("odom", "base", Time()).header.stamp.sec == 3


def test_forgets_old_samples(buffer):
    buffer.set_transform(transform("odom", "base", 12), "test")
    with pytest.raises(tf2_ros.ExtrapolationException):
        buffer.lookup_transform("odom", "base", Time(seconds=1))

import struct

from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from thalweg_ros.conversions.sensors import odometry_from, odometry_from_bytes

names = st.text("abcé/_", max_size=17)
numbers = st.lists(st.floats(-1e3, 1e3), min_size=13, max_size=13)


@given(names, names, st.integers(0, 2**31 - 1), st.integers(0, 10**9 - 1), numbers)
def test_odometry_read_from_bytes_equals_the_message_whatever_its_frames_are_called(frame, child, sec, nanosec, values):
    message = Odometry(child_frame_id=child)
    message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec = frame, sec, nanosec
    message.pose.covariance[:] = message.twist.covariance[:] = 7.0
    pose, twist = message.pose.pose, message.twist.twist
    parts = (pose.position, pose.orientation, twist.linear, twist.angular)
    fields = [(part, axis) for part in parts for axis in part.get_fields_and_field_types()]
    for (part, axis), value in zip(fields, values, strict=True):
        setattr(part, axis, value)
    assert odometry_from_bytes(serialize_message(message)) == odometry_from(message)


def test_odometry_from_a_big_endian_computer_is_read_too():
    pose, twist, covariance = (1, 2, 0, 0, 0, 0, 1), (0.3, 0.1, 0, 0, 0, 0.5), [0] * 36
    body = struct.pack(">iII4sI4s85d", 5, 0, 4, b"odo", 4, b"bas", *pose, *covariance, *twist, *covariance)
    assert odometry_from_bytes(bytes(4) + body) == (5.0, (1, 2, 0), (0.3, 0.1, 0.5))

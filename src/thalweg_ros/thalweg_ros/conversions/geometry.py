"""Times, poses, velocities, paths and transforms."""

import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs import msg as geometry_msgs
from nav_msgs import msg as nav_msgs
from std_msgs.msg import Header

from thalweg.arrays import Floats
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, Twist
from thalweg.geometry.transforms import from_quaternion, to_quaternion

MAX_POSE_SPACING = 0.1  # m; Nav2 checks only a path's vertices
_LONGEST = 2.0**31 - 1  # s


def seconds_from(stamp: Any) -> float:
    """A Time or a Duration."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def to_time(seconds: float) -> Any:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def to_duration(seconds: float) -> Any:
    whole, nanoseconds = divmod(round(max(0.0, min(_LONGEST, seconds)) * 1e9), 10**9)
    return Duration(sec=whole, nanosec=nanoseconds)


def to_header(seconds: float, frame: str) -> Any:
    header = Header(frame_id=frame)
    header.stamp = to_time(seconds)
    return header


def yaw_from(q: Any) -> float:
    """The heading of a quaternion of any length. All zeros, as in a message left unfilled, is 0."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def pose_from(message: Any) -> Pose:
    return Pose(message.position.x, message.position.y, yaw_from(message.orientation))


def fill_pose(message: Any, x: float, y: float, yaw: float) -> Any:
    """Messages are slow to build, so those that come inside another are filled in place."""
    message.position.x, message.position.y = float(x), float(y)
    message.orientation.z, message.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def to_pose_stamped(pose: Pose, header: Any) -> Any:
    message = geometry_msgs.PoseStamped()
    message.header = header
    fill_pose(message.pose, *pose)
    return message


def twist_from(message: Any) -> Twist:
    return Twist(message.linear.x, message.linear.y, message.angular.z)


def fill_twist(message: Any, twist: Twist) -> Any:
    message.linear.x, message.linear.y, message.angular.z = map(float, twist)
    return message


def to_velocity(twist: Twist, header: Any | None) -> Any:
    """A TwistStamped, or without a header a Twist."""
    if header is None:
        return fill_twist(geometry_msgs.Twist(), twist)
    message = geometry_msgs.TwistStamped()
    message.header = header
    fill_twist(message.twist, twist)
    return message


def path_from(message: Any) -> Path:
    poses = np.array([pose_from(stamped.pose) for stamped in message.poses], dtype=float).reshape(-1, 3)
    return Path(poses[:, :2].copy(), poses[:, 2].copy())


def to_path(path: Path, header: Any) -> Any:
    """Every vertex, with more between those that are far apart."""
    poses = np.column_stack([path.points, path.headings])
    if len(poses) > 1:
        parts = np.maximum(1, np.ceil(np.diff(path.distances) / MAX_POSE_SPACING - 1e-9)).astype(int)
        segments = np.repeat(np.arange(len(parts)), parts)
        shares = (np.arange(len(segments)) - (np.cumsum(parts) - parts)[segments]) / parts[segments]
        dense = poses[segments]
        dense[:, :2] += shares[:, None] * np.diff(path.points, axis=0)[segments]
        poses = np.vstack([dense, poses[-1]])
    return nav_msgs.Path(header=header, poses=[to_pose_stamped(pose, header) for pose in poses.tolist()])


def matrix_from(transform: Any) -> Floats:
    """A Transform as a 4x4 matrix."""
    p, q = transform.translation, transform.rotation
    return from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))


def to_transform(parent_from_child: Floats | Pose, header: Any, child: str) -> Any:
    """A TransformStamped; the header names the parent."""
    message = geometry_msgs.TransformStamped(child_frame_id=child)
    message.header = header
    p, q = message.transform.translation, message.transform.rotation
    if isinstance(parent_from_child, Pose):
        p.x, p.y = float(parent_from_child.x), float(parent_from_child.y)
        q.z, q.w = math.sin(parent_from_child.yaw / 2), math.cos(parent_from_child.yaw / 2)
    else:
        p.x, p.y, p.z = parent_from_child[:3, 3].tolist()
        q.x, q.y, q.z, q.w = to_quaternion(parent_from_child).tolist()
    return message


def polygon_from(message: Any) -> Floats:
    """The corners (N, 2) of a PolygonStamped."""
    return np.array([(point.x, point.y) for point in message.polygon.points], dtype=float).reshape(-1, 2)


def to_polygon(corners: Floats, header: Any) -> Any:
    message = geometry_msgs.PolygonStamped(header=header)
    message.polygon.points = [geometry_msgs.Point32(x=float(x), y=float(y)) for x, y in corners]
    return message

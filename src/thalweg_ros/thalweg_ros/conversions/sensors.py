"""Sensor readings."""

import array
import math
import struct
from typing import Any, NamedTuple

import numpy as np
from nav_msgs import msg as nav_msgs
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import BatteryState, CameraInfo, Imu, JointState, LaserScan
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from thalweg.arrays import Floats
from thalweg.drive.response import SentCommand
from thalweg.geometry.pose import Pose, Twist
from thalweg.perception.calibration import Calibration
from thalweg.sensing.gyro import TurnRate
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Battery, JointStates
from thalweg.sensing.scan import Scan
from thalweg_ros.conversions.geometry import (
    fill_pose,
    fill_twist,
    pose_from,
    seconds_from,
    to_duration,
    to_header,
    to_velocity,
    twist_from,
    yaw_from,
)

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_POSE_AND_TWIST = struct.Struct("<2d8x4d288x2d24xd")


class _Quaternion(NamedTuple):
    x: float
    y: float
    z: float
    w: float


def odometry_from(message: Any) -> Odometry:
    return Odometry(seconds_from(message.header.stamp), pose_from(message.pose.pose), twist_from(message.twist.twist))


def odometry_from_bytes(data: bytes) -> Odometry:
    """From a serialized message. Most nodes read every one, and building the message is most of the cost."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return odometry_from(deserialize_message(data, nav_msgs.Odometry))
    body = memoryview(data)[4:]
    seconds, nanoseconds = struct.unpack_from("<iI", body)
    offset = 8
    for alignment in (4, 8):  # skip the two frames' names, and the padding after each
        offset += 4 + struct.unpack_from("<I", body, offset)[0]
        offset += -offset % alignment
    x, y, *turn, forward, left, spin = _POSE_AND_TWIST.unpack_from(body, offset)
    return Odometry(seconds + nanoseconds * 1e-9, Pose(x, y, yaw_from(_Quaternion(*turn))), Twist(forward, left, spin))


def to_odometry(odometry: Odometry, frame: str, base_frame: str) -> Any:
    message = nav_msgs.Odometry(child_frame_id=base_frame)
    message.header = to_header(odometry.stamp, frame)
    fill_pose(message.pose.pose, *odometry.pose)
    fill_twist(message.twist.twist, odometry.velocity)
    return message


def scan_from(message: Any, base_from_sensor: Floats) -> Scan:
    return Scan(
        seconds_from(message.header.stamp),
        np.asarray(message.ranges, dtype=float),
        message.angle_min,
        message.angle_increment,
        message.range_min,
        message.range_max,
        base_from_sensor,
        message.time_increment,
    )


def to_scan(scan: Scan, frame: str) -> Any:
    return LaserScan(
        header=to_header(scan.stamp, frame),
        angle_min=float(scan.angle_min),
        angle_max=float(scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)),
        angle_increment=float(scan.angle_increment),
        time_increment=float(scan.time_increment),
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        ranges=array.array("f", scan.ranges.astype(np.float32).tobytes()),
    )


def turn_rate_from(message: Any, base_from_sensor: Floats) -> TurnRate:
    rates = message.angular_velocity
    return TurnRate(seconds_from(message.header.stamp), float(base_from_sensor[2, :3] @ (rates.x, rates.y, rates.z)))


def to_imu(reading: TurnRate, base_from_sensor: Floats, frame: str) -> Any:
    message = Imu(header=to_header(reading.stamp, frame))
    rates = message.angular_velocity
    rates.x, rates.y, rates.z = (reading.rate * base_from_sensor[2, :3]).tolist()
    message.orientation_covariance[0] = message.linear_acceleration_covariance[0] = -1.0  # not measured
    return message


def sent_command_from(message: Any) -> SentCommand | None:
    if not message.points or not (point := message.points[0]).velocities:
        return None
    twist, delay = twist_from(point.velocities[0]), seconds_from(point.time_from_start)
    return (
        SentCommand(seconds_from(message.header.stamp), twist, delay) if twist.is_finite() and 0 <= delay < 3 else None
    )


def to_sent_command(command: SentCommand, base_frame: str) -> Any:
    """A trajectory of the base with one point: the velocity, at the delay after the stamp."""
    point = MultiDOFJointTrajectoryPoint(velocities=[to_velocity(command.twist, None)])
    point.time_from_start = to_duration(command.delay)
    return MultiDOFJointTrajectory(
        header=to_header(command.stamp, base_frame), joint_names=[base_frame], points=[point]
    )


def battery_from(message: Any) -> Battery:
    """For a `BatteryGauge`. Where the status says which way the current flows, that overrules its sign."""
    status, stamp = message.power_supply_status, seconds_from(message.header.stamp)
    charging, full = (
        status == BatteryState.POWER_SUPPLY_STATUS_CHARGING,
        status == BatteryState.POWER_SUPPLY_STATUS_FULL,
    )
    draining = status in (BatteryState.POWER_SUPPLY_STATUS_DISCHARGING, BatteryState.POWER_SUPPLY_STATUS_NOT_CHARGING)
    current = abs(message.current) if charging else -abs(message.current) if draining else message.current
    return Battery(stamp, message.percentage, current, message.voltage, charging, full)


def to_battery(battery: Battery) -> Any:
    charging = battery.current > 0
    return BatteryState(
        header=to_header(battery.stamp, ""),
        percentage=float(battery.charge),
        current=float(battery.current),
        power_supply_status=(
            BatteryState.POWER_SUPPLY_STATUS_CHARGING if charging else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        ),
        present=True,
        voltage=float(battery.voltage),
        **dict.fromkeys(("temperature", "charge", "capacity", "design_capacity"), math.nan),
    )


def joint_states_from(message: Any) -> JointStates:
    positions, velocities = (dict(zip(message.name, row, strict=False)) for row in (message.position, message.velocity))
    return JointStates(seconds_from(message.header.stamp), positions, velocities)


def to_joint_states(joints: JointStates) -> Any:
    return JointState(
        header=to_header(joints.stamp, ""),
        name=list(joints.positions),
        position=[float(position) for position in joints.positions.values()],
        velocity=[float(joints.velocities.get(name, 0.0)) for name in joints.positions],
    )


def to_camera_info(calibration: Calibration, header: Any) -> Any:
    return CameraInfo(
        header=header,
        width=calibration.width,
        height=calibration.height,
        distortion_model=calibration.model,
        d=calibration.distortion.tolist() or [0.0] * 5,
        k=calibration.matrix.ravel(),
        r=np.eye(3).ravel(),
        p=np.column_stack([calibration.matrix, np.zeros(3)]).ravel(),
    )

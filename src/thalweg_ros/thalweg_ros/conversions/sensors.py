"""Sensor readings."""

import array
import math
from typing import Any

import numpy as np
from nav_msgs import msg as nav_msgs
from sensor_msgs.msg import BatteryState, CameraInfo, JointState, LaserScan

from thalweg.arrays import Floats
from thalweg.perception.calibration import Calibration
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Battery, JointStates
from thalweg.sensing.scan import Scan
from thalweg_ros.conversions.geometry import fill_pose, fill_twist, pose_from, seconds_from, to_header, twist_from


def odometry_from(message: Any) -> Odometry:
    return Odometry(seconds_from(message.header.stamp), pose_from(message.pose.pose), twist_from(message.twist.twist))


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
    )


def to_scan(scan: Scan, frame: str) -> Any:
    return LaserScan(
        header=to_header(scan.stamp, frame),
        angle_min=float(scan.angle_min),
        angle_max=float(scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)),
        angle_increment=float(scan.angle_increment),
        range_min=float(scan.range_min),
        range_max=float(scan.range_max),
        ranges=array.array("f", scan.ranges.astype(np.float32).tobytes()),
    )


def battery_from(message: Any) -> Battery:
    # The message asks for 0 to 1, but some drivers and Gazebo send 0 to 100.
    charge = message.percentage / 100 if message.percentage > 1 else message.percentage
    return Battery(seconds_from(message.header.stamp), charge, message.current)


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
        **dict.fromkeys(("voltage", "temperature", "charge", "capacity", "design_capacity"), math.nan),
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

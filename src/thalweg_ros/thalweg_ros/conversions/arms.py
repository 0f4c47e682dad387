"""Trajectories and point clouds."""

from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from thalweg.arm.planning.timing import Trajectory
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg_ros.conversions.geometry import to_duration

_FLOATS = {7: "f4", 8: "f8"}  # as sensor_msgs/PointField numbers them


def to_trajectory(trajectory: Trajectory) -> Any:
    """It has no stamp, so it starts on arrival, whatever the two clocks say."""
    points = [
        JointTrajectoryPoint(positions=positions, velocities=velocities, time_from_start=to_duration(time))
        for time, positions, velocities in zip(
            trajectory.times.tolist(), trajectory.positions.tolist(), trajectory.velocities.tolist(), strict=True
        )
    ]
    return JointTrajectory(joint_names=list(trajectory.joint_names), points=points)


def points_from(cloud: Any) -> Floats:
    """The x, y and z (N, 3) of a PointCloud2."""
    fields, order = {field.name: field for field in cloud.fields}, ">" if cloud.is_bigendian else "<"
    if not cloud.width * cloud.height:
        return np.empty((0, 3))
    try:
        shape, strides = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
        columns: list[Floats] = [
            np.ndarray(shape, order + _FLOATS[fields[axis].datatype], cloud.data, fields[axis].offset, strides)
            for axis in "xyz"
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError("", "clouds", "give float fields x, y and z, and data for every point") from None
    return np.stack(columns, axis=-1).reshape(-1, 3).astype(float)

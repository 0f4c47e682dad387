"""Taking the robot's motion out of a turning 3D lidar's cloud."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import STOP
from thalweg.sensing.history import OdometryHistory
from thalweg.sensing.obstacles.readings import CloudReading


def deskewed(cloud: CloudReading, base_from_sensor: Floats, history: OdometryHistory) -> CloudReading:
    """As if it had all been measured halfway through, where a change of speed does the least harm."""
    if cloud.times is None or not len(cloud.times):
        return cloud
    first, last, velocity = float(cloud.times.min()), float(cloud.times.max()), STOP
    if latest := history.latest:
        ended = min(latest.stamp, cloud.stamp + last)
        velocity = history.mean_velocity(ended - (last - first), ended) or latest.velocity
    middle, sensor_from_base = (first + last) / 2, base_from_sensor[:3, :3].T
    turning = np.array([0.0, 0.0, velocity.wz])
    moving = np.array([velocity.vx, velocity.vy, 0.0]) + np.cross(turning, base_from_sensor[:3, 3])
    points, times = np.ascontiguousarray(cloud.points, np.float32), np.asarray(cloud.times - middle, np.float32)
    return CloudReading(
        cloud.stamp + middle, _moved(points, times, sensor_from_base @ moving, sensor_from_base @ turning)
    )


@compiled
def _moved(points: Floats, times: Floats, moving: Floats, turning: Floats) -> Floats:
    """By the sensor's own velocities (m/s, rad/s) for each point's time (s), to the second order."""
    moved, (a, b, c) = np.empty_like(points), turning
    for index in range(len(points)):
        x, y, z, time = points[index, 0], points[index, 1], points[index, 2], times[index]
        vx, vy, vz = moving[0] + b * z - c * y, moving[1] + c * x - a * z, moving[2] + a * y - b * x
        moved[index, 0] = x + time * (vx + time / 2 * (b * vz - c * vy))
        moved[index, 1] = y + time * (vy + time / 2 * (c * vx - a * vz))
        moved[index, 2] = z + time * (vz + time / 2 * (a * vy - b * vx))
    return moved

"""A 3D lidar's cloud as the flat scan that localization, mapping and tracking take."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.transforms import from_rpy
from thalweg.robot.sensors import Lidar
from thalweg.sensing.scan import Scan

_BAND, _ABOVE_FLOOR = 0.05, 0.08  # m


def flattened(stamp: float, points: Floats, floor_from_sensor: Floats, lidar: Lidar) -> Scan:
    """On each bearing the nearest of the points (N, 3) that lie about level with the lidar."""
    x, y, z = (points[np.isfinite(points).all(axis=1)] @ floor_from_sensor[:3, :3].T).T
    lengths, yaw = np.hypot(x, y), math.atan2(floor_from_sensor[1, 0], floor_from_sensor[0, 0])
    rings_apart = lidar.vertical_field_of_view / (lidar.rings - 1)
    is_level = np.abs(z) < _BAND + 0.6 * rings_apart * lengths
    is_level &= (z + floor_from_sensor[2, 3] > _ABOVE_FLOOR + 0.01 * lengths) & (lengths > 0.01)
    view = min(lidar.field_of_view, math.tau)
    spacing = view / (lidar.beams - (view < math.tau - 0.01))
    bearings = (np.arctan2(y[is_level], x[is_level]) - yaw + view / 2 + spacing / 2) % math.tau
    ranges = np.full(math.ceil(math.tau / spacing) + 1, np.inf)
    np.minimum.at(ranges, (bearings / spacing).astype(int), lengths[is_level])
    mount = from_rpy(floor_from_sensor[:3, 3], (0.0, 0.0, yaw))
    return Scan(stamp, ranges[: lidar.beams], -view / 2, spacing, lidar.range_min, lidar.range_max, mount)

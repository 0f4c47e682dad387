"""The readings of obstacle sensors, and each as points (N, 3) in its sensor's frame."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.scan import DeskewedScan, Scan

BLANK = 1000.0  # m; where a ray that met nothing is put
_WIDEST = 160  # px across that are looked at
_MOST_POINTS = 21_000
_EDGE = 0.08  # share of the depth by which neighbours differ across an edge
_FAN = 0.01  # rad between the rays that stand for a cone


@dataclass(frozen=True, eq=False)
class CloudReading:
    """`points` (N, 3) in the sensor's frame (m), taken at `stamp` (s). Those that are not finite say nothing.

    A lidar that turns gives `times` (N,): how long (s) after the stamp each was measured.
    """

    stamp: float
    points: Floats
    times: Floats | None = None


class RangeReading(NamedTuple):
    """The fields of a `Range` (s, m, rad). As in REP 117, -Inf is too near and +Inf too far."""

    stamp: float
    distance: float
    field_of_view: float
    range_min: float
    range_max: float


@dataclass(frozen=True, eq=False)
class ObstacleReading:
    """From the robot's obstacle sensor of that `index`, at the 4x4 pose `base_from_sensor`."""

    stamp: float
    index: int
    base_from_sensor: Floats
    data: Scan | DepthImage | CloudReading | RangeReading


def cloud_of(image: DepthImage) -> CloudReading:
    """In the optical frame, with NaN for pixels that have no depth."""
    points = np.dstack([image.rays * image.depths[..., None], image.depths])
    return CloudReading(image.stamp, points.reshape(-1, 3).astype(np.float32))


def points_of_image(image: DepthImage) -> Floats:
    stride = math.ceil(image.depths.shape[1] / _WIDEST)
    return _unprojected(np.ascontiguousarray(image.depths, np.float32), np.ascontiguousarray(image.rays, float), stride)


def points_of_cloud(cloud: CloudReading) -> Floats:
    stride = math.ceil(len(cloud.points) / _MOST_POINTS) | 1  # odd, so that it visits every ring and column
    return np.array(cloud.points[::stride], np.float32, order="C")


def points_of_sweep(sweep: DeskewedScan) -> Floats:
    """In a level frame at the lidar, square to the base."""
    lengths = np.where(sweep.hits, sweep.lengths, BLANK)
    rays = np.cos(sweep.bearings) * lengths, np.sin(sweep.bearings) * lengths, 0 * lengths
    return np.column_stack(rays).astype(np.float32)


def points_of_range(reading: RangeReading) -> Floats:
    """An arc across the cone, since the echo may be anywhere on it. None for a reading that says nothing."""
    half = min(max(reading.field_of_view, 0.0), math.pi) / 2
    if math.isnan(reading.distance + half) or not reading.range_min <= reading.range_max:
        return np.empty((0, 3), np.float32)
    length = BLANK if reading.distance >= reading.range_max else max(reading.distance, reading.range_min, 0.01)
    angles = np.linspace(-half, half, 2 * math.ceil(half / _FAN) + 1)
    return np.asarray(length * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), np.float32)


@compiled
def _unprojected(depths: Floats, rays: Floats, stride: int) -> Floats:
    """Without the pixels that hang between the two sides of an edge."""
    height, width = depths.shape
    points, count = np.empty(((height // stride + 1) * (width // stride + 1), 3), np.float32), 0
    for row in range(0, height, stride):
        above, below = max(row - 1, 0), min(row + 1, height - 1)
        for column in range(0, width, stride):
            depth = depths[row, column]
            step = _EDGE * depth
            left, right = depths[row, max(column - 1, 0)] - depth, depths[row, min(column + 1, width - 1)] - depth
            up, down = depths[above, column] - depth, depths[below, column] - depth
            if (min(left, right) < -step and max(left, right) > step) or (
                min(up, down) < -step and max(up, down) > step
            ):
                continue
            z = depth if 0 < depth < BLANK else BLANK
            points[count, 0], points[count, 1], points[count, 2] = z * rays[row, column, 0], z * rays[row, column, 1], z
            count += 1
    return points[:count]

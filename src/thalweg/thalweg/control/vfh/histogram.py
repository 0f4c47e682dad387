"""Polar histograms: how far a disc can go in each direction, and which directions it can turn to."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled

SECTORS = 120
DIRECTIONS = np.arange(SECTORS) * math.tau / SECTORS  # in the odom frame, so that a sector outlasts a turn
_COS, _SIN = np.cos(DIRECTIONS), np.sin(DIRECTIONS)


@compiled
def polar_histogram(obstacles: Floats, yaw: float, enlargement: float) -> Floats:
    """How far (m) a disc of radius `enlargement` can go in each of `DIRECTIONS`.

    `obstacles` (N, 2) are in a frame turned by `yaw`. One that is inside the disc blocks only the way towards it.
    """
    runs = np.full(SECTORS, np.inf)
    width = math.tau / SECTORS
    for index in range(len(obstacles)):
        distance = math.sqrt(obstacles[index, 0] ** 2 + obstacles[index, 1] ** 2)
        bearing = math.atan2(obstacles[index, 1], obstacles[index, 0]) + yaw
        x, y = distance * math.cos(bearing), distance * math.sin(bearing)
        radius = min(enlargement, 0.995 * distance)
        half = math.asin(radius / max(distance, 1e-9))
        first = math.ceil((bearing - half) / width)
        sector = (first - 1) % SECTORS
        for _ in range(first, math.floor((bearing + half) / width) + 1):
            sector = sector + 1 if sector + 1 < SECTORS else 0
            if distance - radius < runs[sector]:
                along, beside = x * _COS[sector] + y * _SIN[sector], y * _COS[sector] - x * _SIN[sector]
                runs[sector] = min(runs[sector], along - math.sqrt(max(0.0, radius * radius - beside * beside)))
    return runs


def turning_mask(obstacles: Floats, course: float, turning_radius: float, enlargement: float) -> Bools:
    """Which of `DIRECTIONS` a robot moving along `course` can turn to. `obstacles` have their x along that course."""
    angles, reachable = (DIRECTIONS - course + math.pi) % math.tau - math.pi, np.ones(SECTORS, dtype=bool)
    for side in (1.0, -1.0):
        x, y = obstacles[:, 0], side * obstacles[:, 1]
        in_the_way = (x > 0) & (y > 0) & (x**2 + (y - turning_radius) ** 2 < (turning_radius + enlargement) ** 2)
        reachable &= side * angles <= np.arctan2(y[in_the_way], x[in_the_way]).min(initial=math.pi)
    return reachable

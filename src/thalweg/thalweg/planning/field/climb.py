"""Moving a point away from the obstacles, up the clearance field."""

import math

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import compiled
from thalweg.mapping.clearance import clearance_at

MOST_POINTS = 256
_BEARINGS = np.array([(math.cos(math.tau * index / 16), math.sin(math.tau * index / 16)) for index in range(16)])


def climb(sites: Ints, point: Floats, radius: float, target: float, least_slope: float) -> Floats:
    """Points (N, 2) from `point` up to a clearance of `target`, or to where it rises by less than `least_slope`.

    All are in field units. Steps are short enough never to dip below `radius` once above it.
    """
    points = np.empty((MOST_POINTS, 2))
    return points[: _climb(sites, point[0], point[1], radius, target, least_slope, points)]


@compiled
def _climb(sites: Ints, x: float, y: float, radius: float, target: float, least_slope: float, points: Floats) -> int:
    clearance = clearance_at(sites, x, y)
    points[0, 0], points[0, 1] = x, y
    count, longest = 1, math.inf
    while clearance < target and count < len(points) and longest > 0.1:
        step = min(longest, max(0.7, clearance - radius))
        best, best_x, best_y = clearance + least_slope * step, x, y
        for index in range(len(_BEARINGS)):
            to_x, to_y = x + step * _BEARINGS[index, 0], y + step * _BEARINGS[index, 1]
            reached = clearance_at(sites, to_x, to_y)
            if reached > best:
                best, best_x, best_y = reached, to_x, to_y
        if best_x == x and best_y == y:
            longest = 0.5 * step
            continue
        clearance, x, y, longest = best, best_x, best_y, 2.0 * step
        points[count, 0], points[count, 1] = x, y
        count += 1
    return count

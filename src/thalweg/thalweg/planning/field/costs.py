"""What a route costs: its length, weighted by how close it runs to obstacles."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import compiled
from thalweg.mapping.clearance import clearance_at

ROUNDING = 1e-4  # cells; a gap exactly as wide as the robot is passable
TOLERANCE = 0.45  # cells by which a goal, or a path that is still valid, may be closer than the radius


class Costs(NamedTuple):
    """Clearances in cells: below `radius` the robot does not fit, below `snug` it has hardly room to turn, and
    above `ample` more room is worth nothing. A step at `radius` costs `penalty` steps extra, and more if snug."""

    radius: float
    snug: float
    ample: float
    penalty: float
    squeeze: float = 1.0  # how many times over the penalty counts for being snug


@compiled
def weight(clearance: float, costs: Costs) -> float:
    """Cost per unit of length; at least 1."""
    near = max(0.0, costs.ample - clearance) / (costs.ample - costs.radius)
    tight = max(0.0, costs.snug - clearance) / (costs.snug - costs.radius)
    return 1.0 + costs.penalty * (0.5 * near * (1.0 + near) + costs.squeeze * tight * tight)


@compiled
def straight_cost(sites: Ints, x: float, y: float, to_x: float, to_y: float, least: float, costs: Costs) -> float:
    """Cost of a segment in field units; infinite if its clearance falls below `least`."""
    length = math.sqrt((to_x - x) ** 2 + (to_y - y) ** 2)
    unit_x, unit_y = (to_x - x) / max(length, 1e-9), (to_y - y) / max(length, 1e-9)
    along, step, total, previous = 0.0, 0.0, 0.0, 0.0
    while True:
        clearance = clearance_at(sites, x + along * unit_x, y + along * unit_y)
        if clearance < least - ROUNDING:
            return math.inf
        current = weight(clearance, costs)
        total += 0.5 * step * (previous + current)
        if not along < length - 1e-9:
            return total
        stride = max(0.5, clearance - costs.ample, min(clearance - least, 0.25 * costs.ample))
        step, previous = min(stride, length - along), current
        along += step


@compiled
def polyline_cost(sites: Ints, points: Floats, least: float, costs: Costs) -> float:
    """The same for a polyline (N, 2)."""
    total = 0.0
    for index in range(len(points) - 1):
        x, y = points[index, 0], points[index, 1]
        total += straight_cost(sites, x, y, points[index + 1, 0], points[index + 1, 1], least, costs)
    return total


def unsafe_points(sites: Ints, points: Floats, tolerance: float, costs: Costs) -> Ints:
    """Indices of the points whose segment to the next cuts more than `tolerance` into the radius.

    A polyline may begin closer than the radius, if it gets no closer before it is clear, and end within TOLERANCE.
    """
    unsafe = np.empty(len(points), dtype=np.int64)
    return unsafe[: _find_unsafe(sites, points, tolerance, costs, unsafe)]


@compiled
def _find_unsafe(sites: Ints, points: Floats, tolerance: float, costs: Costs, unsafe: Ints) -> int:
    last_clear = len(points) - 1
    while last_clear > 0 and clearance_at(sites, points[last_clear, 0], points[last_clear, 1]) < costs.radius:
        last_clear -= 1
    count, reference = 0, 0.0
    for index in range(len(points)):
        x, y, following = points[index, 0], points[index, 1], min(index + 1, len(points) - 1)
        to_x, to_y, clearance = points[following, 0], points[following, 1], clearance_at(sites, x, y)
        if index == 0 or clearance >= costs.radius:
            reference = min(clearance, costs.radius)
        needed = max(0.5, reference - (tolerance if index < last_clear else TOLERANCE))
        within_disc = clearance - abs(to_x - x) - abs(to_y - y) > needed
        if not within_disc and straight_cost(sites, x, y, to_x, to_y, needed, costs) == math.inf:
            unsafe[count] = index
            count += 1
    return count

"""The landscape of a scan, whose valleys are the Voronoi diagram, and the step that slides into one."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.mapping.distance import find_sites
from thalweg.mapping.grid import UNKNOWN, Cells, Grid
from thalweg.mapping.nearby import cells_near
from thalweg.sensing.scan import DeskewedScan

REACH = 3.2  # m
_CELL = 0.05  # m
_SIDE = round(2 * REACH / _CELL)
_PEAK_WIDTH, _BLUR = 0.2, 0.02  # m; the standard deviations of a return's peak, and of the smoothing
_FINEST_SLIDE = 0.004  # m


class Landscape(NamedTuple):
    """A square about the robot, in its frame. Each cell's site is the nearest cell with one of `points` in it."""

    points: Floats
    sites: Ints
    unseen: Bools


def survey(grid: Grid, sweep: DeskewedScan | None, pose: Pose) -> Landscape:
    """From the scans that `grid` remembers, and whatever the latest adds. Grid and `pose` are in the odom frame."""
    points, taken = np.full((_SIDE, _SIDE, 2), 1e3), np.zeros((_SIDE, _SIDE), np.bool_)
    latest = (pose.inverse() @ sweep.odom_from_base).apply(sweep.points) if sweep else np.zeros((0, 2))
    _scatter(cells_near(grid, pose, REACH), latest, points, taken)
    taken[0, 0] = True  # some cell must be a site; this one's point lies far away
    x, y, yaw = map(float, grid.origin.inverse() @ pose)
    unseen = _unseen(grid.cells, x, y, yaw, float(grid.resolution))
    return Landscape(points, find_sites(taken)[1], unseen)


@compiled
def _scatter(remembered: Floats, latest: Floats, points: Floats, taken: Bools) -> None:
    for index in range(len(remembered) + len(latest)):
        is_latest = index >= len(remembered)
        point = latest[index - len(remembered)] if is_latest else remembered[index]
        x, y = point[0], point[1]
        if max(abs(x), abs(y)) < REACH - _CELL:
            row, column = int((y + REACH) / _CELL), int((x + REACH) / _CELL)
            is_known = False  # a raw return beside a remembered wall would only add its noise
            for near in range(9 if is_latest else 0):
                is_known |= taken[row - 1 + near // 3, column - 1 + near % 3]
            if not is_known and x * x + y * y < points[row, column, 0] ** 2 + points[row, column, 1] ** 2:
                points[row, column, 0], points[row, column, 1], taken[row, column] = x, y, True


@compiled
def _unseen(cells: Cells, x: float, y: float, yaw: float, resolution: float) -> Bools:
    unseen = np.ones((_SIDE, _SIDE), np.bool_)
    cos, sin = math.cos(yaw), math.sin(yaw)
    for row in range(_SIDE):
        for column in range(_SIDE):
            ahead, left = (column + 0.5) * _CELL - REACH, (row + 0.5) * _CELL - REACH
            across, up = (x + cos * ahead - sin * left) / resolution, (y + sin * ahead + cos * left) / resolution
            if 0 <= up < cells.shape[0] and 0 <= across < cells.shape[1]:
                unseen[row, column] = cells[int(up), int(across)] == UNKNOWN
    return unseen


@compiled
def is_unseen(landscape: Landscape, x: float, y: float) -> bool:
    return max(abs(x), abs(y)) >= REACH or landscape.unseen[int((y + REACH) / _CELL), int((x + REACH) / _CELL)]


@compiled
def clearance(landscape: Landscape, x: float, y: float) -> float:
    """Distance (m) to the nearest return."""
    row = min(max(int((y + REACH) / _CELL - 0.5), 0), _SIDE - 2)
    column = min(max(int((x + REACH) / _CELL - 0.5), 0), _SIDE - 2)
    nearest = REACH * REACH
    for corner in range(4):
        site = landscape.sites[row + corner // 2, column + corner % 2]
        dx, dy = landscape.points[site >> 16, site & 0xFFFF, 0] - x, landscape.points[site >> 16, site & 0xFFFF, 1] - y
        nearest = min(nearest, dx * dx + dy * dy)
    return math.sqrt(nearest)


@compiled
def height(landscape: Landscape, x: float, y: float, cos: float, sin: float, widest: float) -> float:
    """The landscape, smoothed along a direction by a three-point Gauss-Hermite rule. Beyond `widest` (m) it is flat."""
    total = 0.0
    for offset, weight in ((-_BLUR * 3**0.5, 1 / 6), (0.0, 2 / 3), (_BLUR * 3**0.5, 1 / 6)):
        distance = min(widest, clearance(landscape, x + offset * cos, y + offset * sin))
        total += weight * math.exp(-(distance**2) / (2 * _PEAK_WIDTH**2))
    return total


@compiled
def voronoi_point(
    landscape: Landscape, x: float, y: float, heading: float, step: float, widest: float
) -> tuple[float, float]:
    """Jump `step` (m) ahead, and slide sideways, by no more than that, to the valley's floor.

    The search halves its stride and only compares heights, so it settles alike in a corridor of any width.
    """
    cos, sin = math.cos(heading), math.sin(heading)
    x, y = x + step * cos, y + step * sin
    if clearance(landscape, x, y) >= widest:
        return x, y
    slide, lowest, stride = 0.0, height(landscape, x, y, -sin, cos, widest), step / 2
    while stride >= _FINEST_SLIDE:
        centre = slide
        for tried in (centre + stride, centre - stride):
            there = height(landscape, x - tried * sin, y + tried * cos, -sin, cos, widest)
            if there < lowest or (there == lowest and abs(tried) < abs(slide)):
                slide, lowest = tried, there
        stride /= 2
    return x - slide * sin, y + slide * cos

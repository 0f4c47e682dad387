"""The surfaces near the robot, and laying a scan on them by point-to-line Gauss-Newton."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled, unsigned
from thalweg.geometry.pose import Pose

CELL = 0.1  # m; each cell keeps the means of two surfaces, as at a corner or on a thin wall
_SIDE = 1024  # cells; the store wraps around, so it holds the last 102 m whatever the size of the building
_X, _Y, _NORMAL_X, _NORMAL_Y, _COUNT, _SEEN_AT = range(6)
_FULL = 30.0  # surfels after which a mean is left alone, so that the map cannot creep with the pose
_ALIKE = 0.7  # cosine between the normals of one surface
_NOISE = 0.02  # m of a surfel about its surface
_INDEPENDENT = 0.25  # share of a scan's surfels that count as independent
_ON_SURFACE = 0.05  # m
_NEARLY_OPEN = 0.12  # ratio of the least to the most that a scan says about a direction
_ACROSS = 0.3  # sine from which a surface counts as lying across such a direction
_ITERATIONS = 12


class Match(NamedTuple):
    """A scan laid on the known surfaces.

    `fit` is the share of the surfels that lie on surfaces. `information` (3, 3) is what the scan alone says about
    x, y and yaw, along the map's axes; it is singular where the scan leaves a direction open.
    """

    pose: Pose
    fit: float
    information: Floats


class SurfaceMap:
    """Surfaces are forgotten `memory` after they were last seen, by a clock that the owner advances."""

    def __init__(self, memory: float = math.inf) -> None:
        self._cells: Floats = np.zeros((_SIDE, _SIDE, 2, 6), np.float32)
        self._memory, self._now, self._since = memory, 1.0, 0.5

    def advance(self, by: float) -> None:
        self._now += by
        self._since = max(self._since, self._now - self._memory)

    def clear(self) -> None:
        self._now += 2.0
        self._since = self._now - 1.0

    def add(self, surfels: Floats) -> None:
        _add(self._cells, self._since, self._now, surfels)

    def points_near(self, pose: Pose, reach: float) -> Floats:
        """The surfaces (N, 2) in the square that reaches `reach` (m) from a pose."""
        return _points_near(self._cells, self._since, float(pose.x), float(pose.y), float(reach))

    def match(self, surfels: Floats, start: Pose, expected: Pose, spreads: Floats) -> Match:
        """Descend from `start`. `expected` holds whatever the scan leaves open, and gives way where it is refuted;
        `spreads` (3,) are its standard deviations forwards, to the left (m) and in heading (rad)."""
        pose = np.array([start.x, start.y, expected.yaw + (expected.inverse() @ start).yaw], float)
        fit, information = _match(self._cells, self._since, surfels, pose, np.array(expected, float), spreads)
        return Match(Pose(*pose.tolist()), fit, information)


@compiled
def _add(cells: Floats, since: float, now: float, surfels: Floats) -> None:
    for index in range(len(surfels)):
        x, y, normal_x, normal_y = surfels[index, 0], surfels[index, 1], surfels[index, 2], surfels[index, 3]
        pair = cells[math.floor(y / CELL) % _SIDE, math.floor(x / CELL) % _SIDE]
        chosen, is_new = int(pair[1, _SEEN_AT] < pair[0, _SEEN_AT]), True
        for slot in range(2):
            is_here = pair[slot, _SEEN_AT] > since and abs(pair[slot, _X] - x) + abs(pair[slot, _Y] - y) < 3 * CELL
            if is_here and pair[slot, _NORMAL_X] * normal_x + pair[slot, _NORMAL_Y] * normal_y > _ALIKE:
                chosen, is_new = slot, False
        mean = pair[chosen]
        mean[_SEEN_AT] = now
        if is_new or mean[_COUNT] < _FULL:
            mean[_COUNT] = 1 if is_new else mean[_COUNT] + 1
            for column in range(4):
                mean[column] += (surfels[index, column] - mean[column]) / mean[_COUNT]
            length = math.sqrt(mean[_NORMAL_X] ** 2 + mean[_NORMAL_Y] ** 2)
            mean[_NORMAL_X], mean[_NORMAL_Y] = mean[_NORMAL_X] / length, mean[_NORMAL_Y] / length


@compiled
def _points_near(cells: Floats, since: float, x: float, y: float, reach: float) -> Floats:
    half, count = int(reach / CELL) + 1, 0
    points = np.empty(((2 * half) ** 2, 2))
    for row in range(math.floor(y / CELL) - half, math.floor(y / CELL) + half):
        for column in range(math.floor(x / CELL) - half, math.floor(x / CELL) + half):
            pair = cells[row % _SIDE, column % _SIDE]
            mean = pair[int(pair[1, _SEEN_AT] > pair[0, _SEEN_AT])]
            if mean[_SEEN_AT] > since:
                points[count, 0], points[count, 1] = mean[_X], mean[_Y]
                count += 1
    return points[:count]


@compiled
def _pair_up(cells: Floats, since: float, surfels: Floats, pose: Floats, pairs: Floats) -> int:
    """Fill rows of `pairs`, one for each surfel that has a surface nearby, and count them. A row holds the surfel's
    offset from the pose, its normal, the surface's normal, the distance between them and the surface's weight."""
    cos, sin, count = math.cos(pose[2]), math.sin(pose[2]), 0
    for index in range(len(surfels)):
        dx, dy = cos * surfels[index, 0] - sin * surfels[index, 1], sin * surfels[index, 0] + cos * surfels[index, 1]
        own_x, own_y = (
            cos * surfels[index, 2] - sin * surfels[index, 3],
            sin * surfels[index, 2] + cos * surfels[index, 3],
        )
        x, y = pose[0] + dx, pose[1] + dy
        row, column = math.floor(y / CELL), math.floor(x / CELL)
        total = miss = normal_x = normal_y = seen = 0.0
        for near_row in range(row - 1, row + 2):
            for near_column in range(column - 1, column + 2):
                i, j = unsigned(near_row & (_SIDE - 1)), unsigned(near_column & (_SIDE - 1))
                for slot in range(2):
                    if cells[i, j, slot, _SEEN_AT] <= since:
                        continue
                    off_x, off_y = x - cells[i, j, slot, _X], y - cells[i, j, slot, _Y]
                    its_x, its_y = cells[i, j, slot, _NORMAL_X], cells[i, j, slot, _NORMAL_Y]
                    apart = (off_x * off_x + off_y * off_y) / CELL**2
                    if apart < 4 and its_x * own_x + its_y * own_y > _ALIKE:
                        weight = cells[i, j, slot, _COUNT] / (0.2 + apart) ** 2
                        total, miss = total + weight, miss + weight * (its_x * off_x + its_y * off_y)
                        normal_x, normal_y = normal_x + weight * its_x, normal_y + weight * its_y
                        seen += cells[i, j, slot, _COUNT]
        if total > 0:
            pair = pairs[count]
            pair[0], pair[1], pair[2], pair[3] = dx, dy, own_x, own_y
            pair[4], pair[5], pair[6], pair[7] = normal_x / total, normal_y / total, miss / total, seen / (seen + 1)
            count += 1
    return count


@compiled
def _normal_equations(pairs: Floats, tolerance: float, system: Floats) -> None:
    """Fill `system` (3, 4) with the information and the pull of the pairs.

    Noise in the normals of a corridor's walls would seem to tell how far along it the robot is. So in a direction
    that the scan leaves nearly open, only surfaces that clearly lie across it count.
    """
    xx = xy = yy = 0.0
    for index in range(len(pairs)):
        xx, xy, yy = xx + pairs[index, 4] ** 2, xy + pairs[index, 4] * pairs[index, 5], yy + pairs[index, 5] ** 2
    spread, angle = math.hypot(2 * xy, xx - yy), math.atan2(2 * xy, xx - yy) / 2
    is_open = xx + yy - spread < _NEARLY_OPEN * (xx + yy + spread)
    open_x, open_y, slope = -math.sin(angle), math.cos(angle), np.empty(4)
    system[:] = 0.0
    for index in range(len(pairs)):
        pair = pairs[index]
        slope[0], slope[1], slope[2], slope[3] = pair[4], pair[5], pair[5] * pair[0] - pair[4] * pair[1], -pair[6]
        along = pair[4] * open_x + pair[5] * open_y
        if is_open and min(abs(along), abs(pair[2] * open_x + pair[3] * open_y)) < _ACROSS:
            slope[0], slope[1] = slope[0] - along * open_x, slope[1] - along * open_y
        variance = _NOISE**2 * (1 + (pair[0] ** 2 + pair[1] ** 2) / 100)  # doubled at 10 m
        weight = _INDEPENDENT * pair[7] / variance / (1 + pair[6] ** 2 / (tolerance**2 + variance)) ** 2
        for row in range(3):
            for column in range(4):
                system[row, column] += weight * slope[row] * slope[column]


@compiled
def _match(
    cells: Floats, since: float, surfels: Floats, pose: Floats, expected: Floats, spreads: Floats
) -> tuple[float, Floats]:
    """Moves `pose` in place."""
    pairs, system, information, axis = np.empty((len(surfels), 8)), np.empty((3, 4)), np.empty((3, 3)), np.zeros(3)
    cos, sin, count, tolerance = math.cos(expected[2]), math.sin(expected[2]), 0, 0.15
    for _ in range(_ITERATIONS):
        count = _pair_up(cells, since, surfels, pose, pairs)
        _normal_equations(pairs[:count], tolerance, system)
        for row in range(3):
            for column in range(3):
                information[row, column] = system[row, column]
        for index in range(3):
            axis[0], axis[1], axis[2] = ((cos, sin, 0.0), (-sin, cos, 0.0), (0.0, 0.0, 1.0))[index]
            off = (
                axis[0] * (expected[0] - pose[0])
                + axis[1] * (expected[1] - pose[1])
                + axis[2] * (expected[2] - pose[2])
            )
            weight = 1 / (spreads[index] ** 2 + off**2 / 4)  # Student's t: odometry has its bad moments
            for row in range(3):
                system[row, 3] += weight * axis[row] * off
                for column in range(3):
                    system[row, column] += weight * axis[row] * axis[column]
        for pivot in range(3):  # Gauss-Jordan; the matrix is positive definite
            for row in range(3):
                factor = system[row, pivot] / system[pivot, pivot] if row != pivot else 0.0
                for column in range(4):
                    system[row, column] -= factor * system[pivot, column]
        largest = 0.0
        for row in range(3):
            pose[row] += system[row, 3] / system[row, row]
            largest = max(largest, abs(system[row, 3] / system[row, row]) * (3 if row == 2 else 1))
        if largest < 1e-3 and tolerance <= 2 * _NOISE:
            break
        tolerance = max(2 * _NOISE, min(0.7 * tolerance, 5 * largest))
    fit = 0.0
    for index in range(count):
        fit += 1 / (1 + (pairs[index, 6] / _ON_SURFACE) ** 4)
    return fit / max(1, len(surfels)), information

"""Holding a pose without a prior map, by matching each scan to the surfaces seen so far."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.localization.correlation import best_pose
from thalweg.sensing.scan import Sweep

_CELL = 0.05  # m; each cell keeps the mean of the returns in it
_SIDE = 1024  # cells; the store wraps around, so it holds the last 51 m whatever the size of the building
_RANGE = 20.0  # m
_FULL = 20.0  # returns after which a cell's mean is left alone, so that the map cannot creep with the pose
_RETURN_NOISE = 0.02  # m
_KEYFRAME = 0.1  # m or rad between scans that are added
_MOST_RETURNS = 400  # of a scan that are matched
_LONG_STEP = 0.25  # m or rad between scans, beyond which odometry may be too far off to descend from
_POOR_FIT = 0.55  # share of the returns that lie on known surfaces
_WIDEST_FILL = 0.6  # m between neighbouring returns on a straight surface that is filled in


class ScanMatcher:
    """Corrects odometry's drift. `map_from_odom` is None until `set_pose` and one scan. There is no loop closure."""

    def __init__(self) -> None:
        self._surfaces: Floats = np.zeros((_SIDE, _SIDE, 4), np.float32)  # x, y, number of returns, facing
        self._first_pose: Pose | None = None
        self._sweep: Sweep | None = None
        self._matched_at = self._added_at = Pose()
        self._anchor = Pose()  # the store's frame in the map; it keeps single precision enough far from the origin
        self.map_from_odom: Pose | None = None
        best_pose(_known_near(self._surfaces, 0.0, 0.0, 0.1), np.ones((2, 2)), Pose(), 0.1, 0.1)  # to compile it now

    def set_pose(self, map_from_base: Pose) -> None:
        """Say where the robot is now, and forget what was seen."""
        self._first_pose, self._sweep = map_from_base, None

    def update(self, sweep: Sweep | None) -> None:
        if sweep is None or sweep is self._sweep:
            return
        self._sweep, odom_from_base = sweep, sweep.odom_from_base
        points = _with_facings(sweep.ends[sweep.hits & (sweep.lengths < _RANGE)])
        if self._first_pose is not None:
            self._surfaces[:] = 0
            self._anchor, self._first_pose = self._first_pose, None
            self.map_from_odom = self._anchor @ odom_from_base.inverse()
            self._matched_at = self._added_at = odom_from_base
            _add(self._surfaces, _filled(points))
        motion = _motion(self._matched_at, odom_from_base)
        if self.map_from_odom is None or motion < 0.01:
            return
        guess = self._anchor.inverse() @ self.map_from_odom @ odom_from_base
        pose = self._place(points[:: 1 + len(points) // _MOST_RETURNS].copy(), guess, motion)
        self.map_from_odom = self._anchor @ pose @ odom_from_base.inverse()
        self._matched_at = odom_from_base
        if _motion(self._added_at, odom_from_base) >= _KEYFRAME:
            self._added_at = odom_from_base
            _add(self._surfaces, _filled(np.column_stack([pose.apply(points[:, :2]), points[:, 2] + pose.yaw])))

    def _place(self, points: Floats, guess: Pose, motion: float) -> Pose:
        spreads = np.array([0.002 + 0.05 * motion, 0.002 + 0.05 * motion, 0.004 + 0.15 * motion])
        pose, fit = _match(self._surfaces, points, np.array(guess), spreads)
        if len(points) > 10 and (motion > _LONG_STEP or fit < _POOR_FIT):
            slip, twist = min(0.2 + 0.4 * motion, 0.8), min(0.15 + 0.4 * motion, 0.7)
            known = _known_near(self._surfaces, guess.x, guess.y, float(np.hypot(*points[:, :2].T).max()) + slip)
            start = np.array(best_pose(known, points[:, :2], guess, slip, twist))
            other, other_fit = _match(self._surfaces, points, start, spreads)
            pose = other if other_fit > fit + (0.05 if motion > _LONG_STEP else 0.15) else pose
        return Pose(*pose.tolist())


def _with_facings(points: Floats) -> Floats:
    """Each return with the direction in which the scan runs along its surface, which tells a wall's two sides apart."""
    along = np.roll(points, -4, axis=0) - np.roll(points, 4, axis=0)
    return np.column_stack([points, np.arctan2(along[:, 1], along[:, 0])])


def _motion(before: Pose, after: Pose) -> float:
    return max(before.distance_to(after), abs((before.inverse() @ after).yaw))


@compiled
def _is_opposite(facing: float, other: float) -> bool:
    turns = (facing - other) / math.tau
    return abs(turns - math.floor(turns) - 0.5) < 0.15


@compiled
def _add(surfaces: Floats, points: Floats) -> None:
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        cell = surfaces[math.floor(y / _CELL) % _SIDE, math.floor(x / _CELL) % _SIDE]
        if abs(cell[0] - x) + abs(cell[1] - y) > 3 * _CELL:
            cell[2] = 0
        if cell[2] == 0:
            cell[3] = points[index, 2]
        if cell[2] < _FULL and not _is_opposite(cell[3], points[index, 2]):
            cell[2] += 1
            cell[0] += (x - cell[0]) / cell[2]
            cell[1] += (y - cell[1]) / cell[2]


@compiled
def _filled(points: Floats) -> Floats:
    """The returns, and more between those that lie far apart along a straight surface, as on a corridor's walls."""
    filled, count = np.empty((len(points) * (int(_WIDEST_FILL / _CELL) + 1), 3)), 0
    for index in range(len(points)):
        x, y, parts = points[index, 0], points[index, 1], 1
        run = rise = 0.0
        if 0 < index < len(points) - 2:
            run, rise = points[index + 1, 0] - x, points[index + 1, 1] - y
            gap, off_line = math.hypot(run, rise), 0.0
            for other in (index - 1, index + 2):
                off_line = max(off_line, abs(run * (points[other, 1] - y) - rise * (points[other, 0] - x)))
            if gap < _WIDEST_FILL and off_line < 1.5 * _RETURN_NOISE * gap:
                parts = max(1, int(gap / _CELL))
        for part in range(parts):
            filled[count, 0], filled[count, 1] = x + run * part / parts, y + rise * part / parts
            filled[count, 2] = points[index, 2]
            count += 1
    return filled[:count]


@compiled
def _known_near(surfaces: Floats, x: float, y: float, reach: float) -> Floats:
    """The mean return (N, 2) of each cell in the square that reaches `reach` (m) from a place."""
    cells, count = int(reach / _CELL) + 1, 0
    known = np.empty(((2 * cells) ** 2, 2))
    for row in range(math.floor(y / _CELL) - cells, math.floor(y / _CELL) + cells):
        for column in range(math.floor(x / _CELL) - cells, math.floor(x / _CELL) + cells):
            if surfaces[row % _SIDE, column % _SIDE, 2]:
                known[count] = surfaces[row % _SIDE, column % _SIDE, :2]
                count += 1
    return known[:count]


@compiled
def _nearest_surface(surfaces: Floats, x: float, y: float, facing: float) -> tuple[float, float, float, float]:
    """The signed distance of a point from the line through nearby returns, its normal, and how far to trust it."""
    total = sum_x = sum_y = xx = xy = yy = 0.0
    row, column = math.floor(y / _CELL), math.floor(x / _CELL)
    for near_row in range(row - 2, row + 3):
        for near_column in range(column - 2, column + 3):
            cell = surfaces[near_row % _SIDE, near_column % _SIDE]
            dx, dy = cell[0] - x, cell[1] - y
            closeness = 1 - (dx * dx + dy * dy) / (2.5 * _CELL) ** 2
            if cell[2] and closeness > 0 and not _is_opposite(cell[3], facing):
                weight = cell[2] * closeness**2
                total, sum_x, sum_y = total + weight, sum_x + weight * dx, sum_y + weight * dy
                xx, xy, yy = xx + weight * dx * dx, xy + weight * dx * dy, yy + weight * dy * dy
    if total < 0.5:
        return 0.0, 0.0, 0.0, 0.0
    mean_x, mean_y = sum_x / total, sum_y / total
    xx, xy, yy = xx / total - mean_x**2, xy / total - mean_x * mean_y, yy / total - mean_y**2
    along, anisotropy = math.atan2(2 * xy, xx - yy) / 2, math.hypot(2 * xy, xx - yy)
    normal_x, normal_y = -math.sin(along), math.cos(along)
    straightness = anisotropy / (xx + yy + (_CELL / 4) ** 2)
    return -(normal_x * mean_x + normal_y * mean_y), normal_x, normal_y, straightness**2


@compiled
def _match(surfaces: Floats, points: Floats, guess: Floats, spreads: Floats) -> tuple[Floats, float]:
    """Gauss-Newton on point-to-line distances. Odometry's `guess` holds whatever the scan leaves open.

    Gives the pose, and the share of the points that lie on a surface.
    """
    pose, slope, fitting = guess.copy(), np.empty(3), 0
    for _ in range(6):
        system, fitting = np.zeros((3, 4)), 0
        for axis in range(3):
            system[axis, axis] = 1 / spreads[axis] ** 2
            system[axis, 3] = (guess[axis] - pose[axis]) / spreads[axis] ** 2
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        for index in range(len(points)):
            dx, dy = cos * points[index, 0] - sin * points[index, 1], sin * points[index, 0] + cos * points[index, 1]
            facing = points[index, 2] + pose[2]
            miss, slope[0], slope[1], trust = _nearest_surface(surfaces, pose[0] + dx, pose[1] + dy, facing)
            slope[2] = slope[1] * dx - slope[0] * dy
            fitting += trust > 0 and abs(miss) < 2 * _RETURN_NOISE
            weight = 0.2 * trust / (_RETURN_NOISE**2 + miss**2)  # neighbouring returns are not independent
            for row in range(3):
                system[row, 3] -= weight * slope[row] * miss
                for column in range(3):
                    system[row, column] += weight * slope[row] * slope[column]
        for pivot in range(3):  # Gauss-Jordan; the matrix is positive definite
            for row in range(3):
                factor = system[row, pivot] / system[pivot, pivot] if row != pivot else 0.0
                for column in range(4):
                    system[row, column] -= factor * system[pivot, column]
        largest = 0.0
        for axis in range(3):
            pose[axis] += system[axis, 3] / system[axis, axis]
            largest = max(largest, abs(system[axis, 3] / system[axis, axis]))
        if largest < 2e-4:
            break
    return pose, fitting / max(1, len(points))

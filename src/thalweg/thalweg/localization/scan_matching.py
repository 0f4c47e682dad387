"""Holding a pose without a prior map, by matching each scan to the surfaces seen so far."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.sensing.scan import Sweep

_CELL = 0.05  # m; each cell keeps the mean of the returns in it
_SIDE = 1024  # cells; the store wraps around, so it holds the last 51 m whatever the size of the building
_RANGE = 12.0  # m
_FULL = 20.0  # returns after which a cell's mean is left alone, so that the map cannot creep with the pose
_RETURN_NOISE = 0.02  # m
_KEYFRAME = 0.1  # m or rad between scans that are added


class ScanMatcher:
    """Corrects odometry's drift. `map_from_odom` is None until `set_pose` and one scan. There is no loop closure."""

    def __init__(self) -> None:
        self._surfaces: Floats = np.zeros((_SIDE, _SIDE, 4), np.float32)  # x, y, number of returns, facing
        self._first_pose: Pose | None = None
        self._sweep: Sweep | None = None
        self._matched_at = self._added_at = Pose()
        self._anchor = Pose()  # the store's frame in the map; it keeps single precision enough far from the origin
        self.map_from_odom: Pose | None = None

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
            _add(self._surfaces, points)
        motion = _motion(self._matched_at, odom_from_base)
        if self.map_from_odom is None or motion < 0.01:
            return
        guess = self._anchor.inverse() @ self.map_from_odom @ odom_from_base
        spreads = np.array([0.002 + 0.05 * motion, 0.002 + 0.05 * motion, 0.004 + 0.15 * motion])
        pose = Pose(*_match(self._surfaces, points[::2].copy(), np.array(guess), spreads).tolist())
        self.map_from_odom = self._anchor @ pose @ odom_from_base.inverse()
        self._matched_at = odom_from_base
        if _motion(self._added_at, odom_from_base) >= _KEYFRAME:
            self._added_at = odom_from_base
            _add(self._surfaces, np.column_stack([pose.apply(points[:, :2]), points[:, 2] + pose.yaw]))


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
def _match(surfaces: Floats, points: Floats, guess: Floats, spreads: Floats) -> Floats:
    """Gauss-Newton on point-to-line distances. Odometry's `guess` holds whatever the scan leaves open."""
    pose, slope = guess.copy(), np.empty(3)
    for _ in range(6):
        system = np.zeros((3, 4))
        for axis in range(3):
            system[axis, axis] = 1 / spreads[axis] ** 2
            system[axis, 3] = (guess[axis] - pose[axis]) / spreads[axis] ** 2
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        for index in range(len(points)):
            dx, dy = cos * points[index, 0] - sin * points[index, 1], sin * points[index, 0] + cos * points[index, 1]
            facing = points[index, 2] + pose[2]
            miss, slope[0], slope[1], trust = _nearest_surface(surfaces, pose[0] + dx, pose[1] + dy, facing)
            slope[2] = slope[1] * dx - slope[0] * dy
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
    return pose

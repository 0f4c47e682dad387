"""The base's motion as the scans alone show it, for checking odometry and its clock against."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.sensing.scan import DeskewedScan, beam_after

_MOST_POINTS, _MOST_SURFACES = 120, 360  # of a scan that are matched, and that are matched against
_FARTHEST, _ENOUGH_POINTS = (8.0, 20.0), 100  # m: usually, and where fewer returns than that are so near
_KEYFRAME = 0.1  # m or rad after which a scan becomes the one to match against; at rest nothing drifts
_GOOD_FIT, _LEAST_FIT = 0.7, 0.4  # shares of the points that lie on a surface
_LEAST_POINTS = 8
_WEAKEST = 0.02  # share of the points that must bear on a direction for the scans to have a say in it
_ON_SURFACE = 0.03  # m
_WINDOW = 10  # surface points to either side of a bearing among which the nearest is sought
_GATES = (0.5, 0.25, 0.12, 0.06, 0.03, 0.02)  # m; the scale of the robust weight in each round
_STALE = 1.0  # s


class ScanPose(NamedTuple):
    """The base at a sweep's `stamp` in a frame that the scans hold still. Where they leave a direction open,
    as along a bare corridor, it follows odometry.

    `certainty` says for x, y and yaw how far the scans decided them, from 0 to 1. `misfit` is the share of the
    points that lie on no surface of the earlier scan.
    """

    stamp: float
    pose: Pose
    odom_from_base: Pose
    certainty: tuple[float, float, float] = (0.0, 0.0, 0.0)
    misfit: float = 1.0


class ScanOdometry:
    """Point-to-line matching of each sweep against a recent one."""

    def __init__(self) -> None:
        self.latest: ScanPose | None = None
        self._surfaces: Floats = np.empty((0, 5))
        self._key_pose, self._slip, self._is_crowded = Pose(), Pose(), False

    def update(self, sweep: DeskewedScan, *, is_crowded: bool = False) -> ScanPose:
        """While it `is_crowded`, only a good fit counts, and none to a scan from before the crowd was noticed."""
        if is_crowded and not self._is_crowded:
            self._surfaces = self._surfaces[:0]
        self._is_crowded = is_crowded
        last, odom_from_base = self.latest, sweep.odom_from_base
        usable = sweep.echoes & (sweep.lengths < _FARTHEST[0])
        if np.count_nonzero(usable) < _ENOUGH_POINTS:
            usable = sweep.echoes & (sweep.lengths < _FARTHEST[1])
        points, is_new = sweep.ends.compress(usable, axis=0) - sweep.origin, True
        if last is None:
            found = ScanPose(sweep.stamp, odom_from_base, odom_from_base)
        else:
            guess = last.pose @ last.odom_from_base.inverse() @ odom_from_base
            found = ScanPose(sweep.stamp, guess, odom_from_base)
            if sweep.stamp - last.stamp < _STALE and min(len(points), len(self._surfaces)) >= _LEAST_POINTS:
                some = points[:: 1 + len(points) // _MOST_POINTS].copy()
                found = self._matched(found, last.pose, some, Pose(*sweep.origin.tolist()))
            self._slip, moved = guess.inverse() @ found.pose, self._key_pose.inverse() @ found.pose
            is_new = found.misfit > 1 - _GOOD_FIT or max(map(abs, moved)) > _KEYFRAME
        if is_new:
            self._surfaces = _surfaces(points, 1 + len(points) // _MOST_SURFACES)
            self._key_pose = found.pose
        self.latest = found
        return found

    def _matched(self, guess: ScanPose, last_pose: Pose, points: Floats, base_from_sensor: Pose) -> ScanPose:
        key_sensor = self._key_pose @ base_from_sensor
        start = key_sensor.inverse() @ guess.pose @ base_from_sensor
        pose, information, fit = _match(self._surfaces, points, np.array(start))
        # Odometry may be as wrong as it was in the last step, or the robot may not have moved at all.
        for base in (guess.pose @ self._slip, last_pose):
            if fit < _GOOD_FIT and max(map(abs, base.inverse() @ guess.pose)) > _ON_SURFACE:
                other = _match(self._surfaces, points, np.array(key_sensor.inverse() @ base @ base_from_sensor))
                pose, information, fit = other if other[2] > fit + 0.1 else (pose, information, fit)
        if fit < (_GOOD_FIT if self._is_crowded else _LEAST_FIT):
            return guess
        # Turns are weighed by how far they move the points, so that all three axes are in metres.
        scale = np.array([1.0, 1.0, math.sqrt(float(np.vdot(points, points)) / len(points))])
        strengths, directions = np.linalg.eigh(information / np.outer(scale, scale))
        decided = directions[:, strengths > max(2.0, _WEAKEST * len(points))]
        projection = decided @ decided.T
        x, y, yaw = (start + projection @ ((pose - start) * scale) / scale).tolist()
        certainty = projection.diagonal().tolist()
        base = key_sensor @ Pose(x, y, yaw) @ base_from_sensor.inverse()
        return guess._replace(pose=base, certainty=tuple(certainty), misfit=1 - fit)


@compiled
def _surfaces(points: Floats, stride: int) -> Floats:
    """Rows of bearing, x, y and the normal's x and y, for each `stride`-th point that lies on a line with others."""
    rows, count = np.empty((len(points), 5)), 0
    for index in range(0, len(points), stride):
        x, y = points[index, 0], points[index, 1]
        reach = 0.07 + 0.025 * math.sqrt(x * x + y * y)
        members, sum_x, sum_y, xx, xy, yy = 0, 0.0, 0.0, 0.0, 0.0, 0.0
        for other in range(max(0, index - 8 * stride), min(len(points), index + 8 * stride + 1)):
            dx, dy = points[other, 0] - x, points[other, 1] - y
            if dx * dx + dy * dy < reach * reach:
                members, sum_x, sum_y = members + 1, sum_x + dx, sum_y + dy
                xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
        mean_x, mean_y = sum_x / members, sum_y / members
        xx, xy, yy = xx / members - mean_x**2, xy / members - mean_x * mean_y, yy / members - mean_y**2
        if members >= 3 and math.sqrt(4 * xy * xy + (xx - yy) ** 2) > 0.6 * (xx + yy):
            along = math.atan2(2 * xy, xx - yy) / 2
            rows[count, 0], rows[count, 1], rows[count, 2] = math.atan2(y, x), x + mean_x, y + mean_y
            rows[count, 3], rows[count, 4] = -math.sin(along), math.cos(along)
            count += 1
    return rows[:count]


@compiled
def _nearest(surfaces: Floats, bearings: Floats, x: float, y: float) -> tuple[int, float]:
    """The surface point nearest (x, y) among those on about its bearing, and the squared distance to it."""
    after, best, least = beam_after(bearings, math.atan2(y, x)), 0, np.inf
    for index in range(max(0, after - _WINDOW), min(len(surfaces), after + _WINDOW)):
        distance = (surfaces[index, 1] - x) ** 2 + (surfaces[index, 2] - y) ** 2
        if distance < least:
            best, least = index, distance
    return best, least


@compiled
def _match(surfaces: Floats, points: Floats, guess: Floats) -> tuple[Floats, Floats, float]:
    """Gauss-Newton from `guess`: the pose, its information matrix in points, and the share of them on a surface."""
    pose, slope, system, fitting, stage = guess.copy(), np.empty(3), np.zeros((3, 4)), 0, 0
    information, bearings = np.zeros((3, 3)), surfaces[:, 0].copy()
    while stage < len(_GATES):
        gate, fitting = _GATES[stage], 0
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        for cell in range(12):
            system[cell // 4, cell % 4] = 0.0
        for index in range(len(points)):
            dx, dy = cos * points[index, 0] - sin * points[index, 1], sin * points[index, 0] + cos * points[index, 1]
            near, squared = _nearest(surfaces, bearings, pose[0] + dx, pose[1] + dy)
            if squared < (0.1 + 2 * gate) ** 2:
                slope[0], slope[1] = surfaces[near, 3], surfaces[near, 4]
                slope[2] = slope[1] * dx - slope[0] * dy
                miss = slope[0] * (pose[0] + dx - surfaces[near, 1]) + slope[1] * (pose[1] + dy - surfaces[near, 2])
                weight = 1 / (1 + (miss / gate) ** 2) ** 2
                fitting += abs(miss) < _ON_SURFACE
                for row in range(3):
                    system[row, 3] -= weight * slope[row] * miss
                    for column in range(3):
                        system[row, column] += weight * slope[row] * slope[column]
        for row in range(3):
            for column in range(3):
                information[row, column] = system[row, column]
            system[row, row] += 0.3  # holds the directions that no point bears on
        if stage == 0 and fitting > _GOOD_FIT * len(points):  # a good guess needs no wide gate, which movers would pull
            stage = len(_GATES) - 2
            continue
        for pivot in range(3):  # Gauss-Jordan; the matrix is positive definite
            for row in range(3):
                factor = system[row, pivot] / system[pivot, pivot] if row != pivot else 0.0
                for column in range(4):
                    system[row, column] -= factor * system[pivot, column]
        for axis in range(3):
            pose[axis] += system[axis, 3] / system[axis, axis]
        stage += 1
    return pose, information, fitting / len(points)

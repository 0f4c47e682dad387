"""Surfels: the returns of a scan as pieces of surface, in rows of x, y (m) and a unit normal towards the lidar."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled, widen
from thalweg.geometry.pose import Pose
from thalweg.sensing.scan import DeskewedScan

RANGE = 40.0  # m beyond which returns are not used
_BUNDLE = 0.04  # m across the beams, within which neighbouring returns are averaged
_PATCH = 0.16  # m to each side of a return, over which its line is fitted
_ROUGH = 0.025  # m RMS about that line, beyond which it is no line
_GRAZING = 0.25  # of the range: the widest gap between neighbouring returns on one surface
_EDGE = 0.15  # m by which an object stands out from what lies behind it
_WIDEST_FILL = 0.8  # m between neighbouring surfels on a straight surface that is filled in


def surfels_of(sweep: DeskewedScan) -> Floats:
    """The surfels (N, 4) of a scan, in the base frame. Returns that show no direction of their surface are left out."""
    used = sweep.echoes & (sweep.lengths < RANGE)
    surfels = _with_normals(_bundled(sweep.ends[used] - sweep.origin))
    surfels[:, :2] += sweep.origin
    return surfels


def moved(surfels: Floats, parent_from_own: Pose) -> Floats:
    return _moved(surfels, float(parent_from_own.x), float(parent_from_own.y), float(parent_from_own.yaw))


def merged(surfels: Floats, cell: float) -> Floats:
    """One mean surfel for each square of side `cell` (m) and each of six directions."""
    squares = np.floor(surfels[:, :2] / cell).astype(np.int64)
    sectors = np.floor(np.arctan2(surfels[:, 3], surfels[:, 2]) * (3 / math.pi) + 0.25).astype(np.int64) % 6
    _, groups, counts = np.unique(
        ((squares[:, 0] << 24) + squares[:, 1]) * 6 + sectors, return_inverse=True, return_counts=True
    )
    means = np.column_stack([np.bincount(groups, column, len(counts)) / counts for column in surfels.T])
    means[:, 2:] /= np.hypot(means[:, 2], means[:, 3])[:, None]
    return means


@compiled
def filled(surfels: Floats, spacing: float) -> Floats:
    """A scan's surfels, and more between those that lie far apart on a straight surface, as on a corridor's walls."""
    result, count = np.empty((len(surfels) * (int(_WIDEST_FILL / spacing) + 1), 4)), 0
    for index in range(len(surfels)):
        here, following = surfels[index], surfels[min(index + 1, len(surfels) - 1)]
        run, rise = following[0] - here[0], following[1] - here[1]
        gap, parts = math.hypot(run, rise), 1
        off_line = max(abs(run * here[2] + rise * here[3]), abs(run * following[2] + rise * following[3]))
        if gap < _WIDEST_FILL and off_line < _ROUGH:
            parts = int(gap / spacing) + 1
        for part in range(parts):
            result[count, 0], result[count, 1] = here[0] + run * part / parts, here[1] + rise * part / parts
            result[count, 2], result[count, 3] = here[2], here[3]
            count += 1
    return result[:count]


@compiled
def _moved(surfels: Floats, x: float, y: float, yaw: float) -> Floats:
    result, cos, sin = np.empty((len(surfels), 4)), math.cos(yaw), math.sin(yaw)
    for index in range(len(surfels)):
        own = surfels[index]
        result[index, 0], result[index, 1] = x + cos * own[0] - sin * own[1], y + sin * own[0] + cos * own[1]
        result[index, 2], result[index, 3] = cos * own[2] - sin * own[3], sin * own[2] + cos * own[3]
    return result


@compiled
def _bundled(points: Floats) -> Floats:
    """Means of runs of returns (N, 2, from the lidar), so that near walls are less noisy and count less."""
    means, count, first = np.empty((len(points), 2)), 0, 0
    while first < len(points):
        x, y = points[first, 0], points[first, 1]
        sum_x, sum_y, stop, length = x, y, first + 1, math.hypot(x, y)
        while stop < len(points):
            dx, dy = points[stop, 0] - x, points[stop, 1] - y
            if abs(x * dy - y * dx) >= _BUNDLE * length or abs(x * dx + y * dy) >= 2.5 * _BUNDLE * length:
                break
            sum_x, sum_y, stop = sum_x + x + dx, sum_y + y + dy, stop + 1
        means[count, 0], means[count, 1] = sum_x / (stop - first), sum_y / (stop - first)
        count, first = count + 1, stop
    return means[:count]


@compiled
def _line(points: Floats, first: int, last: int) -> tuple[float, float, float]:
    """The normal of the line through some points, and their RMS distance from it; infinite if they are too few."""
    count = last - first + 1
    if count < 3:
        return 0.0, 0.0, math.inf
    sum_x = sum_y = xx = xy = yy = 0.0
    for index in range(first, last + 1):
        x, y = points[index, 0] - points[first, 0], points[index, 1] - points[first, 1]
        sum_x, sum_y, xx, xy, yy = sum_x + x, sum_y + y, xx + x * x, xy + x * y, yy + y * y
    xx, xy, yy = xx - sum_x * sum_x / count, xy - sum_x * sum_y / count, yy - sum_y * sum_y / count
    least = (xx + yy - math.sqrt(4 * xy * xy + (xx - yy) ** 2)) / 2
    normal_x, normal_y = (xy, least - xx) if xx > yy else (least - yy, xy)
    length = math.sqrt(normal_x**2 + normal_y**2) + 1e-30
    return normal_x / length, normal_y / length, math.sqrt(max(least, 0.0) / (count - 2))


@compiled
def _patch_end(points: Floats, index: int, step: int, least: int) -> int:
    """The last return of a patch in one direction. It takes `least` neighbours, if they can be on the same surface."""
    x, y, end = points[index, 0], points[index, 1], index
    widest = (_PATCH + _GRAZING * math.sqrt(x * x + y * y)) ** 2
    while 0 <= end + step < len(points):
        other, taken = points[end + step], abs(end - index)
        if (other[0] - x) ** 2 + (other[1] - y) ** 2 > (widest * (taken + 1) ** 2 if taken < least else _PATCH**2):
            break
        end += step
    return end


@compiled
def _with_normals(points: Floats) -> Floats:
    surfels, count, one = np.empty((len(points), 4)), 0, widen(1)
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        first, last = _patch_end(points, index, -one, one), _patch_end(points, index, one, one)
        normal_x, normal_y, roughness = _line(points, first, last)
        if roughness > 0.6 * _ROUGH:  # beside a corner or an edge, one side alone may be straight
            before = _line(points, _patch_end(points, index, -one, 2 * one), index)
            after = _line(points, index, _patch_end(points, index, one, 2 * one))
            side = before if before[2] < after[2] else after
            if side[2] < min(0.4 * roughness, 0.5 * _ROUGH):
                normal_x, normal_y, roughness = side
        length = math.sqrt(x * x + y * y) + 1e-9
        facing = -(normal_x * x + normal_y * y) / length
        if roughness > _ROUGH or abs(facing) < 0.04:  # a line along the beams joins an edge to what is behind it
            first, last = _patch_end(points, index, -one, 0 * one) - 1, _patch_end(points, index, one, 0 * one) + 1
            if first < 0 or last >= len(points):
                continue
            behind = min(math.hypot(points[first, 0], points[first, 1]), math.hypot(points[last, 0], points[last, 1]))
            if behind < length + _EDGE and (last - first < 5 or roughness > 2 * _ROUGH):
                continue
            if behind >= length + _EDGE:  # a post or a leg, which faces the lidar from any side
                normal_x, normal_y, facing = -x / length, -y / length, 1.0
        sign = math.copysign(1.0, facing)
        surfels[count, 0], surfels[count, 1], surfels[count, 2], surfels[count, 3] = (
            x,
            y,
            sign * normal_x,
            sign * normal_y,
        )
        count += 1
    return surfels[:count]

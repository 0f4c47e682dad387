"""Fitting a circle to the returns from a thing's near side. Points (N, 2) are about the lidar."""

import math

from thalweg.arrays import Floats
from thalweg.compiled import compiled

SMALLEST_RADIUS, LARGEST_RADIUS = 0.05, 0.8  # m
_ROUND = 0.025  # m; the most that the returns of a round thing miss its circle by
_RANGE_NOISE = 0.012  # m
_DOUBT = 0.25  # m by which a centre may be off along a direction that the returns leave open


@compiled
def measured_radius(points: Floats, spacing: float) -> tuple[float, bool]:
    """The radius (m), and whether the thing is round. If not, it is half the width."""
    count = len(points)
    mean_x = mean_y = 0.0
    for index in range(count):
        mean_x, mean_y = mean_x + points[index, 0] / count, mean_y + points[index, 1] / count
    distance = math.sqrt(mean_x**2 + mean_y**2)
    width = math.sqrt((points[0, 0] - points[-1, 0]) ** 2 + (points[0, 1] - points[-1, 1]) ** 2) + spacing * distance
    xx = xy = yy = xz = yz = zz = 0.0
    for index in range(count):
        x, y = points[index, 0] - mean_x, points[index, 1] - mean_y
        z = x * x + y * y
        xx, xy, yy, xz, yz, zz = xx + x * x, xy + x * y, yy + y * y, xz + x * z, yz + y * z, zz + z
    determinant = 2 * (xx * yy - xy * xy)
    if count >= 6 and determinant > 1e-12:  # Kasa's algebraic fit
        x, y = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
        radius = math.sqrt(x * x + y * y + zz / count)
        if x * mean_x + y * mean_y > 0.4 * radius * distance and 0.1 < radius < min(LARGEST_RADIUS, 0.8 * width):
            misses = 0.0
            for index in range(count):
                along = math.sqrt((points[index, 0] - mean_x - x) ** 2 + (points[index, 1] - mean_y - y) ** 2)
                misses += (along - radius) ** 2
            if misses < count * (0.08 * min(radius, 0.25)) ** 2:  # a clump of posts can come close
                return radius, True
    return min(LARGEST_RADIUS, max(SMALLEST_RADIUS, width / 2)), False


@compiled
def fitted_centre(points: Floats, radius: float, guess_x: float, guess_y: float) -> tuple[float, float, float]:
    """The centre of the circle of a known radius, and its variance (m^2) along the least certain direction.

    Where few returns leave it open, it stays at the guess.
    """
    stride = 1 + len(points) // 24
    count, mean_x, mean_y = 0, 0.0, 0.0
    for index in range(0, len(points), stride):
        count, mean_x, mean_y = count + 1, mean_x + points[index, 0], mean_y + points[index, 1]
    behind = 1 / count + 0.8 * radius / math.sqrt(mean_x**2 + mean_y**2)
    x, y, prior = mean_x * behind, mean_y * behind, (_RANGE_NOISE / _DOUBT) ** 2
    weakest = misses = 0.0
    for _ in range(4):
        xx, xy, yy, step_x, step_y, misses = prior, 0.0, prior, prior * (guess_x - x), prior * (guess_y - y), 0.0
        for index in range(0, len(points), stride):
            dx, dy = points[index, 0] - x, points[index, 1] - y
            along = max(math.sqrt(dx * dx + dy * dy), 1e-6)
            dx, dy, miss = dx / along, dy / along, along - radius
            xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
            step_x, step_y, misses = step_x + dx * miss, step_y + dy * miss, misses + miss * miss
        determinant = xx * yy - xy * xy
        dx, dy = (step_x * yy - step_y * xy) / determinant, (step_y * xx - step_x * xy) / determinant
        share = min(1.0, 0.5 * radius / max(math.sqrt(dx * dx + dy * dy), 1e-9))
        x, y = x + share * dx, y + share * dy
        weakest = (xx + yy) / 2 - math.sqrt((xx - yy) ** 2 / 4 + xy * xy)
    misfit = misses / count  # a shape that is no circle errs alike at every return, so that does not average out
    if misfit > _ROUND**2:
        return mean_x * behind, mean_y * behind, misfit
    return x, y, _RANGE_NOISE**2 / weakest + misfit

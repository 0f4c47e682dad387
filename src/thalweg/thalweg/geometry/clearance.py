"""Whether a footprint that follows a path keeps clear of a set of points."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.footprint import outline_distance

_GRAZE = 0.002  # m by which a point already inside the margin may come nearer, to allow sliding past
_SLANT = 0.25  # the most that this may be of the way, or a robot could inch straight through the margin
_ROUNDING = 1e-4  # m


@compiled
def stays_clear(corners: Floats, rounding: float, radius: float, poses: Floats, points: Floats, margin: float) -> bool:
    """Whether a footprint at each of `poses` (N, 3) keeps `margin` (m) from base-frame `points` (M, 2).

    A point that is inside the margin already only forbids coming nearer, so there is always a way out.
    """
    cos, sin, stride = np.cos(poses[:, 2]), np.sin(poses[:, 2]), 1e-6
    for at in range(1, len(poses)):
        moved = math.sqrt((poses[at, 0] - poses[at - 1, 0]) ** 2 + (poses[at, 1] - poses[at - 1, 1]) ** 2)
        stride = max(stride, moved + abs(poses[at, 2] - poses[at - 1, 2]) * radius)
    way = math.hypot(poses[-1, 0], poses[-1, 1]) + abs(poses[-1, 2]) * radius
    graze = min(_GRAZE, max(_SLANT * way, _ROUNDING))
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        allowed, at = np.inf, 0
        while at < len(poses):
            dx, dy = x - poses[at, 0], y - poses[at, 1]
            spare = math.sqrt(dx * dx + dy * dy) - radius - margin
            if spare <= 0:
                if allowed == np.inf:
                    now = outline_distance(corners, rounding, x, y)
                    allowed = min(margin, now - (graze if now > margin / 2 else _ROUNDING))
                ahead, left = cos[at] * dx + sin[at] * dy, cos[at] * dy - sin[at] * dx
                spare = outline_distance(corners, rounding, ahead, left) - allowed
                if spare < 0:
                    return False
            at += 1 + int(spare / stride)  # no part of the outline gets there in fewer poses
    return True

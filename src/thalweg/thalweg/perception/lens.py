"""Lens distortion and its inverse, on the plane z = 1."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled


@compiled
def _bend(x: float, y: float, k: Floats, fisheye: bool) -> tuple[float, float]:
    """`k` holds 12 coefficients in OpenCV's order, of which a fisheye uses four."""
    r2 = x * x + y * y
    if fisheye:
        radius = max(math.sqrt(r2), 1e-12)
        angle = math.atan(radius)
        a2 = angle * angle
        scale = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) / radius
        return x * scale, y * scale
    scale = (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]))) / (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7])))
    return (
        x * scale + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x) + r2 * (k[8] + r2 * k[9]),
        y * scale + 2 * k[3] * x * y + k[2] * (r2 + 2 * y * y) + r2 * (k[10] + r2 * k[11]),
    )


@compiled
def distort(rays: Floats, coefficients: Floats, fisheye: bool) -> Floats:
    """Where the lens puts rays (N, 2)."""
    bent = np.empty_like(rays)
    for index in range(len(rays)):
        bent[index, 0], bent[index, 1] = _bend(rays[index, 0], rays[index, 1], coefficients, fisheye)
    return bent


@compiled
def undistort(bent: Floats, coefficients: Floats, fisheye: bool) -> Floats:
    """The inverse of `distort`, by Newton's method; NaN where the model has none.

    OpenCV's five fixed-point steps leave pixels of error in the corners of a wide lens.
    """
    rays = np.empty_like(bent)
    nudge = 1e-7
    for index in range(len(bent)):
        x, y = bent[index, 0], bent[index, 1]
        rays[index, 0] = rays[index, 1] = np.nan
        for _ in range(30):
            u, v = _bend(x, y, coefficients, fisheye)
            miss_u, miss_v = bent[index, 0] - u, bent[index, 1] - v
            if abs(miss_u) + abs(miss_v) < 1e-9:
                rays[index, 0], rays[index, 1] = x, y
                break
            ux, vx = _bend(x + nudge, y, coefficients, fisheye)
            uy, vy = _bend(x, y + nudge, coefficients, fisheye)
            determinant = ((ux - u) * (vy - v) - (uy - u) * (vx - v)) / nudge
            if not determinant > 0:  # past where the polynomial folds back
                break
            x += ((vy - v) * miss_u - (uy - u) * miss_v) / determinant
            y += ((ux - u) * miss_v - (vx - v) * miss_u) / determinant
    return rays

"""Both poses that fit the corners of a flat marker, each with its error and covariance."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.perception.calibration import Uncertainty
from thalweg.perception.markers.model_error import model_error
from thalweg.perception.matrices import homography, inverse

SAME_POSE = math.radians(1.0)


class PoseFit(NamedTuple):
    """A 4x4 `pose` in the optical frame, its chi-square `error`, and its `covariance` as `Marker` gives it."""

    pose: Floats
    error: float
    covariance: Floats


def marker_points(size: float) -> Floats:
    """A marker's corners (4, 3) in its own frame, in OpenCV's order."""
    half = size / 2
    return np.array([[-half, half, 0.0], [half, half, 0.0], [half, -half, 0.0], [-half, -half, 0.0]])


def rotation_between(first: Floats, second: Floats) -> Floats:
    """The rotation vector (rad), about the parent's axes, that turns one 3x3 or 4x4 pose into the other."""
    return np.asarray(cv2.Rodrigues(second[:3, :3] @ first[:3, :3].T)[0].ravel())


def marker_poses(rays: Floats, covariance: Floats, size: float, lens: Uncertainty | None = None) -> list[PoseFit]:
    """The one or two poses of a marker with these corner rays, best first."""
    return refine_poses(initial_poses(rays, size), marker_points(size), rays, covariance, lens)


def initial_poses(rays: Floats, size: float) -> list[Floats]:
    """The two poses that match the view at the marker's centre (Collins and Bartoli's IPPE)."""
    (xx, xy, u), (yx, yy, v), (px, py, _) = homography(marker_points(size)[:, :2], rays).tolist()
    # A frame whose z axis is the line of sight, and how the marker's x and y stretch across it.
    level, length = math.hypot(u, 1.0), math.hypot(u, v, 1.0)
    right, down = (1 / level, 0.0, -u / level), (-u * v / level / length, level / length, -v / level / length)
    camera_from_sight = np.array([right, down, (u / length, v / length, 1 / length)]).T
    stretch = np.array([[xx - u * px, xy - u * py], [yx - v * px, yy - v * py]])
    seen = camera_from_sight[:2, :2].T @ stretch
    (a, b), (_, c) = (seen.T @ seen).tolist()
    largest = (a + c) / 2 + math.hypot((a - c) / 2, b)
    away = math.sqrt(max(0.0, 1 - a / largest)), -math.copysign(math.sqrt(max(0.0, 1 - c / largest)), b)
    (x0, y0), (x1, y1) = (seen / math.sqrt(largest)).tolist()
    poses: list[Floats] = []
    for x2, y2 in (away, (-away[0], -away[1])):
        axes = [[x0, y0, x1 * y2 - x2 * y1], [x1, y1, x2 * y0 - x0 * y2], [x2, y2, x0 * y1 - x1 * y0]]
        pose = np.eye(4)
        pose[:3, :3] = camera_from_sight @ np.array(axes)
        pose[:3, 3] = np.array([u, v, 1.0]) / math.sqrt(largest)
        poses.append(pose)
    return poses


def refine_poses(
    starts: list[Floats], points: Floats, rays: Floats, covariance: Floats, lens: Uncertainty | None = None
) -> list[PoseFit]:
    """The distinct minima reached from `starts`, best first, for `points` (N, 3) seen along `rays` (N, 2).

    Where even the best fits worse than the rays' `covariance` (2N, 2N) allows, as with a bent marker or a
    poor calibration, errors and covariances are rescaled to what was found. Given the `lens`'s uncertainty, they also
    allow for the errors that are not noise; the poses stay the same.
    """
    weight = np.linalg.inv(covariance)
    fits = sorted((_refine(start, points, rays, weight) for start in starts), key=lambda fit: fit.error)
    if len(fits) > 1 and np.linalg.norm(rotation_between(fits[0].pose, fits[1].pose)) < SAME_POSE:
        del fits[1]
    if lens is not None:
        total = covariance + model_error(rays, covariance, lens)
        fits = sorted((_reweighed(fit, points, rays, weight, total) for fit in fits), key=lambda fit: fit.error)
    excess = max(1.0, fits[0].error / (2 * len(points) - 6) / 2)
    return [PoseFit(fit.pose, fit.error / excess, fit.covariance * excess) for fit in fits]


def _reweighed(fit: PoseFit, points: Floats, rays: Floats, weight: Floats, total: Floats) -> PoseFit:
    """The error and covariance of a pose that was fitted under `weight`, if the rays' covariance is really `total`."""
    rows = reprojection(fit.pose, points, rays)
    gain = fit.covariance @ rows[:, :6].T @ weight
    products = rows.T @ np.linalg.solve(total, rows)
    error = products[6, 6] - products[6, :6] @ inverse(products[:6, :6] + _WEAK_PRIOR) @ products[:6, 6]
    return PoseFit(
        fit.pose, max(float(error), 0.0), gain @ total @ gain.T + fit.covariance @ _WEAK_PRIOR @ fit.covariance
    )


def _refine(pose: Floats, points: Floats, rays: Floats, weight: Floats) -> PoseFit:
    """Levenberg-Marquardt."""

    def normal_equations(pose: Floats) -> Floats:
        rows = reprojection(pose, points, rays)
        return np.asarray(rows.T @ weight @ rows)

    products, damping = normal_equations(pose), 0.0
    for _ in range(25):
        information = products[:6, :6] + _WEAK_PRIOR
        step = inverse(information + damping * _TURNS) @ products[:6, 6]
        if step @ products[:6, 6] < 1e-3:
            break
        moved = pose.copy()
        moved[:3, :3] = cv2.Rodrigues(step[3:])[0] @ pose[:3, :3]
        moved[:3, 3] += step[:3]
        if (trial := normal_equations(moved))[6, 6] < products[6, 6]:
            pose, products, damping = moved, trial, damping / 4
        else:
            damping = max(8 * damping, 1 / float(step[3:] @ step[3:] + 1e-12))
    return PoseFit(pose, float(products[6, 6]), inverse(products[:6, :6] + _WEAK_PRIOR))


_TURNS = np.diag([0.0, 0.0, 0.0, 1.0, 1.0, 1.0])
_WEAK_PRIOR = 4 * _TURNS + 1e-9 * np.eye(6)  # seen squarely from afar, a tilt changes nothing to first order


@compiled
def reprojection(pose: Floats, points: Floats, rays: Floats) -> Floats:
    """For each coordinate of the `rays` (N, 2) of `points`: its derivatives by the pose (6), and its residual."""
    rows = np.empty((2 * len(points), 7))
    for index in range(len(points)):
        px, py, pz = points[index, 0], points[index, 1], points[index, 2]
        x = pose[0, 0] * px + pose[0, 1] * py + pose[0, 2] * pz
        y = pose[1, 0] * px + pose[1, 1] * py + pose[1, 2] * pz
        z = pose[2, 0] * px + pose[2, 1] * py + pose[2, 2] * pz
        near = 1 / max(z + pose[2, 3], 1e-6)
        u, v = (x + pose[0, 3]) * near, (y + pose[1, 3]) * near
        across = (1.0, 0.0, -u, -u * y, z + u * x, -y)
        down = (0.0, 1.0, -v, -z - v * y, v * x, x)
        for column in range(6):
            rows[2 * index, column], rows[2 * index + 1, column] = across[column] * near, down[column] * near
        rows[2 * index, 6], rows[2 * index + 1, 6] = rays[index, 0] - u, rays[index, 1] - v
    return rows

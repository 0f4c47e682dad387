"""A camera's errors and a marker's size, from sightings of one upright marker along a short drive.

All the sightings are fitted at once, with the base's poses and the odometry's errors. A filter cannot do this: the
corners are so exact, and these errors so large, that its first linearisations mislead it for good.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_rpy, moved
from thalweg.perception.camera_error import CameraError
from thalweg.perception.markers.estimator import READOUT, UPRIGHT_FROM_MARKER, OdometryErrors, corner_noise
from thalweg.perception.markers.planar_pose import marker_points, marker_poses

LIKELY_ERROR = CameraError(0.01, 0.01, 0.05, 0.05, 0.05, 0.025, 0.02, 0.02)  # standard deviations
KEY_TRAVEL, KEY_TURN = 0.025, 0.05  # m and rad between the sightings that are used
ROCKING = 0.002  # rad by which the base pitches on its floor
LATENCY = 0.01  # s by which an image's stamp may be off
MAX_STEPS, OUTLIER, _NUDGE = 10, 3.0, 1e-7  # the outlier in standard deviations
# The unknowns: the camera's errors, the marker's pose and size, the odometry's errors, then each later base pose.
_CAMERA, _MARKER, _SIZE, _ODOMETRY, _FIXED = slice(0, 8), slice(8, 14), 14, slice(15, 18), 18


class MarkerSighting(NamedTuple):
    """A marker's corner `rays` (4, 2) and their `covariance`, with the base's pose and turn rate (rad/s) then."""

    rays: Floats
    covariance: Floats
    base_from_camera: Floats
    odom_from_base: Pose
    turn_rate: float


def calibrate_on_marker(
    sightings: Sequence[MarkerSighting], size: float, errors: OdometryErrors
) -> tuple[CameraError, float]:
    """The camera's errors, and the marker's side (m), of which `size` is a guess. The first sighting is a near one."""
    keys = [sightings[0]]
    for sighting in sightings:
        x, y, yaw = keys[-1].odom_from_base.inverse() @ sighting.odom_from_base
        if math.hypot(x, y) > KEY_TRAVEL or abs(yaw) > KEY_TURN:
            keys.append(sighting)
    problem = _Bundle(keys, size, errors)
    found = problem.start
    # Gauss-Newton, undamped: the minimum lies along a narrow, curved valley, down which a trust region only creeps.
    for iteration in range(MAX_STEPS):
        residuals = problem.residuals(found)
        nudged = np.array([problem.residuals(found + nudge) for nudge in _NUDGE * np.eye(len(found))])
        jacobian = (nudged - residuals).T / _NUDGE
        weights = OUTLIER / np.maximum(np.abs(residuals), OUTLIER) if iteration > 2 else np.ones(len(residuals))
        weights[-_FIXED:] = 1.0
        step = np.linalg.solve(jacobian.T * weights @ jacobian, -jacobian.T @ (weights * residuals))
        found = found + step * min(1.0, 0.2 / np.abs(step).max())
        if iteration > 2 and not np.abs(step).max() > 3e-4:
            break
    return CameraError(*found[_CAMERA].tolist()), float(found[_SIZE])


class _Bundle:
    def __init__(self, keys: Sequence[MarkerSighting], size: float, errors: OdometryErrors) -> None:
        first = keys[0]
        self._rays, self._mounts = (
            np.array([key.rays for key in keys]),
            np.array([key.base_from_camera for key in keys]),
        )
        self._whitening = np.array([np.linalg.inv(np.linalg.cholesky(_noise_of(key))) for key in keys])
        poses = np.array([first.odom_from_base.inverse() @ key.odom_from_base for key in keys])
        poses[:, 2] = np.unwrap(poses[:, 2])
        self._steps = _steps_between(poses)
        travel, turn = np.hypot(*self._steps[:, :2].T), np.abs(self._steps[:, 2])
        mistimed = LATENCY * np.diff([key.turn_rate for key in keys])
        along = errors.travel_walk * np.sqrt(travel + 0.1 * turn) + 2e-4
        about = np.sqrt(errors.heading_walk**2 * travel + errors.turn_walk**2 * turn + mistimed**2) + 1e-4
        self._step_spread = np.column_stack([along, along, about])

        base_from_marker = (
            first.base_from_camera @ marker_poses(first.rays, corner_noise(first.rays, first.covariance), size)[0].pose
        )
        yaw, roll = math.atan2(-base_from_marker[1, 2], -base_from_marker[0, 2]), -math.atan2(*base_from_marker[2, :2])
        self._prior = np.array([*CameraError(), *base_from_marker[:3, 3], roll, 0.0, yaw, size, 0.0, 0.0, 0.0])
        self._prior_spread = np.array([*LIKELY_ERROR, 1.0, 1.0, 1.0, 0.3, 0.3, 1.0, 0.2 * size, *errors[:3]])
        self.start = np.concatenate([self._prior, poses[1:].ravel()])

    def residuals(self, unknowns: Floats) -> Floats:
        camera, marker = CameraError(*unknowns[_CAMERA].tolist()), unknowns[_MARKER]
        poses = np.vstack([np.zeros(3), unknowns[_FIXED:].reshape(-1, 3)])
        corners = moved(from_rpy(marker[:3], marker[3:]) @ UPRIGHT_FROM_MARKER, marker_points(unknowns[_SIZE]))
        x, y = corners[:, 0] - poses[:, :1], corners[:, 1] - poses[:, 1:2]
        cos, sin = np.cos(poses[:, 2:]), np.sin(poses[:, 2:])
        in_base = np.stack([cos * x + sin * y, cos * y - sin * x, np.broadcast_to(corners[:, 2], x.shape)], axis=-1)
        mounts = camera.true_mount(self._mounts)
        seen = (in_base - mounts[:, None, :3, 3]) @ mounts[:, :3, :3]
        misses = (seen[..., :2] / seen[..., 2:] - camera.true_rays(self._rays)) * (1 + camera.focal)

        scale, turn_scale, veer = unknowns[_ODOMETRY]
        driven = self._steps * (1 + scale, 1 + scale, 1 + turn_scale)
        driven[:, 2] += veer * self._steps[:, 0]
        driven[:, 1] += veer * self._steps[:, 0] ** 2 / 2
        return np.concatenate(
            [
                (self._whitening @ misses.reshape(-1, 8, 1)).ravel(),
                ((_steps_between(poses) - driven) / self._step_spread).ravel(),
                (unknowns[:_FIXED] - self._prior) / self._prior_spread,
            ]
        )


def _noise_of(key: MarkerSighting) -> Floats:
    rocking, skew = np.tile([0.0, ROCKING], 4), np.outer(key.rays[:, 1], (key.turn_rate * READOUT, 0.0)).ravel()
    return np.asarray(corner_noise(key.rays, key.covariance) + np.outer(rocking, rocking) + np.outer(skew, skew))


def _steps_between(poses: Floats) -> Floats:
    """Each pose (N, 3) in the frame of the one before."""
    (x, y, yaw), cos, sin = np.diff(poses, axis=0).T, np.cos(poses[:-1, 2]), np.sin(poses[:-1, 2])
    return np.column_stack([cos * x + sin * y, cos * y - sin * x, yaw])

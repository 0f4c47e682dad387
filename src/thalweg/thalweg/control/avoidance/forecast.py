"""Where moving obstacles will be, and how sure that is."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.sensing.tracking.tracks import MANOEUVRE_TIME, Tracks

TIMES = np.concatenate([np.arange(1, 11) * 0.1, 1 + np.arange(1, 16) * 0.2])  # s; the steps of a forecast
X, Y, VX, VY, RADIUS, SPREAD = range(6)
_BODY = 0.17  # m; a lidar near the floor sees only a person's legs
_LEAST_SPREAD = 0.04  # m
_WANDER, _SWERVE = 0.12, 0.1  # m/s, and share of its speed in a second, by which a thing strays from its forecast
_UNSTEADY = 0.05  # the same of its acceleration


def forecast(tracks: Tracks, pose: Pose, time: float, speed: float) -> Floats:
    """(steps, N, 6) at `TIMES` after `time` (s), in the frame of `pose`: position, velocity, radius and the
    position's standard deviation. What a robot of that `speed` (m/s) cannot meet is left out."""
    ahead, turn = (TIMES + (time - tracks.stamp))[:, None], Pose(yaw=-pose.yaw)
    gained = MANOEUVRE_TIME * (1 - np.exp(-ahead / MANOEUVRE_TIME))
    velocities, accelerations = turn.apply(tracks.velocities), turn.apply(tracks.accelerations)
    rows = np.empty((len(TIMES), len(tracks), 6))
    rows[..., X : Y + 1] = pose.inverse().apply(tracks.positions) + ahead[..., None] * velocities
    rows[..., X : Y + 1] += (MANOEUVRE_TIME * (ahead - gained))[..., None] * accelerations
    rows[..., VX : VY + 1] = velocities + gained[..., None] * accelerations
    rows[..., RADIUS] = np.maximum(tracks.radii, _BODY)
    swerving = _SWERVE * np.hypot(*velocities.T) + _UNSTEADY * np.hypot(*accelerations.T)
    straying = _WANDER + 0.5 * tracks.velocity_errors + swerving * ahead
    rows[..., SPREAD] = _LEAST_SPREAD + tracks.position_errors + straying * ahead
    gaps = np.hypot(rows[..., X], rows[..., Y]) - rows[..., RADIUS] - 2 * rows[..., SPREAD] - speed * TIMES[:, None]
    return np.ascontiguousarray(rows[:, gaps.min(axis=0, initial=math.inf) < 0])

"""Where moving obstacles will be, and how sure that is."""

import math

import numpy as np
from numpy.typing import NDArray

from thalweg.geometry.pose import Pose
from thalweg.sensing.tracking.tracks import MANOEUVRE_TIME, Tracks

TIMES = np.concatenate([np.arange(1, 11) * 0.1, 1 + np.arange(1, 16) * 0.2])  # s; the steps of a forecast
X, Y, VX, VY, RADIUS, SPREAD = range(6)
_LANES, _OUT_OF_REACH = 8, 500.0  # and m
_BODY = 0.17  # m; a lidar near the floor sees only a person's legs
_LEAST_SPREAD = 0.04  # m
# How fast a thing strays from its forecast: m/s, and a share of its speed; and for each second ahead, a further share
# of its speed and of its acceleration.
_WANDER, _PACE, _SWERVE, _UNSTEADY = 0.1, 0.08, 0.1, 0.05
_HARDEST = 1.5  # m/s^2; a harder turn is soon over


def forecast(tracks: Tracks, pose: Pose, time: float, speed: float) -> NDArray[np.float32]:
    """(steps, 6, N) at `TIMES` after `time` (s), in the frame of `pose`: position, velocity, radius and the
    position's standard deviation. What a robot of that `speed` (m/s) cannot meet is left out, and things
    far away fill N up to a multiple of what the processor works on at once."""
    ahead, turn = (TIMES + (time - tracks.stamp))[:, None], Pose(yaw=-pose.yaw)
    gained = MANOEUVRE_TIME * (1 - np.exp(-ahead / MANOEUVRE_TIME))
    velocities, accelerations = turn.apply(tracks.velocities), turn.apply(tracks.accelerations)
    unsteadiness = np.hypot(*accelerations.T)
    accelerations *= (_HARDEST / np.maximum(unsteadiness, _HARDEST))[:, None]
    rows = np.empty((len(TIMES), len(tracks), 6))
    rows[..., X : Y + 1] = pose.inverse().apply(tracks.positions) + ahead[..., None] * velocities
    rows[..., X : Y + 1] += (MANOEUVRE_TIME * (ahead - gained))[..., None] * accelerations
    rows[..., VX : VY + 1] = velocities + gained[..., None] * accelerations
    rows[..., RADIUS] = np.maximum(tracks.radii, _BODY)
    speeds = np.hypot(*velocities.T)
    swerving = _SWERVE * speeds + _UNSTEADY * np.minimum(unsteadiness, _HARDEST)
    straying = _WANDER + _PACE * speeds + 0.5 * tracks.velocity_errors + swerving * ahead
    rows[..., SPREAD] = _LEAST_SPREAD + tracks.position_errors + straying * ahead
    gaps = np.hypot(rows[..., X], rows[..., Y]) - rows[..., RADIUS] - 2 * rows[..., SPREAD] - speed * TIMES[:, None]
    met = rows[:, gaps.min(axis=0, initial=math.inf) < 0]
    movers = np.ones((len(TIMES), 6, _LANES * math.ceil(met.shape[1] / _LANES)), np.float32)
    movers[:, X], movers[..., : met.shape[1]] = _OUT_OF_REACH, met.transpose(0, 2, 1)
    return movers

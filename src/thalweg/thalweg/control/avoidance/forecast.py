"""Where moving obstacles will be, and how sure that is."""

import math

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Floats
from thalweg.compiled import compiled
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
    motions = tracks.positions - pose[:2], tracks.velocities, tracks.accelerations
    states = np.column_stack([*motions, tracks.radii, tracks.position_errors, tracks.velocity_errors])
    return _carried_on(np.ascontiguousarray(states), TIMES, float(time - tracks.stamp), float(pose.yaw), float(speed))


@compiled
def _carried_on(states: Floats, times: Floats, age: float, yaw: float, speed: float) -> NDArray[np.float32]:
    movers, count = np.empty((len(times), 6, len(states)), np.float32), 0
    cos, sin = math.cos(yaw), math.sin(yaw)
    for index in range(len(states)):
        x, y, vx, vy, ax, ay, radius, position_error, velocity_error = states[index]
        pace, unsteadiness, is_met = math.hypot(vx, vy), math.hypot(ax, ay), False
        share = _HARDEST / max(unsteadiness, _HARDEST)
        swerving = _SWERVE * pace + _UNSTEADY * share * unsteadiness
        for step in range(len(times)):
            ahead, row = times[step] + age, movers[step]
            gained = share * MANOEUVRE_TIME * (1 - math.exp(-ahead / MANOEUVRE_TIME))
            carried = MANOEUVRE_TIME * (share * ahead - gained)
            at_x, at_y = x + ahead * vx + carried * ax, y + ahead * vy + carried * ay
            then_x, then_y = vx + gained * ax, vy + gained * ay
            straying = _WANDER + _PACE * pace + 0.5 * velocity_error + swerving * ahead
            spread = _LEAST_SPREAD + position_error + straying * ahead
            row[X, count], row[Y, count] = cos * at_x + sin * at_y, cos * at_y - sin * at_x
            row[VX, count], row[VY, count] = cos * then_x + sin * then_y, cos * then_y - sin * then_x
            row[RADIUS, count], row[SPREAD, count] = max(radius, _BODY), spread
            is_met |= math.sqrt(at_x**2 + at_y**2) < max(radius, _BODY) + 2 * spread + speed * times[step]
        count += is_met
    filled = np.empty((len(times), 6, _LANES * ((count + _LANES - 1) // _LANES)), np.float32)
    for step in range(len(times)):
        for column in range(6):
            filler = _OUT_OF_REACH if column == X else 1.0
            for index in range(filled.shape[2]):
                filled[step, column, index] = movers[step, column, index] if index < count else filler
    return filled

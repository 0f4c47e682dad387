"""Trying every pose in a window, for a scan that odometry has put too far off for a descent to find its place."""

import math

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled, unsigned
from thalweg.geometry.pose import Pose

_CELL = 0.05  # m
_SPREAD = 0.07  # m of a return about a surface
_APART = 0.12  # m between the returns that are scored, so that near walls do not outvote far ones
_TURN_STEP = 0.008  # rad
_PULL = 0.12  # of a perfect score, that a pose at the window's edge gives up for being so far from the guess


def best_pose(surfaces: Floats, points: Floats, guess: Pose, slip: float, twist: float) -> Pose:
    """The pose within `slip` (m) and `twist` (rad) of a guess that best lays `points` (N, 2) on `surfaces` (M, 2)."""
    squares = np.floor(points / _APART).astype(np.int64)
    points = points[np.unique((squares[:, 1] << 32) + squares[:, 0], return_index=True)[1]]
    steps, turns = math.ceil(slip / _CELL), math.ceil(twist / _TURN_STEP)
    half = math.ceil(float(np.hypot(*points.T).max(initial=0.0)) / _CELL) + steps + 2
    columns, rows = (np.round((surfaces - guess[:2]) / _CELL).astype(int) + half).T
    inside = (np.minimum(columns, rows) >= 0) & (np.maximum(columns, rows) <= 2 * half)
    is_clear = np.ones((2 * half + 1,) * 2, np.uint8)
    is_clear[rows[inside], columns[inside]] = 0
    field = 1 / (1 + (cv2.distanceTransform(is_clear, cv2.DIST_L2, 3).clip(max=1e3) * (_CELL / _SPREAD)) ** 2)
    angles, shifts = _TURN_STEP * np.arange(-turns, turns + 1), _CELL * np.arange(-steps, steps + 1)
    scores = _scores(field.astype(np.float32), points / _CELL, guess.yaw + angles, steps) / max(1, len(points))
    scores -= _PULL * ((angles[:, None, None] / twist) ** 2 + (shifts[:, None] ** 2 + shifts**2) / slip**2)
    turn, row, column = np.unravel_index(scores.argmax(), scores.shape)
    return Pose(guess.x + float(shifts[column]), guess.y + float(shifts[row]), guess.yaw + float(angles[turn]))


@compiled
def _scores(field: Floats, points: Floats, angles: Floats, steps: int) -> Floats:
    """The field summed under the points for each angle, row and column. The guess is at its centre."""
    side, first = 2 * steps + 1, len(field) // 2 - steps + 0.5
    scores = np.zeros((len(angles), side, side), np.float32)
    for turn in range(len(angles)):
        cos, sin = math.cos(angles[turn]), math.sin(angles[turn])
        for index in range(len(points)):
            left = int(first + cos * points[index, 0] - sin * points[index, 1])
            bottom = int(first + sin * points[index, 0] + cos * points[index, 1])
            for row in range(side):
                line, sums = field[unsigned(bottom + row), left:], scores[turn, row]
                for column in range(side):
                    sums[column] += line[column]
    return scores

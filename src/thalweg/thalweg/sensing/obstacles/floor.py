"""Finding the floor in a sensor's points, since a mount that is off by a degree lifts it by 5 cm at 3 m."""

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.transforms import from_rpy

_SAMPLES, _LEAST = 400, 40
_GATES = ((0.02, 0.06), (0.012, 0.02), (0.008, 0.006), (0.006, 0.004))  # m, and m for each m away, in each round
_AGREEING = 0.7  # share of the points near the floor that must lie on the plane
_MOST_TILT, _MOST_LIFT = 0.07, 0.02  # rad; and m under the robot, beyond which it is a step and not the floor
_BLEND = 0.5
_PRIOR = np.diag([0.5, 0.5, 5.0])


class FloorFit:
    """Keeps the last plane that it was sure of."""

    def __init__(self) -> None:
        self._plane: Floats = np.zeros(3)  # z = a x + b y + c
        self._is_found = False

    def levelled(self, points: Floats, floor_from_sensor: Floats, reach: float) -> Floats:
        """The 4x4 mount, corrected so that the floor which the points (N, 3) show within `reach` (m) is at z = 0."""
        some = points[:: len(points) // _SAMPLES + 1 | 1] @ floor_from_sensor[:3, :3].T + floor_from_sensor[:3, 3]
        distances = np.hypot(some[:, 0], some[:, 1])
        near = (distances < reach) & (np.abs(some[:, 2]) < _GATES[0][0] + _GATES[0][1] * distances)
        heights, distances, rows, plane = some[near, 2], distances[near], some[near], self._plane
        rows[:, 2] = 1.0
        for least, growth in _GATES[self._is_found :] if len(heights) >= _LEAST else ():
            inside = np.abs(heights - rows @ plane) < least + growth * distances
            chosen = rows[inside]
            plane = np.linalg.solve(chosen.T @ chosen + _PRIOR, chosen.T @ heights[inside] + _PRIOR @ self._plane)
        if len(heights) >= _LEAST:
            is_level = np.abs(plane[:2]).max() < _MOST_TILT and abs(plane[2]) < _MOST_LIFT
            is_found = bool(is_level and inside.mean() > _AGREEING)
            self._plane = self._plane + is_found * (_BLEND if self._is_found else 1.0) * (plane - self._plane)
            self._is_found = is_found
        a, b, c = self._plane.tolist()
        levelled: Floats = from_rpy((0.0, 0.0, -c), (-b, a, 0.0)) @ floor_from_sensor
        levelled[:2, 3] = floor_from_sensor[:2, 3]  # a mount is turned about itself
        return levelled

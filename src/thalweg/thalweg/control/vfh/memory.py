"""What `vfh` remembers of the last seconds, in the odom frame."""

import math
from collections import deque

import numpy as np

from thalweg.arrays import Floats

_SPACING = 0.3  # m between lessons
_STUCK_AFTER, _STUCK_WITHIN = 3.0, 0.2  # s, m


class ShortMemory:
    """Keeps, for `span` (s), how long the way to the goal looked from each place that the robot passed, as Korf's
    learning real-time A* does; and the places that it could not get to, although a disc could."""

    def __init__(self, span: float) -> None:
        self._span = span
        self._lessons: deque[tuple[float, float, float, float]] = deque()
        self._barriers: deque[tuple[float, float, float]] = deque()
        self._progress = math.inf, math.inf, -math.inf

    @property
    def lessons(self) -> Floats:
        """Rows (N, 3) of x, y and the way's length (m)."""
        return np.array(self._lessons).reshape(-1, 4)[:, 1:]

    @property
    def barriers(self) -> Floats:
        """Points (N, 2) to take for obstacles."""
        return np.array(self._barriers).reshape(-1, 3)[:, 1:]

    def fade(self, time: float) -> None:
        for entries in (self._lessons, self._barriers):
            while entries and not 0 <= time - entries[0][0] < self._span:
                entries.popleft()

    def learn(self, time: float, x: float, y: float, way: float) -> None:
        if not self._lessons or math.dist(self._lessons[-1][1:3], (x, y)) > _SPACING:
            self._lessons.append((time, x, y, way))

    def is_stuck(self, time: float, x: float, y: float) -> bool:
        """True once, each time that the robot has stayed about one place for some seconds."""
        has_moved, waited = math.dist(self._progress[:2], (x, y)) > _STUCK_WITHIN, time - self._progress[2]
        if has_moved or not 0 <= waited < _STUCK_AFTER:
            self._progress = x, y, time
        return not has_moved and _STUCK_AFTER <= waited < 2 * _STUCK_AFTER

    def bar(self, time: float, x: float, y: float) -> None:
        self._barriers.append((time, x, y))

"""Recent odometry, so that a late reading is placed where the robot was when it was taken."""

from bisect import bisect_left
from collections import deque
from typing import NamedTuple

from thalweg.geometry.pose import Pose, Twist

MEMORY = 5.0  # s
MAX_EXTRAPOLATION = 0.2  # s


class Odometry(NamedTuple):
    """`pose` is the base in the odom frame at `stamp` (s)."""

    stamp: float
    pose: Pose
    velocity: Twist


class OdometryHistory:
    def __init__(self) -> None:
        self._readings: deque[Odometry] = deque()

    @property
    def latest(self) -> Odometry | None:
        return self._readings[-1] if self._readings else None

    def add(self, reading: Odometry) -> None:
        """Keep a reading unless it is invalid or out of order."""
        in_order = not self._readings or reading.stamp > self._readings[-1].stamp
        if in_order and reading.pose.is_finite() and reading.velocity.is_finite():
            self._readings.append(reading)
            while self._readings[0].stamp < reading.stamp - MEMORY:
                self._readings.popleft()

    def pose_at(self, stamp: float) -> Pose | None:
        """The base in the odom frame at `stamp`; None if that is too far outside what is kept."""
        if not self._readings:
            return None
        index = bisect_left(self._readings, stamp, key=lambda reading: reading.stamp)
        if 0 < index < len(self._readings):
            before, after = self._readings[index - 1], self._readings[index]
            return before.pose.blended(after.pose, (stamp - before.stamp) / (after.stamp - before.stamp))
        nearest = self._readings[-1 if index else 0]
        gap = stamp - nearest.stamp
        return nearest.pose.advanced(nearest.velocity, gap) if abs(gap) <= MAX_EXTRAPOLATION else None

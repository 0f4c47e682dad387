"""Recent odometry, so that a late reading is placed where the robot was when it was taken."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose, Twist, wrap_angle

MEMORY = 5.0  # s
MAX_EXTRAPOLATION = 0.2  # s
_ROWS = 1024


class Odometry(NamedTuple):
    """One odometry reading. `pose` is the base in the odom frame at `stamp` (s)."""

    stamp: float
    pose: Pose
    velocity: Twist


class OdometryHistory:
    """The last seconds of odometry, looked up by time. Stamps are on the odometry's own clock."""

    def __init__(self) -> None:
        self._readings: list[Odometry] = []
        self._stamps: list[float] = []
        self._totals, self._rows = np.zeros((3, _ROWS)), 0  # stamps, and the distance ahead and the turn so far

    @property
    def latest(self) -> Odometry | None:
        return self._readings[-1] if self._readings else None

    def accepts(self, reading: Odometry) -> bool:
        """False for a reading that is invalid or out of order."""
        in_order = not self._readings or reading.stamp > self._readings[-1].stamp
        return in_order and reading.pose.is_finite() and reading.velocity.is_finite()

    def add(self, reading: Odometry) -> None:
        if self.accepts(reading):
            self._add_totals(reading)
            self._readings.append(reading)
            self._stamps.append(reading.stamp)
            if old := bisect_left(self._stamps, reading.stamp - MEMORY):
                del self._readings[:old], self._stamps[:old]

    def pose_at(self, stamp: float) -> Pose | None:
        """The base in the odom frame at `stamp`; None if that is too far outside what is kept."""
        if not self._readings:
            return None
        index = bisect_left(self._stamps, stamp)
        if 0 < index < len(self._readings):
            before, after = self._readings[index - 1], self._readings[index]
            return before.pose.blended(after.pose, (stamp - before.stamp) / (after.stamp - before.stamp))
        nearest = self._readings[-1 if index else 0]
        gap = stamp - nearest.stamp
        return nearest.pose.advanced(nearest.velocity, gap) if abs(gap) <= MAX_EXTRAPOLATION else None

    def mean_velocity(self, began: float, ended: float) -> Twist | None:
        """Between two stamps, by the poses alone."""
        first, last = self.pose_at(began), self.pose_at(ended)
        return None if first is None or last is None or ended <= began else first.twist_to(last, ended - began)

    @property
    def totals(self) -> Floats:
        """Three rows: the recent stamps, and the distance ahead (m) and the turn (rad) by then."""
        return self._totals[:, : self._rows]

    def _add_totals(self, reading: Odometry) -> None:
        if self._rows == _ROWS:
            self._rows = _ROWS // 2
            self._totals[:, : self._rows] = self._totals[:, self._rows :]
        ahead = turned = 0.0
        if self._readings:
            (x, y, yaw), (_, ahead, turned) = self._readings[-1].pose, self._totals[:, self._rows - 1].tolist()
            turn = wrap_angle(reading.pose.yaw - yaw)
            ahead += (reading.pose.x - x) * math.cos(yaw + turn / 2) + (reading.pose.y - y) * math.sin(yaw + turn / 2)
            turned += turn
        self._totals[:, self._rows] = reading.stamp, ahead, turned
        self._rows += 1

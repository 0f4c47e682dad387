"""Odometry whose heading comes from a gyro, since wheels tell turns badly."""

from collections import deque
from typing import NamedTuple

from thalweg.geometry.pose import STOP, Pose
from thalweg.sensing.history import Odometry

_SILENT = 0.12  # s between the newest turn rate and an odometry reading, beyond which the wheels take over
_BACKLOG = 0.5  # s by which it may be ahead, when both are read in batches
_SETTLING = 0.1  # s for which the wheels must have stood before the rate is taken for the bias
_LARGEST_BIAS = 0.12  # rad/s; any faster, and the robot is really turning while its wheels stand
_BIAS_SAMPLES = 250


class TurnRate(NamedTuple):
    """About the base's z axis (rad/s), bias and all."""

    stamp: float
    rate: float


class GyroOdometry:
    """Takes distances from the wheels and turns from the gyro. It learns `bias` (rad/s) whenever the wheels stand.

    Its frame drifts from the wheels' own by `wheels_from_fused`.
    """

    def __init__(self) -> None:
        self.bias, self._bias_samples = 0.0, 0
        self.is_used = False
        self.wheels_from_fused = Pose()
        self._rates: deque[TurnRate] = deque(maxlen=200)
        self._wheels: Odometry | None = None
        self._fused, self._moved_at = Pose(), 0.0

    def add(self, reading: TurnRate) -> None:
        if abs(reading.rate) < 100 and (not self._rates or reading.stamp > self._rates[-1].stamp):
            self._rates.append(reading)

    def fuse(self, wheels: Odometry) -> Odometry:
        """Give the wheels' readings in order, after the turn rates that have come by then."""
        last, self._wheels = self._wheels, wheels
        self.is_used = bool(self._rates) and -_SILENT < self._rates[-1].stamp - wheels.stamp < _BACKLOG
        if not self._rates:
            self._fused, self._moved_at = wheels.pose, wheels.stamp
            return wheels
        if last is None or not self.is_used or wheels.stamp - last.stamp > 0.5:
            self._fused, self._moved_at = self.wheels_from_fused.inverse() @ wheels.pose, wheels.stamp
            return wheels._replace(pose=self._fused)
        seconds = wheels.stamp - last.stamp
        mean, newest = self._rates_between(last.stamp, wheels.stamp)
        twist = last.pose.twist_to(wheels.pose, seconds)
        if max(map(abs, twist)) > 1e-4:
            self._moved_at = wheels.stamp
        if wheels.stamp - self._moved_at >= _SETTLING and abs(mean) < _LARGEST_BIAS:
            self._bias_samples = min(self._bias_samples + 1, _BIAS_SAMPLES)
            self.bias += (mean - self.bias) / self._bias_samples
            return Odometry(wheels.stamp, self._fused, STOP)
        self._fused = self._fused.advanced(twist._replace(wz=mean - self.bias), seconds)
        self.wheels_from_fused = wheels.pose @ self._fused.inverse()
        return Odometry(wheels.stamp, self._fused, wheels.velocity._replace(wz=newest - self.bias))

    def _rates_between(self, began: float, ended: float) -> tuple[float, float]:
        """The mean rate, and the one at the end. Each holds from the reading before it; the newest holds on."""
        turn, rates, reached = 0.0, self._rates, began
        while len(rates) > 1 and rates[0].stamp < ended:
            stamp, rate = rates.popleft()
            turn, reached = turn + rate * max(0.0, stamp - reached), max(reached, stamp)
        return (turn + rates[0].rate * (ended - reached)) / (ended - began), rates[0].rate

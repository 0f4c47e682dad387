"""Finding by how much the lidar's stamps are off from the odometry's, from the motion that both show."""

from collections import deque

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.sensing.history import OdometryHistory

_SHIFTS = np.arange(-90, 61) * 0.005  # s; a driver that stamps the end of a 5 Hz turn is 0.2 s off by that alone
_NOISE = np.array([0.004, 0.004])  # m ahead and rad, of a step between two scans
_MEMORY = 0.97  # of the evidence, kept at each step in which the speed changes
_TELLING = 4.0  # squared noises by which a step must tell the shifts apart to count
_DECISIVE, _RATIO = 12.0, 1.6  # squared noises, and the factor, by which another shift must fit better
_MOST_SCALE = 2.0  # by which odometry may be off, as that of a skidding turn is


class ScanClock:
    """`shift` (s) is what to add to a scan's stamp to have it on the odometry's clock.

    Only changes of speed show it, so it is `is_measured` about half a second after the robot first sets off.
    """

    def __init__(self) -> None:
        self.shift, self.is_measured = 0.0, False
        self._sums = np.zeros((3, 2, len(_SHIFTS)))
        self.forget()

    def forget(self) -> None:
        """Drop the steps not yet weighed."""
        self._last: tuple[float, Pose] | None = None
        self._steps: deque[tuple[float, float, Floats, Floats]] = deque(maxlen=50)

    def add(self, stamp: float, pose: Pose, certainty: tuple[float, float, float]) -> None:
        """Where the scans put the base at `stamp` on the lidar's clock; see `ScanPose`."""
        last, self._last = self._last, (stamp, pose)
        if last is None or not 0 < stamp - last[0] < 0.5:
            return
        step = last[1].inverse() @ pose
        ahead = (Pose(yaw=-step.yaw / 2) @ step).x
        weights = np.array([certainty[0] > 0.9, certainty[2] > 0.9]) / _NOISE
        if abs(ahead) > _NOISE[0] or abs(step.yaw) > _NOISE[1]:
            self._steps.append((last[0], stamp, np.array([ahead, step.yaw]), weights))

    def update(self, history: OdometryHistory) -> None:
        """Weigh the steps that odometry has caught up with."""
        while self._steps and history.latest and self._steps[0][1] + _SHIFTS[-1] <= history.latest.stamp:
            began, ended, seen, weights = self._steps.popleft()
            driven = history.travel(began + _SHIFTS, ended + _SHIFTS) * weights[:, None]
            if (np.ptp(driven, axis=1) ** 2).sum() > _TELLING:
                self._weigh(driven, (seen * weights)[:, None])

    def _weigh(self, driven: Floats, seen: Floats) -> None:
        self._sums *= _MEMORY
        self._sums[0] += driven * driven
        self._sums[1] += driven * seen
        self._sums[2] += seen * seen
        squares, products, seen_squares = self._sums
        scale = np.clip(products / (squares + 1e-9), 1 / _MOST_SCALE, _MOST_SCALE)
        costs = (seen_squares - 2 * scale * products + scale * scale * squares).sum(axis=0)
        best, current = int(costs.argmin()), int(np.abs(_SHIFTS - self.shift).argmin())
        if costs[current] > _RATIO * costs[best] + _DECISIVE and 0 < best < len(_SHIFTS) - 1:
            self.shift, self.is_measured = float(_SHIFTS[best]), True
        self.is_measured |= bool(min(costs[0], costs[-1]) > 10 * (costs[current] + _DECISIVE))

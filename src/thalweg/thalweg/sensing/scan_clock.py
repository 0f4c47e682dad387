"""Finding by how much the lidar's stamps are off from the odometry's, from the motion that both show."""

import math
from collections import deque

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.sensing.history import OdometryHistory

_SHIFTS = np.arange(-90, 61) * 0.005  # s; a driver that stamps the end of a 5 Hz turn is 0.2 s off by that alone
_NOISE = np.array([0.004, 0.004])  # m ahead and rad, of a step between two scans
_MEMORY = 0.97  # of the evidence, kept at each step in which the speed changes
_TELLING = 4.0  # squared noises by which a step must tell the shifts apart to count
_DECISIVE, _RATIO = 12.0, 1.6  # squared noises, and the factor, by which another shift must fit better
_FORESIGHT = 0.08  # s by which the age may be understated
_MOST_SCALE = 2.0  # by which odometry may be off, as that of a skidding turn is


class ScanClock:
    """Estimates the offset between the lidar's clock and the odometry's.

    `shift` (s) is what to add to a scan's stamp to have it on the odometry's clock.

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

    def update(self, history: OdometryHistory, age: float = math.nan) -> None:
        """Weigh the steps that odometry has caught up with. No shift is taken by which scans, whose stamps are usually
        `age` (s) old, would come before they were measured."""
        while self._steps and history.latest and self._steps[0][1] + _SHIFTS[-1] <= history.latest.stamp:
            began, ended, seen, weights = self._steps.popleft()
            if history.totals.shape[1] > 1 and len(
                costs := _weigh(self._sums, history.totals, began, ended, seen, weights)
            ):
                self._choose(costs, age)

    def _choose(self, costs: Floats, age: float) -> None:
        best, current = int(costs.argmin()), int(np.abs(_SHIFTS - self.shift).argmin())
        if (
            costs[current] > _RATIO * costs[best] + _DECISIVE
            and 0 < best < len(_SHIFTS) - 1
            and not _SHIFTS[best] > age + _FORESIGHT
        ):
            self.shift, self.is_measured = float(_SHIFTS[best]), True
        self.is_measured |= bool(min(costs[0], costs[-1]) > 10 * (costs[current] + _DECISIVE))


@compiled
def _weigh(sums: Floats, totals: Floats, began: float, ended: float, seen: Floats, weights: Floats) -> Floats:
    """Add one step to `sums` if it tells the shifts apart, and then give each shift's misfit at its best scale."""
    driven, spread = np.zeros((2, len(_SHIFTS))), 0.0
    for sign, stamp in ((-1.0, began), (1.0, ended)):
        after = totals.shape[1] - 1
        for shift in range(len(_SHIFTS) - 1, -1, -1):
            while after > 1 and totals[0, after - 1] > stamp + _SHIFTS[shift]:
                after -= 1
            early = min(1.0, (totals[0, after] - stamp - _SHIFTS[shift]) / (totals[0, after] - totals[0, after - 1]))
            for axis in range(2):
                total = early * totals[axis + 1, after - 1] + (1 - early) * totals[axis + 1, after]
                driven[axis, shift] += sign * total * weights[axis]
    for axis in range(2):
        least = most = driven[axis, 0]
        for shift in range(len(_SHIFTS)):
            least, most = min(least, driven[axis, shift]), max(most, driven[axis, shift])
        spread += (most - least) ** 2
    costs = np.zeros(len(_SHIFTS) if spread > _TELLING else 0)
    for shift in range(len(costs)):
        for axis in range(2):
            told, shown = driven[axis, shift], seen[axis] * weights[axis]
            squares = sums[0, axis, shift] = _MEMORY * sums[0, axis, shift] + told * told
            products = sums[1, axis, shift] = _MEMORY * sums[1, axis, shift] + told * shown
            sums[2, axis, shift] = _MEMORY * sums[2, axis, shift] + shown * shown
            scale = min(max(products / (squares + 1e-9), 1 / _MOST_SCALE), _MOST_SCALE)
            costs[shift] += sums[2, axis, shift] - 2 * scale * products + scale * scale * squares
    return costs

"""Whether the lidar is to be believed: fresh, readable, and not covered."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.robot.sensors import Lidar
from thalweg.safety.parameters import GuardParameters
from thalweg.sensing.observation import Observation
from thalweg.sensing.scan import DeskewedScan, beam_after
from thalweg.sensing.timing import EARLY, LARGEST_OFFSET, LOOK_PERIOD

_LEAST_READABLE = 0.05  # share of the beams that must say anything at all
_SUDDEN_LOSS = 0.15  # share of the beams whose echoes no real surface loses from one scan to the next
_SURE_RANGE = 0.7  # share of the range within which an echo does not fade away
_NEAR = 0.35  # m within which one may, for being too near
_SLOWEST = 0.3  # s; the longest period, and the longest delay, that are adapted to


class LidarCheck:
    """A beam with no echo shows free space only while `trusts_blanks`: a covered lidar says the same."""

    def __init__(self, lidar: Lidar, settings: GuardParameters) -> None:
        self._lidar, self._settings = lidar, settings
        self.trusts_blanks = not settings.least_echoes
        self._needed = settings.least_echoes  # echoes with which the lidar is believed again
        self._last: tuple[DeskewedScan, Pose, int] | None = None
        self._problem = ""

    def add(self, sweep: DeskewedScan, pose: Pose) -> bool:
        """Judge a sweep taken with the base at `pose`. False if it is of no use."""
        beams, least = sweep.view / max(sweep.spacing, 1e-6), self._settings.least_echoes
        echoes = int(np.count_nonzero(sweep.hits)) + sweep.own_echoes
        if len(sweep.bearings) < _LEAST_READABLE * beams:
            self._problem = f"only {len(sweep.bearings)} of the lidar's {beams:.0f} beams give a reading; clean it, "
            self._problem += "or set lidar.blank_is_clear if its driver sends 0 or NaN for open space"
            return False
        last, self._last = self._last, (sweep, pose, echoes)
        if self.trusts_blanks and last and least and (echoes < least or last[2] - echoes > _SUDDEN_LOSS * beams / 2):
            sensor_from_last = (pose @ Pose(*sweep.origin.tolist())).inverse() @ last[1]
            farthest = _SURE_RANGE * float(sweep.lengths.max())
            lost = _count_lost(sensor_from_last.apply(last[0].points), sweep.bearings, sweep.hits, farthest)
            if lost >= _SUDDEN_LOSS * beams or (lost > least > echoes):
                self.trusts_blanks, self._needed = False, max(least, echoes + lost // 2)
        self.trusts_blanks |= echoes >= self._needed
        self._problem = ""
        if not self.trusts_blanks and echoes < least:
            self._problem = (
                "the lidar gets no echo, as if it were covered; in an empty field set gains.guard.least_echoes: 0"
            )
        return not self._problem

    def problem(self, observation: Observation) -> str:
        """Why the robot must stand; empty if it need not."""
        lidar, inputs = self._lidar, observation.inputs
        period = max(1 / lidar.rate, min(_SLOWEST, inputs.scan_period) if inputs.scan_period > 0 else 0.0)
        # By the lidar's own stamps and their usual age: skidding wheels can mislead the comparison with odometry.
        usual = inputs.scan_age
        delay = usual if usual < -EARLY else max(lidar.delay, min(_SLOWEST, usual - LOOK_PERIOD) if usual > 0 else 0.0)
        if observation.time - inputs.scan_stamp <= (lidar.timeout or 2 * period + delay + self._settings.scan_grace):
            return self._problem
        return "no fresh, valid scan" + clock_hint(inputs.scan_age)


def clock_hint(age: float) -> str:
    """What to add to the complaint about readings whose stamps are usually `age` (s) old."""
    if not abs(age) > LARGEST_OFFSET:
        return ""
    when = f"{age:.2f} s old" if age > 0 else f"{-age:.2f} s in the future"
    return f": its stamps are {when} on arrival; synchronise the clocks, and give every node the same use_sim_time"


@compiled
def _count_lost(points: Floats, bearings: Floats, hits: Bools, farthest: float) -> int:
    """How many of the sensor-frame points (N, 2), well within range, lie among beams that have no echo."""
    lost = 0
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        if _NEAR**2 < x * x + y * y < farthest**2:
            bearing = math.atan2(y, x)
            after = beam_after(bearings, bearing)
            is_lost = (bearings[after % len(hits)] - bearings[after - 1]) % math.tau < 0.1
            for beam in range(after - 2, after + 2):
                is_lost &= not hits[beam % len(hits)]
            lost += is_lost
    return lost

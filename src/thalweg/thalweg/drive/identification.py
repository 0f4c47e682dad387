"""Fitting a first-order model with delay and dead band to one axis of a base.

After chapter 4 of Mauri and Fasoli's thesis on omnidirectional path following, who average the fits of single steps.
Here the whole log is fitted at once, so any commands will do.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.drive.drive_log import AxisLog

_LONGEST_DELAY, _LONGEST_LAG = 2.0, 10.0  # s
_UNLIMITED = 1e6
_WORTH_A_PARAMETER = 0.9  # an acceleration limit must leave at most this share of the error


class AxisModel(NamedTuple):
    """After `delay` (s), the speed approaches gain x (command less `dead_band`) with `time_constant` (s),
    no faster than `acceleration`."""

    gain: float
    time_constant: float
    delay: float
    dead_band: float
    acceleration: float = math.inf

    def respond(self, log: AxisLog) -> Floats:
        """The model's speed at the time of each response."""
        times = np.ascontiguousarray(log.responses[:, 0])
        commands, limit = np.ascontiguousarray(log.commands), min(self.acceleration, _UNLIMITED)
        return _respond(commands, times, self.gain, self.time_constant, self.delay, self.dead_band, limit)


class AxisFit(NamedTuple):
    """A model fitted to one axis of a base.

    `explained` is the share of the response's variance that the model accounts for.
    """

    model: AxisModel
    rms_error: float
    explained: float


def is_excited(log: AxisLog) -> bool:
    """Whether the commands change while responses are being logged."""
    times = log.responses[:, 0]
    during = log.commands[max(0, int(np.searchsorted(log.commands[:, 0], times[0])) - 1) :]
    return len(times) >= 20 and bool(np.ptp(during[during[:, 0] <= max(times[-1], during[0, 0]), 1]) > 1e-3)


def fit_axis(log: AxisLog) -> AxisFit:
    """The dead band stays 0 unless the log has commands of two clearly different sizes to tell it from the gain."""
    from scipy.optimize import least_squares

    log = AxisLog(log.commands, log.responses[log.responses[:, 0] >= min(log.commands[0, 0], log.responses[-20, 0])])
    speeds, sizes = log.responses[:, 1], np.abs(log.commands[:, 1])
    held = sizes[sizes > 0.02 * sizes.max()]
    widest_band = 0.9 * sizes.max() if np.percentile(held, 10) < 0.7 * np.percentile(held, 95) else 1e-9
    noise = max(1.05 * float(np.median(np.abs(np.diff(speeds)))), 0.003 * float(np.ptp(speeds)), 1e-9)

    def misses(values: Floats) -> Floats:
        return AxisModel(*values).respond(log) - speeds

    def refine(start: list[float]) -> tuple[float, Floats]:
        low, high = [-1e3, 1e-3, 0, 0, 1e-2], [1e3, _LONGEST_LAG, _LONGEST_DELAY, widest_band, 1e3]
        bounds = low[: len(start)], high[: len(start)]
        scale = [1, 0.1, 0.1, 0.1 * sizes.max(), 1][: len(start)]
        found = least_squares(
            misses, np.clip(start, *bounds), bounds=bounds, x_scale=scale, loss="soft_l1", f_scale=3 * noise
        )
        return float(found.cost), found.x

    def with_best_gain(lag: float, delay: float) -> tuple[float, list[float]]:
        unit = AxisModel(1.0, lag, delay, 0.0).respond(log)
        gain = float(unit @ speeds) / max(float(unit @ unit), 1e-12)
        return float(np.sum((gain * unit - speeds) ** 2)), [gain, lag, delay, 0.02 * sizes.max()]

    # The error has many minima in the delay, so a coarse search comes first.
    starts = (
        with_best_gain(lag, delay) for lag in (0.03, 0.1, 0.3, 1.0) for delay in (0.013, 0.06, 0.15, 0.3, 0.6, 1.2)
    )
    cost, values = refine(min(starts)[1])
    steepest = float(np.abs(np.diff(log.commands[:, 1], prepend=0)).max() * abs(values[0]) / values[1])
    limited_cost, limited = refine([values[0], values[1] / 2, *values[2:], steepest / 2])
    model = AxisModel(*(limited if limited_cost < _WORTH_A_PARAMETER * cost else values).tolist())
    errors = model.respond(log) - speeds
    return AxisFit(model, float(np.sqrt(np.mean(errors**2))), float(1 - np.mean(errors**2) / max(speeds.var(), 1e-12)))


@compiled
def _respond(
    commands: Floats, times: Floats, gain: float, lag: float, delay: float, dead_band: float, acceleration: float
) -> Floats:
    speeds = np.empty(len(times))
    now, speed, target, following = min(times[0], commands[0, 0]), 0.0, 0.0, 0
    for index in range(len(times)):
        while True:
            changes = following < len(commands) and commands[following, 0] + delay <= times[index]
            until = commands[following, 0] + delay if changes else times[index]
            # A ramp for as long as the lag would ask for more than the acceleration allows, then the exponential.
            ramp = min(until - now, max(0.0, abs(target - speed) / acceleration - lag))
            speed += math.copysign(acceleration * ramp, target - speed)
            speed, now = target + (speed - target) * math.exp(-(until - now - ramp) / lag), until
            if not changes:
                break
            target = gain * math.copysign(max(0.0, abs(commands[following, 1]) - dead_band), commands[following, 1])
            following += 1
        speeds[index] = speed
    return speeds

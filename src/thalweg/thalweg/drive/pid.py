"""A discrete PID controller, and its Ziegler-Nichols tuning from a model."""

import math
from typing import NamedTuple


class Gains(NamedTuple):
    """Of the output per unit of error, of its integral (1/s) and of its rate (s)."""

    proportional: float
    integral: float = 0.0
    derivative: float = 0.0


def ultimate_point(time_constant: float, delay: float) -> tuple[float, float]:
    """The gain (1/s) at which a position loop round a speed with this lag and `delay` > 0 (s) just oscillates,
    and the period (s) of that oscillation."""
    low, high = 0.0, math.pi / 2 / delay
    for _ in range(50):
        frequency = (low + high) / 2
        is_below = math.atan(frequency * time_constant) + frequency * delay < math.pi / 2
        low, high = (frequency, high) if is_below else (low, frequency)
    return frequency * math.hypot(1.0, frequency * time_constant), math.tau / frequency


def ziegler_nichols(time_constant: float, delay: float) -> Gains:
    """The classic rule's gains for that loop. They ring, and are a starting point only."""
    gain, period = ultimate_point(time_constant, delay)
    proportional = 0.6 * gain
    return Gains(proportional, 2 * proportional / period, proportional * period / 8)


class Pid:
    """Discretised by Tustin's rule, with a filtered derivative and back-calculation against windup.

    The derivative's pole lies `smoothing` times above its zero. Only errors within `band` are integrated.
    """

    def __init__(self, gains: Gains, smoothing: float = 10.0, band: float = math.inf) -> None:
        self.gains, self._band = gains, band
        derivative_time = gains.derivative / gains.proportional
        integral_time = gains.proportional / gains.integral if gains.integral else math.inf
        self._filter_time = derivative_time / smoothing
        self._unwind_time = math.sqrt(integral_time * derivative_time) if derivative_time else integral_time
        self.reset()

    def reset(self) -> None:
        self._error: float | None = None
        self._integral = self._derivative = self._output = self._seconds = 0.0

    def step(self, error: float, seconds: float) -> float:
        """The output for an error measured `seconds` after the last."""
        gains, last = self.gains, error if self._error is None else self._error
        if seconds > 0:
            filter_time = max(self._filter_time, seconds / 2)  # any shorter, and Tustin's rule rings
            change = 2 * gains.derivative * (error - last) + (2 * filter_time - seconds) * self._derivative
            self._derivative = change / (2 * filter_time + seconds)
            self._integral += gains.integral * seconds * (error + last) / 2
        if abs(error) > self._band:
            self._integral = 0.0
        self._error, self._seconds = error, max(seconds, 0.0)
        self._output = gains.proportional * error + self._integral + self._derivative
        return self._output

    def saturated(self, applied: float) -> None:
        """Say what became of the last output, so that the integral unwinds if it was cut."""
        if self.gains.integral and abs(self._error or 0.0) <= self._band:
            self._integral += (applied - self._output) * min(1.0, self._seconds / self._unwind_time)

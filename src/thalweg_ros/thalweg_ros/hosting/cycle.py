"""When a node's next cycle is due, on a clock that may run fast, slow, stop or jump back."""

import math

MAX_SPEED_UP = 10.0


class Cycle:
    """Cycles are `period` (s) apart in the node's time. The node wakes by the wall clock to look."""

    def __init__(self, period: float) -> None:
        self.period = period
        self._due = -math.inf
        self._speed = 1.0
        self._sampled: tuple[float, float] | None = None

    def restart(self, period: float) -> None:
        self.period, self._due = period, -math.inf

    def is_due(self, now: float, wall: float) -> bool:
        """Whether to run a cycle on this wake."""
        self._measure_speed(now, wall)
        if not self._due - 2 * self.period <= now <= self._due + self.period:
            self._due = now
        if now < self._due - self.period / 2:
            return False
        self._due += self.period
        return True

    @property
    def wake_period(self) -> float:
        """Wall seconds between wakes."""
        return self.period / self._speed

    def _measure_speed(self, now: float, wall: float) -> None:
        if self._sampled is None:
            self._sampled = now, wall
        elif (span := wall - self._sampled[1]) >= 0.5:
            speed = (now - self._sampled[0]) / span
            self._speed = 1.0 if speed < 1.15 else min(speed, MAX_SPEED_UP)
            self._sampled = now, wall

"""How far simulated time may run: with the wall clock, but never ahead of a node that is still working."""

import math

CATCH_UP = 1.0  # s of lost time that is made up for
SILENCE = 3.0  # wall seconds after which a node counts as dead, and no longer holds the clock


class Pacer:
    def __init__(self, real_time_factor: float) -> None:
        self.factor = real_time_factor
        self._allowances: dict[str, tuple[float, float]] = {}
        self._target, self._wall = 0.0, math.inf
        self.ignored: set[str] = set()
        """Nodes that are not waited for."""

    def allow(self, node: str, until: float, wall: float) -> None:
        """A node can keep up until a simulated time; 0 means that it has stopped work."""
        self._allowances[node] = (until or math.inf, wall)

    def forgive(self, now: float) -> None:
        """Do not make up for the time that has been lost."""
        self._target = now

    def limit(self, now: float, wall: float) -> float:
        """The simulated time that may be reached at this wall time."""
        self._target = min(self._target + max(0.0, wall - self._wall) * self.factor, now + CATCH_UP)
        self._wall = wall
        allowances = (allowance for node, allowance in self._allowances.items() if node not in self.ignored)
        return min([self._target, *(until for until, heard in allowances if wall - heard < SILENCE)])

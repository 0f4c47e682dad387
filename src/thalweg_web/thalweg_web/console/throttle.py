"""Keeping work that only serves the picture to a small share of the processor."""

import math
import time
from collections.abc import Callable

_LONGEST_WAIT = 5.0  # s; a first call that loads or compiles something says nothing of the next


class Throttle:
    """Runs work at most every `period` (s), and less often if it would take more than `share` of a core."""

    def __init__(self, period: float, share: float = 0.02) -> None:
        self._period, self._share, self._due = period, share, -math.inf

    def run(self, now: float, work: Callable[[], float | None]) -> None:
        """The work may give a time (s) to wait at least."""
        if now >= self._due:
            began = time.thread_time()
            wait = work() or 0.0
            self._due = now + max(self._period, wait, min(_LONGEST_WAIT, (time.thread_time() - began) / self._share))

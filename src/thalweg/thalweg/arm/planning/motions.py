"""Proving that a straight motion in joint space touches nothing, between its samples too.

A sample's clearance, divided by a bound on how fast the links move, clears an interval about it. What is left either
side is sampled in turn (Schwarzer, Saha and Latombe, "Exact Collision Checking of Robot Paths").
"""

from typing import NamedTuple

import numpy as np

from thalweg.arm.planning.clearance import Checker, free_span
from thalweg.arm.planning.lanes import WIDTH, load, store
from thalweg.arrays import Floats
from thalweg.compiled import borrowing

_LAST_SLOT = 1023  # of the ring of intervals; one less than a power of two


class MotionValidator(NamedTuple):
    """A motion passes only if it keeps `slack` (m) throughout, and may be refused if it comes within `closest` (m).

    `intervals` is a ring of (from, to) shares of the motion, and `batch` (3, WIDTH) holds the middles, half widths
    and free half widths of those at hand.
    """

    checker: Checker
    slack: float
    closest: float
    intervals: Floats
    batch: Floats


def prover_arrays() -> tuple[Floats, Floats]:
    return np.empty((_LAST_SLOT + 1, 2)), np.empty((3, WIDTH), np.float32)


@borrowing
def is_free(prover: MotionValidator, starts: Floats, start: int, goals: Floats, goal: int) -> bool:
    """Whether the motion from the row `start` of `starts` to the row `goal` of `goals` is free."""
    checker, intervals, batch = prover.checker, prover.intervals, prover.batch
    count = starts.shape[1]
    for check in range(len(checker.speeds)):
        speed = 1e-9
        for j in range(count):
            speed += checker.levers[check, j] * abs(goals[goal, j] - starts[start, j])
        checker.speeds[check] = speed
    intervals[0, 0], intervals[0, 1], head, tail = 0.0, 1.0, 0, 1
    while head < tail:
        while tail - head < WIDTH:  # idle lanes cost as much as busy ones
            low, high = intervals[head & _LAST_SLOT, 0], intervals[head & _LAST_SLOT, 1]
            intervals[tail & _LAST_SLOT, 0], intervals[tail & _LAST_SLOT, 1] = low, (low + high) / 2
            intervals[(tail + 1) & _LAST_SLOT, 0], intervals[(tail + 1) & _LAST_SLOT, 1] = (low + high) / 2, high
            head, tail = head + 1, tail + 2
        # The widest intervals come first, which finds a collision soonest; the narrowest, if the ring is filling up.
        if tail - head < _LAST_SLOT // 2:
            taken, head = head, head + WIDTH
        else:
            taken = tail = tail - WIDTH
        for lane in range(WIDTH):
            low, high = intervals[(taken + lane) & _LAST_SLOT, 0], intervals[(taken + lane) & _LAST_SLOT, 1]
            batch[0, lane], batch[1, lane] = (low + high) / 2, (high - low) / 2
        for j in range(count):
            store(checker.joints, j, starts[start, j] + load(batch, 0) * (goals[goal, j] - starts[start, j]))
        store(batch, 2, free_span(checker, load(batch, 1), prover.slack, prover.closest))
        if batch[2, 0] < 0 or tail - head > _LAST_SLOT - 2 * WIDTH:
            return False
        for lane in range(WIDTH):
            middle, half, free = batch[0, lane], batch[1, lane], batch[2, lane]
            if free < half:
                intervals[tail & _LAST_SLOT, 0], intervals[tail & _LAST_SLOT, 1] = middle - half, middle - free
                tail += 1
                intervals[tail & _LAST_SLOT, 0], intervals[tail & _LAST_SLOT, 1] = middle + free, middle + half
                tail += 1
    return True


@borrowing
def first_blocked(prover: MotionValidator, path: Floats) -> int:
    """The row from which the first blocked motion of a path starts, or -1."""
    for row in range(len(path) - 1):
        if not is_free(prover, path, row, path, row + 1):
            return row
    return -1

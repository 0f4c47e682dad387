"""A short order in which to call at a few stops, starting from the robot and ending anywhere."""

from functools import cache

import numpy as np

from thalweg.arrays import Floats, Ints


def short_tour(starts: Floats, legs: Floats) -> Ints:
    """`starts` (N,) cost getting to each stop, and `legs` (N, N) going between two.

    It is the nearest-neighbour order, improved by reversing stretches and by moving them, while that helps.
    """
    order, costs = [], starts.copy()
    for _ in starts:
        order.append(int(costs.argmin()))
        costs = legs[order[-1]].copy()
        costs[order] = np.inf
    best = np.array(order)
    while True:
        orders = best[_changes(len(best))]
        totals = starts[orders[:, 0]] + legs[orders[:, :-1], orders[:, 1:]].sum(axis=1)
        if totals.min() > totals[0] - 1e-6:
            return best
        best = orders[totals.argmin()]


@cache
def _changes(count: int) -> Ints:
    """Rearrangements of so many stops, the first of which changes nothing."""
    same = list(range(count))
    changes = [same]
    for first in range(count):
        for stop in range(first + 1, count + 1):
            stretch, rest = same[first:stop], same[:first] + same[stop:]
            for place in range(len(rest) + 1) if len(stretch) <= 3 else {0, first, len(rest)}:
                changes += [rest[:place] + way + rest[place:] for way in (stretch, stretch[::-1])]
    return np.array(changes)

"""Distances to the nearest of a set of points. SciPy's k-d tree would cost each node 30 MB for this alone."""

import math

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import borrowing

_SLANT = np.array([[0.8, -0.6], [0.6, 0.8]])


def nearest_distances(queries: Floats, points: Floats, limit: float = math.inf) -> Floats:
    """From each of `queries` (N, 2) to the nearest of `points` (M, 2); infinite if none is nearer than `limit`."""
    squares = np.full(len(queries), float(limit) ** 2)
    if len(points):
        # Sorted along a slant, so that walls, which mostly follow the axes, spread out along it.
        queries, points = queries @ _SLANT, points @ _SLANT
        points = points[points[:, 0].argsort()]
        _lower(squares, queries, points, np.searchsorted(points[:, 0], queries[:, 0]))
    return np.where(squares < float(limit) ** 2, np.sqrt(squares), math.inf)


@borrowing
def _lower(squares: Floats, queries: Floats, points: Floats, starts: Ints) -> None:
    """Look outwards from each query's place in the sorted points, until x alone is too far."""
    for query in range(len(queries)):
        least = squares[query]
        for side in range(2):
            at = starts[query] - side
            while 0 <= at < len(points):
                dx, dy = points[at, 0] - queries[query, 0], points[at, 1] - queries[query, 1]
                if dx * dx >= least:
                    break
                least = min(least, dx * dx + dy * dy)
                at += 1 - 2 * side
        squares[query] = least

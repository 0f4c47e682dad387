"""The floor as a lattice of spots that stay where they are while the map under them grows."""

import numpy as np

from thalweg.arrays import Bools, Floats, Ints

SPACING = 0.2  # m
AREA = SPACING**2


def spots_within(low: Floats, high: Floats) -> Floats:
    """The spots (N, 2) in a box of the map frame."""
    x, y = (np.arange(np.floor(start / SPACING), stop / SPACING) for start, stop in zip(low, high, strict=True))
    # Off the middle, so that no spot lies on the edge of a cell.
    return np.asarray((np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) + 0.57) * SPACING)


class SpotSet:
    def __init__(self) -> None:
        self._keys: Ints = np.empty(0, np.int64)

    def add(self, spots: Floats) -> None:
        self._keys = np.union1d(self._keys, _keys(spots))

    def holds(self, spots: Floats) -> Bools:
        keys = _keys(spots)
        return np.asarray(np.searchsorted(self._keys, keys, "right") > np.searchsorted(self._keys, keys))


def _keys(spots: Floats) -> Ints:
    columns, rows = np.floor(spots / SPACING).astype(np.int64).T
    return np.asarray((rows << 32) + columns)

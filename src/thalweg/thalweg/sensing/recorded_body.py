"""Finding the robot's own posts in recorded scans, which come with no footprint."""

import numpy as np

from thalweg.arrays import Floats

_FARTHEST = 0.45  # m from the lidar
_NOISE = 0.03  # m
_STEADY, _MOVED = 0.8, 0.25  # shares: of the scans in which a beam is the same, and of the beams that are not
_LEAST_SAMPLES, _MOST_SAMPLES = 20, 200


class OwnReturns:
    """A near return is the robot's own if it stays all through a drive in which the rest of the scan changes.

    Give `add` every scan's ranges (m) first, and then pass each through `removed`.
    """

    def __init__(self) -> None:
        self._samples: list[Floats] = []
        self._count, self._stride = 0, 1
        self._own: Floats | None = None

    def add(self, ranges: Floats) -> None:
        if self._count % self._stride == 0 and (not self._samples or len(ranges) == len(self._samples[0])):
            self._samples.append(np.nan_to_num(np.asarray(ranges, float), nan=0.0, posinf=0.0, neginf=0.0))
        if len(self._samples) > _MOST_SAMPLES:
            self._samples, self._stride = self._samples[::2], 2 * self._stride
        self._count += 1

    def removed(self, ranges: Floats) -> Floats:
        """With NaN for the robot's own returns."""
        if self._own is None:
            self._own = self._find()
        if len(ranges) != len(self._own):
            return ranges
        return np.where(ranges < self._own, np.nan, ranges)

    def _find(self) -> Floats:
        """For each beam the range below which it ends on the robot; empty if none does."""
        if len(self._samples) < _LEAST_SAMPLES:
            return np.empty(0)
        usual = np.median(self._samples, axis=0)
        is_steady = np.mean(np.abs(self._samples - usual) < _NOISE, axis=0) > _STEADY
        is_own = is_steady & (usual > 0) & (usual < _FARTHEST)
        if not is_own.any() or np.mean(~is_steady) < _MOVED:
            return np.empty(0)
        own = np.where(is_own, usual + 2 * _NOISE, -np.inf)
        return np.asarray(np.max([np.roll(own, shift) for shift in (-1, 0, 1)], axis=0))  # a post's edges flicker

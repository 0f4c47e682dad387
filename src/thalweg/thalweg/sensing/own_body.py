"""Telling the robot's own posts, inside the lidar's minimum range, from obstacles that have come that near."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.geometry.pose import wrap_angle

_BINS = 360
_WIDEST_POST = 30  # bins of 1 degree
_PROVING_TURN = 1.6  # rad; nothing but the robot itself stays on one bearing through such a turn
_RELEASE = 3  # scans in a row in which a bearing must be open to count as open


class OwnBodyMask:
    """Neither "too near" nor a noisy range at the rim says whether a beam ended inside the footprint.

    It is the robot's own if its bearing has been blocked since the first scan and is as narrow as a post,
    or has stayed blocked while the robot turned. Set `yaw` (rad, odom frame) before each scan.
    """

    def __init__(self) -> None:
        self.yaw = 0.0
        self._own: Bools | None = None
        self._blocked_at_yaw = np.full(_BINS, np.nan)
        self._open_for: Ints = np.zeros(_BINS, dtype=int)
        self._turned, self._last_yaw = 0.0, 0.0
        self._is_idle = False

    def __call__(self, bearings: Floats, stopped: Bools, got_out: Bools) -> Bools:
        self._turned += wrap_angle(self.yaw - self._last_yaw)
        self._last_yaw = self.yaw
        if self._is_idle and not stopped.any():
            return stopped
        bins = ((bearings + math.pi) * (_BINS / math.tau)).astype(int) % _BINS
        blocked, is_open = np.zeros((2, _BINS), dtype=bool)
        blocked[bins[stopped]], is_open[bins[got_out]] = True, True
        is_open &= ~blocked
        if self._own is None:
            self._own = _narrow_runs(blocked, is_open)
        self._open_for = np.where(blocked, 0, self._open_for + is_open)
        released = self._open_for >= _RELEASE
        self._blocked_at_yaw[blocked & np.isnan(self._blocked_at_yaw)] = self._turned
        self._blocked_at_yaw[released] = np.nan
        self._own = (self._own & ~released) | (np.abs(self._blocked_at_yaw - self._turned) > _PROVING_TURN)
        self._is_idle = not self._own.any() and bool(np.isnan(self._blocked_at_yaw).all())
        own = self._own  # and its neighbours, since the beams at a post's edges flicker
        return np.asarray(own[bins] | own[bins - 1] | own[(bins + 1) % _BINS])


def _narrow_runs(blocked: Bools, is_open: Bools) -> Bools:
    """The blocked bins that have open ones near on both sides."""
    edges = np.flatnonzero(is_open)
    if not len(edges):
        return np.zeros(_BINS, dtype=bool)
    after = np.searchsorted(edges, np.arange(_BINS))
    widths = (edges[after % len(edges)] - edges[after - 1]) % _BINS
    return np.asarray(blocked & (widths > 0) & (widths <= _WIDEST_POST + 1))

"""Lidar scans, as drivers send them and as the rest of the stack uses them."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose

SELF_MARGIN = 0.005  # m; a return less than this far inside the outline may be a real obstacle


@dataclass(frozen=True, eq=False)
class Scan:
    """The fields of a `LaserScan` (s, m, rad), and the 4x4 pose of the sensor on the robot."""

    stamp: float
    ranges: Floats
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    base_from_sensor: Floats


@dataclass(frozen=True, eq=False)
class Sweep:
    """The usable beams of a scan, in the base frame at the scan's time, sorted anticlockwise.

    Beam i shows free space from `origin` (2,) for `lengths[i]` metres along `bearings[i]`,
    and an obstacle at its end where `hits[i]`. Nothing nearer than `blind_range` is seen.
    """

    stamp: float
    odom_from_base: Pose
    origin: Floats
    bearings: Floats
    lengths: Floats
    hits: Bools
    spacing: float
    blind_range: float

    @cached_property
    def ends(self) -> Floats:
        """Where each beam ends (N, 2), in the base frame."""
        ends: Floats = self.origin + _offsets(self.bearings, self.lengths)
        return ends

    @cached_property
    def points(self) -> Floats:
        """The obstacles (N, 2), in the base frame."""
        return self.ends.compress(self.hits, axis=0)


def read_scan(scan: Scan, odom_from_base: Pose, footprint: Footprint, *, blank_is_clear: bool = False) -> Sweep | None:
    """Interpret a scan by REP 117, leaving out the robot's own body. None if it shows nothing.

    +Inf and ranges past the maximum are free to the maximum, and -Inf is an obstacle at the minimum.
    NaN, 0 and ranges short of the minimum say nothing, unless `blank_is_clear` makes the first two +Inf.
    """
    ranges = np.asarray(scan.ranges, dtype=float)
    limits_are_sound = 0 <= scan.range_min < scan.range_max
    if not limits_are_sound or not math.isfinite(scan.angle_min + scan.angle_increment):
        return None
    if blank_is_clear and not (blank := np.isnan(ranges) | (ranges == 0)).all():
        ranges = np.where(blank, np.inf, ranges)
    mount = tuple(scan.base_from_sensor[:2, :2].ravel().tolist())
    order, bearings, shortening = _beams(len(ranges), float(scan.angle_min), float(scan.angle_increment), mount)
    ranges, farthest, origin = ranges[order], min(scan.range_max, 100.0), scan.base_from_sensor[:2, 3].copy()
    keep = (ranges >= max(scan.range_min, 1e-300)) | (ranges == -np.inf)
    lengths = np.minimum(np.maximum(ranges, scan.range_min), farthest) * shortening
    near = (keep & (lengths < footprint.outer_radius + math.hypot(*origin))).nonzero()[0]
    if len(near):
        ends = origin + _offsets(bearings[near], lengths[near])
        keep[near] = footprint.distances(ends) > -SELF_MARGIN
    kept = keep.nonzero()[0]
    if not len(kept):
        return None
    beams = bearings[kept], lengths[kept], ranges[kept] < farthest
    return Sweep(scan.stamp, odom_from_base, origin, *beams, abs(scan.angle_increment), scan.range_min)


@lru_cache(maxsize=8)
def _beams(count: int, first: float, step: float, mount: tuple[float, ...]) -> tuple[Ints, Floats, Floats]:
    """The beams' anticlockwise order and, in that order, their bearings and how much a tilt shortens them."""
    x, y = (_offsets(first + step * np.arange(count), np.ones(count)) @ np.reshape(mount, (2, 2)).T).T
    bearings = np.arctan2(y, x)
    order = np.argsort(bearings, kind="stable")
    return order, bearings[order], np.hypot(x, y)[order]


def _offsets(bearings: Floats, lengths: Floats) -> Floats:
    offsets = np.empty((len(bearings), 2))
    offsets[:, 0], offsets[:, 1] = np.cos(bearings) * lengths, np.sin(bearings) * lengths
    return offsets

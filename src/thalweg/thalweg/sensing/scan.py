"""Lidar scans, as drivers send them and as the rest of the stack uses them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thalweg.arrays import Bools, Floats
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
        directions = np.column_stack([np.cos(self.bearings), np.sin(self.bearings)])
        ends: Floats = self.origin + directions * self.lengths[:, None]
        return ends

    @cached_property
    def points(self) -> Floats:
        """The obstacles (N, 2), in the base frame."""
        return self.ends[self.hits]


def read_scan(scan: Scan, odom_from_base: Pose, footprint: Footprint, *, blank_is_clear: bool = False) -> Sweep | None:
    """Interpret a scan by REP 117, leaving out the robot's own body. None if it shows nothing.

    +Inf and ranges past the maximum are free to the maximum, and -Inf is an obstacle at the minimum.
    NaN, 0 and ranges short of the minimum say nothing, unless `blank_is_clear` makes the first two +Inf.
    """
    ranges = np.asarray(scan.ranges, dtype=float)
    limits_are_sound = 0 <= scan.range_min < scan.range_max
    if not limits_are_sound or not np.isfinite(scan.angle_min + scan.angle_increment):
        return None
    blank = np.isnan(ranges) | (ranges == 0)
    if blank_is_clear and not blank.all():
        ranges = np.where(blank, np.inf, ranges)
    farthest = min(scan.range_max, 100.0)
    too_close = ranges == -np.inf
    usable = too_close | ((ranges >= scan.range_min) & (ranges > 0))
    hits = (ranges < farthest)[usable]
    angles = scan.angle_min + scan.angle_increment * np.flatnonzero(usable)
    directions = np.column_stack([np.cos(angles), np.sin(angles)]) @ scan.base_from_sensor[:2, :2].T
    offsets = directions * np.clip(ranges[usable], scan.range_min, farthest)[:, None]
    origin = scan.base_from_sensor[:2, 3].copy()
    lengths = np.hypot(offsets[:, 0], offsets[:, 1])

    keep = np.ones(len(lengths), dtype=bool)
    near = np.flatnonzero(lengths < footprint.outer_radius + np.hypot(*origin))
    keep[near] = footprint.distances(origin + offsets[near]) > -SELF_MARGIN
    if not keep.any():
        return None
    bearings = np.arctan2(offsets[:, 1], offsets[:, 0])
    order = np.flatnonzero(keep)[np.argsort(bearings[keep], kind="stable")]
    spacing = abs(scan.angle_increment)
    return Sweep(
        scan.stamp,
        odom_from_base,
        origin,
        bearings[order],
        lengths[order],
        hits[order],
        spacing,
        scan.range_min,
    )

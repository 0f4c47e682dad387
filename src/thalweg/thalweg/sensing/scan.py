"""Lidar scans, as drivers send them and as the rest of the stack uses them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.geometry.footprint import Footprint, outline_distance
from thalweg.geometry.pose import Pose

SELF_MARGIN = 0.005  # m; a return less than this far inside the outline may be a real obstacle
_RANGE_NOISE = 0.04  # m outside it at which noise may put an echo from a post at its rim
LONGEST_SWEEP = 1.0  # s; a `time_increment` that adds up to more is a driver's mistake
ALL_ROUND = 6.0  # rad of view that leave no room for the robot to pass unseen
_KNOT_PERIOD = 0.035  # s, at most, between the poses in a sweep between which the base is taken to move straight
_NO_READING, _OWN, _TOO_NEAR, _AT_OUTLINE, _ECHO, _NO_ECHO = range(6)  # the kinds of beam
_STILL = 1e-3  # m or rad of motion during a sweep that is not worth taking out


@dataclass(frozen=True, eq=False)
class Scan:
    """The fields of a `LaserScan` (s, m, rad), and the 4x4 pose of the sensor on the robot.

    Beam i was measured at `stamp + i * time_increment`.
    """

    stamp: float
    ranges: Floats
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    base_from_sensor: Floats
    time_increment: float = 0.0

    @property
    def span(self) -> float:
        """Seconds from the first listed beam to the last; 0 if the driver's figure makes no sense."""
        span = self.time_increment * (len(self.ranges) - 1)
        return span if abs(span) <= LONGEST_SWEEP else 0.0

    @property
    def finished(self) -> float:
        """When (s) the newest beam was measured."""
        return self.stamp + max(self.span, 0.0)

    def as_driven(self, stamped_at: str = "start", *, clockwise: bool = False) -> "Scan":
        """With each beam at its true time, for a driver that stamps the turn's "end", or a lidar that turns against
        the order of its beams."""
        scan = replace(self, stamp=self.stamp - self.span) if stamped_at == "end" and self.span > 0 else self
        return scan.reversed_in_time() if clockwise and scan.angle_increment * scan.span > 0 else scan

    def reversed_in_time(self) -> "Scan":
        """The same beams over the same time, measured in the opposite order."""
        return replace(self, stamp=self.stamp + self.span, time_increment=-self.time_increment)


@dataclass(frozen=True, eq=False)
class DeskewedScan:
    """The usable beams of a scan, as if all were measured at `stamp`: in the base frame then, sorted anticlockwise.

    Beam i shows free space from `origin` (2,) for `lengths[i]` metres along `bearings[i]`,
    and an obstacle at its end where `hits[i]`. Nothing nearer than `blind_range` is seen.
    The lidar covers `view` (rad) about the bearing `facing`. `own_echoes` beams met the robot itself.
    """

    stamp: float
    odom_from_base: Pose
    origin: Floats
    bearings: Floats
    lengths: Floats
    hits: Bools
    spacing: float
    blind_range: float
    facing: float = 0.0
    view: float = math.tau
    own_echoes: int = 0

    @property
    def is_all_round(self) -> bool:
        return self.view > ALL_ROUND

    @cached_property
    def ends(self) -> Floats:
        """Where each beam ends (N, 2), in the base frame."""
        ends: Floats = self.origin + _offsets(self.bearings, self.lengths)
        return ends

    @cached_property
    def points(self) -> Floats:
        """The obstacles (N, 2), in the base frame."""
        return self.ends.compress(self.hits, axis=0)

    @cached_property
    def too_near(self) -> Bools:
        """The beams that met something inside `blind_range`, and do not say where."""
        return np.asarray(self.hits & (self.lengths == self.blind_range))

    @cached_property
    def echoes(self) -> Bools:
        """The beams that measured a range."""
        return self.hits & ~self.too_near


OwnBeams = Callable[[Floats, Bools, Bools], Bools]
"""Given each beam's bearing, whether it was stopped too near or inside the footprint, and whether it got out:
which lie on a bearing that the robot itself blocks."""


def read_scan(
    scan: Scan,
    odom_from_base: Pose,
    footprint: Footprint,
    *,
    blank_is_clear: bool = False,
    own_beams: OwnBeams | None = None,
) -> DeskewedScan | None:
    """Interpret a scan by REP 117 as taken in one instant, leaving out the robot's own body. None if it shows nothing.

    +Inf and ranges past the maximum are free to the maximum, and -Inf is an obstacle at the minimum.
    NaN, 0 and ranges short of the minimum say nothing, unless `blank_is_clear` makes the first two +Inf.
    """
    read = _read(scan, odom_from_base, footprint, blank_is_clear, own_beams)
    return read and read[0]


def place_scan(
    scan: Scan,
    pose_at: Callable[[float], Pose | None],
    footprint: Footprint,
    *,
    blank_is_clear: bool = False,
    own_beams: OwnBeams | None = None,
) -> DeskewedScan | None:
    """`read_scan`, with the base's motion during the sweep taken out. `pose_at` gives the base in odom at a stamp."""
    last = pose_at(scan.finished)
    if last is None or not (read := _read(scan, last, footprint, blank_is_clear, own_beams)):
        return None
    (sweep, listed_at), last_from_odom = read, last.inverse()
    if not (span := scan.span):
        return sweep
    parts = math.ceil(abs(span) / _KNOT_PERIOD)
    knots = [last_from_odom @ (pose_at(scan.stamp + span * knot / parts) or last) for knot in range(parts + 1)]
    if max(map(abs, (*knots[0], *knots[parts // 2], *knots[-1]))) < _STILL:
        return sweep
    shares = listed_at * (parts / (len(scan.ranges) - 1))
    beams = sweep.bearings, sweep.lengths, sweep.hits
    bearings, lengths, hits = _deskewed(*beams, sweep.blind_range, sweep.origin, shares, np.array(knots, dtype=float))
    return replace(sweep, bearings=bearings, lengths=lengths, hits=hits)


def _read(
    scan: Scan, odom_from_base: Pose, footprint: Footprint, blank_is_clear: bool, own_beams: OwnBeams | None
) -> tuple[DeskewedScan, Ints] | None:
    """The sweep, and where in the scan each of its beams is listed."""
    ranges = np.asarray(scan.ranges, dtype=float)
    limits_are_sound = 0 <= scan.range_min < scan.range_max
    if not limits_are_sound or not math.isfinite(scan.angle_min + scan.angle_increment) or not len(ranges):
        return None
    if blank_is_clear and not (blank := np.isnan(ranges) | (ranges == 0)).all():
        ranges = np.where(blank, np.inf, ranges)
    mount, step = tuple(scan.base_from_sensor[:2, :2].ravel().tolist()), float(scan.angle_increment)
    order, bearings, shortening, facing = _beams(len(ranges), float(scan.angle_min), step, mount)
    blind_range, farthest, origin = (
        float(scan.range_min),
        min(scan.range_max, 100.0),
        scan.base_from_sensor[:2, 3].copy(),
    )
    outline = footprint.corners - origin, footprint.rounding, footprint.outer_radius + math.hypot(*origin)
    lengths, kinds, own_echoes = _classified(
        ranges[order], bearings, shortening, (blind_range, float(farthest)), outline
    )
    keep = kinds >= _TOO_NEAR
    if own_beams:
        got_out = kinds > _AT_OUTLINE
        keep &= got_out | ~own_beams(bearings, (kinds == _OWN) | (kinds == _TOO_NEAR), got_out)
    kept = keep.nonzero()[0]
    if not len(kept):
        return None
    beams = bearings[kept], lengths[kept], kinds[kept] != _NO_ECHO
    view = min(math.tau, abs(step) * len(ranges))
    sweep = DeskewedScan(
        scan.finished, odom_from_base, origin, *beams, abs(step), blind_range, facing, view, own_echoes
    )
    return sweep, order[kept]


@lru_cache(maxsize=8)
def _beams(count: int, first: float, step: float, mount: tuple[float, ...]) -> tuple[Ints, Floats, Floats, float]:
    """The beams' anticlockwise order; in that order, their bearings and how much a tilt shortens them;
    and the middle one's bearing."""
    x, y = (_offsets(first + step * np.arange(count), np.ones(count)) @ np.reshape(mount, (2, 2)).T).T
    bearings = np.arctan2(y, x)
    order = np.argsort(bearings, kind="stable")
    return order, bearings[order], np.hypot(x, y)[order], float(bearings[count // 2])


def _offsets(bearings: Floats, lengths: Floats) -> Floats:
    offsets = np.empty((len(bearings), 2))
    offsets[:, 0], offsets[:, 1] = np.cos(bearings) * lengths, np.sin(bearings) * lengths
    return offsets


@compiled
def _classified(
    ranges: Floats,
    bearings: Floats,
    shortening: Floats,
    limits: tuple[float, float],
    outline: tuple[Floats, float, float],
) -> tuple[Floats, Ints, int]:
    """Each beam's length on the floor and its kind, and how many echoes came from the robot itself.

    `outline` is the footprint's corners about the lidar, its rounding, and how far it reaches from the lidar.
    """
    (nearest, farthest), (corners, rounding, reach) = limits, outline
    lengths, kinds, own_echoes = np.empty(len(ranges)), np.empty(len(ranges), np.int64), 0
    for beam in range(len(ranges)):
        length, kind = min(ranges[beam], farthest) * shortening[beam], _ECHO if ranges[beam] < farthest else _NO_ECHO
        if ranges[beam] == -np.inf:
            length, kind = nearest, _TOO_NEAR
        elif not ranges[beam] >= max(nearest, 1e-300):
            kind = _NO_READING
        if kind != _NO_READING and length < reach + _RANGE_NOISE:
            x, y = length * math.cos(bearings[beam]), length * math.sin(bearings[beam])
            gap = outline_distance(corners, rounding, x, y)
            if gap <= -SELF_MARGIN:
                own_echoes, kind = own_echoes + (kind == _ECHO), _OWN
            elif gap < _RANGE_NOISE and kind == _ECHO:
                kind = _AT_OUTLINE
        lengths[beam], kinds[beam] = length, kind
    return lengths, kinds, own_echoes


@compiled
def beam_after(bearings: Floats, bearing: float) -> int:
    """The index of the first of the sorted `bearings` that is not below `bearing`; their number if none."""
    low, high = 0, len(bearings)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if bearings[middle] < bearing else (low, middle)
    return low


@compiled
def _deskewed(
    bearings: Floats, lengths: Floats, hits: Bools, blind_range: float, origin: Floats, shares: Floats, knots: Floats
) -> tuple[Floats, Floats, Bools]:
    """Beam i was measured with the base `shares[i]` of the way along the poses `knots`. One with no echo only turns."""
    new_bearings, new_lengths, new_hits = np.empty(len(hits)), np.empty(len(hits)), np.empty(len(hits), np.bool_)
    shifts = np.empty((len(knots), 2))
    for knot in range(len(knots)):
        cos, sin = math.cos(knots[knot, 2]), math.sin(knots[knot, 2])
        shifts[knot, 0] = knots[knot, 0] + (cos - 1) * origin[0] - sin * origin[1]
        shifts[knot, 1] = knots[knot, 1] + sin * origin[0] + (cos - 1) * origin[1]
    for index in range(len(bearings)):
        knot = min(int(shares[index]), len(knots) - 2)
        late = shares[index] - knot
        bearing = bearings[index] + (1 - late) * knots[knot, 2] + late * knots[knot + 1, 2]
        if hits[index] and lengths[index] != blind_range:
            x = lengths[index] * math.cos(bearing) + (1 - late) * shifts[knot, 0] + late * shifts[knot + 1, 0]
            y = lengths[index] * math.sin(bearing) + (1 - late) * shifts[knot, 1] + late * shifts[knot + 1, 1]
            bearing, length = math.atan2(y, x), math.sqrt(x * x + y * y)
        else:
            bearing, length = (bearing + math.pi) % math.tau - math.pi, lengths[index]
        place = index  # sorted by insertion, since few beams change places
        while place and new_bearings[place - 1] > bearing:
            new_bearings[place], new_lengths[place] = new_bearings[place - 1], new_lengths[place - 1]
            new_hits[place], place = new_hits[place - 1], place - 1
        new_bearings[place], new_lengths[place], new_hits[place] = bearing, length, hits[index]
    return new_bearings, new_lengths, new_hits

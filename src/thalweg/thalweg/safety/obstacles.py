"""The guard's memory of obstacles. Only an echo from beyond one, or time, erases it."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled
from thalweg.geometry.footprint import Footprint, outline_distance
from thalweg.geometry.pose import Pose
from thalweg.mapping.beams import steadied
from thalweg.sensing.scan import SELF_MARGIN, DeskewedScan, beam_after

_X, _Y, _SEEN_AT, _MISSES, _BLANK_SINCE = range(5)
_SPACING = 0.01  # m between the points that are kept of a surface
_SAME_RANGE = 0.03  # m within which an echo is of the same surface
_GONE = 1.0  # what a point's misses must add up to
_PASSED = 0.5  # for a scan that passes through it; a thin leg may slip between the beams of one
_FARTHER = 0.25  # for one that puts it a little further off while the robot creeps, so that noise opens no room
_CREEPING, _CREEP_RANGE = 0.015, 1.0  # m or rad between scans, and m from the lidar, within which that holds
_BLANK_PATIENCE = 1.5  # s for which a point stays where beams now get no echo: it may be dark, or have walked off
_NEAR_WINDOW = 0.03  # m to either side of a point near the lidar in which all beams must pass
_KNOWN_WITHIN = 0.06  # m of a beam that reads "too near", in which a remembered point explains it
_UNPLACED_GAP = 0.012  # m outside the outline at which an unexplained one is put
_MOST_POINTS = 6000


class ObstacleMemory:
    """Points in the guard's frame. Within `near_range` (m) of the lidar, where many drivers say "no echo" for
    "too near", time erases nothing."""

    def __init__(self, footprint: Footprint, memory: float) -> None:
        self._footprint, self._memory = footprint, memory
        self._width = 2 * footprint.inner_radius
        self.clear()

    def clear(self) -> None:
        self._remembered: Floats = np.empty((0, 5))
        self.points: Floats = np.empty((0, 2))
        self._pose = Pose()

    def add(self, sweep: DeskewedScan, pose: Pose, near_range: float, reach: float, *, trusts_blanks: bool) -> None:
        """Take in a sweep, out to `reach` (m), for which the base stood at `pose`."""
        sensor, footprint = np.array(pose @ Pose(*sweep.origin.tolist())), self._footprint
        beams = sweep.bearings, sweep.lengths, sweep.echoes, sweep.hits
        times = float(sweep.stamp), float(self._memory), _BLANK_PATIENCE if trusts_blanks else math.inf
        is_creeping, self._pose = max(map(abs, self._pose.inverse() @ pose)) < _CREEPING, pose
        ranges = float(near_range), _CREEP_RANGE * is_creeping, float(reach)
        outline = footprint.corners - sweep.origin, footprint.rounding
        kept = _survivors(self._remembered, sensor, *beams, sweep.spacing, ranges, times, outline)
        fresh = _echo_points(sensor, *beams[:3], float(reach), times[0])
        self._remembered = np.concatenate([kept[-_MOST_POINTS:], fresh])
        self.points = self._remembered[:, :2]
        if sweep.lengths.min() < near_range:
            hidden = _hidden(Pose(*sensor).inverse().apply(self.points), *beams, *outline, near_range, self._width)
            self.points = np.concatenate([self.points, Pose(*sensor).apply(hidden)])


@compiled
def _echo_points(
    sensor: Floats, bearings: Floats, lengths: Floats, echoes: Bools, reach: float, stamp: float
) -> Floats:
    """Rows to remember, with the ranges' noise averaged and no more of them than the outline could pass between."""
    rows, count, ranges = np.zeros((len(echoes), 5)), 0, steadied(bearings, lengths, echoes, _SAME_RANGE)
    for beam in range(len(echoes)):
        if echoes[beam] and ranges[beam] < reach:
            x = sensor[0] + ranges[beam] * math.cos(sensor[2] + bearings[beam])
            y = sensor[1] + ranges[beam] * math.sin(sensor[2] + bearings[beam])
            if not count or abs(x - rows[count - 1, _X]) + abs(y - rows[count - 1, _Y]) > _SPACING * max(
                1, ranges[beam]
            ):
                rows[count, _X], rows[count, _Y], rows[count, _SEEN_AT], rows[count, _BLANK_SINCE] = x, y, stamp, np.inf
                count += 1
    return rows[:count]


@compiled
def _survivors(
    remembered: Floats,
    sensor: Floats,
    bearings: Floats,
    lengths: Floats,
    echoes: Bools,
    hits: Bools,
    spacing: float,
    ranges: tuple[float, float, float],
    times: tuple[float, float, float],
    outline: tuple[Floats, float],
) -> Floats:
    """The points that a sweep neither shows afresh nor refutes.

    `ranges` are the near range, the creeping range and the reach; `times` the stamp, the memory and the patience;
    and `outline` the footprint's corners about the lidar, and its rounding.
    """
    (near_range, creep_range, reach), (stamp, memory, patience), count = ranges, times, 0
    cos, sin, kept = math.cos(sensor[2]), math.sin(sensor[2]), np.empty_like(remembered)
    for index in range(len(remembered)):
        point = remembered[index]
        dx, dy = point[_X] - sensor[0], point[_Y] - sensor[1]
        x, y = cos * dx + sin * dy, cos * dy - sin * dx
        distance, bearing = math.sqrt(x * x + y * y), math.atan2(y, x)
        is_near, after = distance < near_range, beam_after(bearings, bearing)
        nearest, is_blank, is_covered = np.inf, False, True
        for side in (-1, 1):  # outwards, past a lone beam that was lost, to the first echo beyond the window
            window, blanks, last = _NEAR_WINDOW / max(distance, 0.05) * is_near, 0, 0.0
            for step in range(len(bearings)):
                beam = after + side * step - (side < 0)
                beam += len(bearings) * ((beam < 0) - (beam >= len(bearings)))
                offset = side * (bearings[beam] - bearing)
                offset += math.tau * (offset < 0)
                blanks = 0 if echoes[beam] else blanks + 1
                if offset - last > 3.5 * spacing or blanks > 1 or (hits[beam] and not echoes[beam]):
                    is_covered, is_blank = False, is_blank or (blanks > 1 and not hits[beam])
                    break
                last, nearest = offset, min(nearest, lengths[beam] if echoes[beam] else np.inf)
                if echoes[beam] and offset >= window:
                    break
        is_edge = not is_near and abs(nearest - distance) < _SAME_RANGE / 2  # of a surface, and seen afresh
        if is_edge or (is_covered and nearest > distance - _SAME_RANGE):
            afresh = _FARTHER if distance < creep_range else _GONE
            point[_MISSES] += _PASSED if nearest > distance + _SAME_RANGE else afresh
        point[_BLANK_SINCE] = min(point[_BLANK_SINCE], stamp) if is_blank and not is_near else np.inf
        is_old = stamp - point[_BLANK_SINCE] > patience or (stamp - point[_SEEN_AT] > memory and not is_near)
        is_kept = point[_MISSES] < _GONE and not is_old and distance < reach
        if is_kept and outline_distance(outline[0], outline[1], x, y) > -SELF_MARGIN:  # nothing is under the robot
            for column in range(5):
                kept[count, column] = point[column]
            count += 1
    return kept[:count]


@compiled
def _hidden(
    known: Floats,
    bearings: Floats,
    lengths: Floats,
    echoes: Bools,
    hits: Bools,
    corners: Floats,
    rounding: float,
    near_range: float,
    width: float,
) -> Floats:
    """What must be there, too near to give an echo, about the lidar: along beams that say so and that no `known`
    point explains, and across a gap of less than `width` (m) between two near echoes."""
    found, count = np.empty((2 * len(bearings), 2)), 0
    for beam in range(len(bearings)):
        cos, sin = math.cos(bearings[beam]), math.sin(bearings[beam])
        if hits[beam] and not echoes[beam]:
            is_known = False
            for index in range(len(known)):
                along, beside = (
                    cos * known[index, 0] + sin * known[index, 1],
                    cos * known[index, 1] - sin * known[index, 0],
                )
                is_known |= 0 < along < lengths[beam] + _KNOWN_WITHIN and abs(beside) < _KNOWN_WITHIN
            along = 0.0
            while not is_known and along < lengths[beam] + _UNPLACED_GAP:
                along += 0.004
                if outline_distance(corners, rounding, cos * along, sin * along) >= _UNPLACED_GAP:
                    break
            if not is_known:
                found[count, 0], found[count, 1], count = cos * along, sin * along, count + 1
        elif echoes[beam] and lengths[beam] < near_range:
            other = (beam + 1) % len(bearings)
            while not hits[other]:
                other = (other + 1) % len(bearings)
            x, y = cos * lengths[beam], sin * lengths[beam]
            run, rise = math.cos(bearings[other]) * lengths[other] - x, math.sin(bearings[other]) * lengths[other] - y
            gap, is_short_way = math.sqrt(run * run + rise * rise), (bearings[other] - bearings[beam]) % math.tau < 3
            if echoes[other] and lengths[other] < near_range and is_short_way and _SAME_RANGE < gap < 1.2 * width:
                parts = min(int(gap / _SPACING), len(found) - count - len(bearings) + beam)
                for part in range(1, parts):
                    at_x, at_y = x + run * part / parts, y + rise * part / parts
                    if outline_distance(corners, rounding, at_x, at_y) > 0:
                        found[count, 0], found[count, 1], count = at_x, at_y, count + 1
    return found[:count]

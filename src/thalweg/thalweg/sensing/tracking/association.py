"""Matching a sweep's things to the tracks, and judging which of them move. All is in the odom frame."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.sensing.scan import beam_after
from thalweg.sensing.tracking.circles import fitted_centre, measured_radius
from thalweg.sensing.tracking.segments import COUNT, FIRST, IS_CUT, IS_JOINED
from thalweg.sensing.tracking.track_filter import FILTER_COLUMNS, PP, VV, VX, VY, X, Y, correct, predict, start

# A track's further columns. The trail is where its near side was a while ago.
ID, RADIUS, SIZINGS, ROUNDNESS, SEEN_AT, MOVED_AT, VOTES, MISSES = range(FILTER_COLUMNS, FILTER_COLUMNS + 8)
APPEARED_AT, TRAIL_X, TRAIL_Y, TRAIL_AT, COLUMNS = range(MISSES + 1, MISSES + 6)
STILL_AFTER = 2.0  # s after which a thing that has stopped is scenery again
_HIDDEN_FOR, _UNSEEN_FOR = 2.0, 0.25  # s that a thing is kept while out of sight: one that moves, and any other
_GATE, _SLACK = 12.0, 0.08  # squared standard deviations, and m that is allowed besides
_SLOWEST = 0.15  # m/s
_GAIT = 0.1  # m by which the middle of what is not round, such as two legs, swings about its true course
_SAMPLES, _MOVED_WALLS = 80, 0.06  # returns that are tried, and the share of them that may be on walls that moved
_JITTER = 0.5  # 1/sqrt(s); the heading's random walk, for each radian that it may drift between the two views
_SOLID = 8  # returns that are no stray echoes
_TRAIL = 0.7  # s
_MOST_TRACKS, _RANGE = 400, 12.0  # and m within which one begins


class View(NamedTuple):
    """A sweep's beams from a lidar at `x`, `y`, whose bearings are from `yaw`."""

    stamp: float
    x: float
    y: float
    yaw: float
    bearings: Floats
    lengths: Floats


@compiled
def is_seen_through(view: View, x: float, y: float, doubt: float, beyond: float) -> bool:
    """Whether all beams within `doubt` (rad) of a place, and the next ones, passed it by `beyond` (m)."""
    bearings, dx, dy = view.bearings, x - view.x, y - view.y
    bearing, needed = (math.atan2(dy, dx) - view.yaw + math.pi) % math.tau - math.pi, math.hypot(dx, dy) + beyond
    low = beam_after(bearings, bearing)
    for direction in (-1, 1):
        for step in range(len(bearings)):
            index = (low + direction * step - (direction < 0)) % len(bearings)
            offset = (direction * (bearings[index] - bearing)) % math.tau
            if view.lengths[index] < needed or offset > doubt + 0.1:
                return False
            if offset > doubt:
                break
    return True


@compiled
def follow(
    tracks: Floats, points: Floats, segments: Ints, views: tuple[View, View], doubts: tuple[float, float, float, float]
) -> tuple[Floats, Bools, Bools]:
    """The tracks after a sweep, and which of its `points` (N, 2; about the lidar) belong to things that move, and
    which to any that could.

    `views` are this sweep and an earlier one. `doubts` are the seconds since the last, the beams' spacing (rad), and by
    how much odometry may have drifted since the earlier one (rad, m). New tracks have the id 0.
    """
    view, (seconds, spacing, _, _) = views[0], doubts
    kept, count = np.empty((len(tracks) + len(segments), COLUMNS)), len(tracks)
    is_crowded = False
    for index in range(count):
        is_crowded |= view.stamp - tracks[index, MOVED_AT] < STILL_AFTER
        predict(tracks[index], seconds)
    owners, found = _matched(tracks, points, segments, view)
    _realign(tracks, owners, found, view, _JITTER * doubts[2] * math.sqrt(seconds))
    for index in range(count):
        _copy(tracks[index], kept[index])
    is_moving, is_small = np.zeros(len(points), np.bool_), np.zeros(len(points), np.bool_)
    is_steady = _is_steady(points, segments, views, doubts)
    for index in range(len(segments)):
        first, stop = segments[index, FIRST], segments[index, FIRST] + segments[index, COUNT]
        own, owner = points[first:stop], owners[index]
        radius, is_round = measured_radius(own, spacing)
        moves = owner < 0 and _is_covered(tracks, view, own)
        if owner >= 0:
            correct(kept[owner], found[index, 0], found[index, 1], found[index, 2])
        elif not moves and len(own) >= 3 and count < _MOST_TRACKS and math.hypot(own[0, 0], own[0, 1]) < _RANGE:
            _begin(kept[count], view, own, radius)
            owner = count
            count += 1
        if owner >= 0:
            kept[owner, SEEN_AT], kept[owner, MISSES] = view.stamp, 0.0
            _resize(kept[owner], view, radius, is_round, segments[index, IS_CUT] > 0)
            if (is_steady and not segments[index, IS_JOINED]) or view.stamp - kept[owner, MOVED_AT] < STILL_AFTER:
                _judge(kept[owner], own, views, doubts, is_crowded)
            moves = view.stamp - kept[owner, MOVED_AT] < STILL_AFTER
        for at in range(first, stop):
            is_moving[at], is_small[at] = moves, moves or not segments[index, IS_JOINED]
    alive = 0
    for index in range(count):
        if _survives(kept[index], view, seconds):
            _copy(kept[index], kept[alive])
            alive += 1
    return kept[:alive], is_moving, is_small


@compiled
def _realign(tracks: Floats, owners: Ints, found: Floats, view: View, jitter: float) -> None:
    """Turn all tracks about the lidar by what their misses have in common. That is an error of the odometry's heading,
    whose standard deviation is `jitter` (rad), and would otherwise pass for everyone swerving at once."""
    weight, moment = 1 / (jitter**2 + 1e-12), 0.0
    for index in range(len(owners)):
        if owners[index] >= 0:
            track = tracks[owners[index]]
            x, y, variance = track[X] - view.x, track[Y] - view.y, track[PP] + found[index, 2]
            across = x * (found[index, 1] - track[Y]) - y * (found[index, 0] - track[X])
            squared = x * x + y * y
            trust = 1 / (variance + across**2 / squared / _GATE)  # less for one that is far off, and so did swerve
            weight, moment = weight + trust * squared, moment + trust * across
    turn = moment / weight
    for track in tracks:
        x, y = track[X] - view.x, track[Y] - view.y
        track[X], track[Y], track[PP] = track[X] - turn * y, track[Y] + turn * x, track[PP] + (x * x + y * y) / weight
        track[VX], track[VY] = track[VX] - turn * track[VY], track[VY] + turn * track[VX]


@compiled
def _is_steady(
    points: Floats, segments: Ints, views: tuple[View, View], doubts: tuple[float, float, float, float]
) -> bool:
    """False if the walls seem to have moved too. Then the odometry is wrong, and shows nothing of what moves."""
    (view, earlier), (_, _, turned, shifted) = views, doubts
    is_wall, stride, moved = np.ones(len(points), np.bool_), 1 + len(points) // _SAMPLES, 0
    for index in range(len(segments)):
        for at in range(segments[index, FIRST], segments[index, FIRST] + segments[index, COUNT]):
            is_wall[at] = segments[index, IS_JOINED] > 0
    for at in range(0, len(points), stride):
        if is_wall[at]:
            moved += is_seen_through(earlier, view.x + points[at, 0], view.y + points[at, 1], turned, 0.05 + shifted)
    return moved < max(3, _MOVED_WALLS * len(points) / stride)


@compiled
def _begin(track: Floats, view: View, points: Floats, radius: float) -> None:
    x, y, variance = fitted_centre(points, radius, points[len(points) // 2, 0], points[len(points) // 2, 1])
    start(track, view.x + x, view.y + y, variance)
    track[RADIUS], track[MOVED_AT], track[APPEARED_AT], track[TRAIL_AT] = radius, -np.inf, -np.inf, -np.inf


@compiled
def _survives(track: Floats, view: View, seconds: float) -> bool:
    if track[SEEN_AT] < view.stamp:  # it is not hidden if beams pass where it should be
        reach = (0.5 * track[RADIUS] + math.sqrt(track[PP])) / math.hypot(track[X] - view.x, track[Y] - view.y)
        track[MISSES] += seconds * is_seen_through(view, track[X], track[Y], min(reach, 0.5), track[RADIUS])
    patience = _HIDDEN_FOR if track[SEEN_AT] - track[MOVED_AT] < STILL_AFTER else _UNSEEN_FOR
    return bool(view.stamp - track[SEEN_AT] <= patience and track[MISSES] < _UNSEEN_FOR)


@compiled
def _copy(source: Floats, target: Floats) -> None:
    for column in range(len(source)):  # assigning a slice would take seconds longer to compile
        target[column] = source[column]


@compiled
def _matched(tracks: Floats, points: Floats, segments: Ints, view: View) -> tuple[Ints, Floats]:
    """Each segment's track or -1, likeliest pairs first; and the centre and variance that it measures for that."""
    pairs, count = np.empty((6 * len(segments), 6)), 0
    for index in range(len(segments)):
        own = points[segments[index, FIRST] : segments[index, FIRST] + segments[index, COUNT]]
        middle_x, middle_y = own[len(own) // 2, 0], own[len(own) // 2, 1]
        width = math.hypot(own[0, 0] - own[-1, 0], own[0, 1] - own[-1, 1])
        for other in range(len(tracks)):
            x, y, radius = tracks[other, X] - view.x, tracks[other, Y] - view.y, tracks[other, RADIUS]
            spread = min(tracks[other, PP], 0.3) + _SLACK**2
            is_near = (x - middle_x) ** 2 + (y - middle_y) ** 2 < 2 * radius**2 + 2 * _GATE * spread
            is_too_wide = tracks[other, SIZINGS] > 3 and width > 3 * radius + 0.25
            if is_near and not is_too_wide and count < len(pairs):
                at_x, at_y, variance = fitted_centre(own, radius, x, y)
                total = spread + min(variance, 0.02)
                miss = ((at_x - x) ** 2 + (at_y - y) ** 2) / total
                if miss < _GATE:
                    cost = miss + 2 * math.log(total) + 2 * abs(math.log((width + 0.1) / (2 * radius + 0.1)))
                    wobble = (1 - tracks[other, ROUNDNESS]) ** 2 * _GAIT**2
                    pair = cost, float(index), float(other), view.x + at_x, view.y + at_y, variance + wobble
                    for column in range(6):
                        pairs[count, column] = pair[column]
                    count += 1
    owners, found, is_taken = np.full(len(segments), -1), np.empty((len(segments), 3)), np.zeros(len(tracks), np.bool_)
    for _ in range(count):  # few enough that a sort would only lengthen compiling
        best = 0
        for row in range(count):
            best = row if pairs[row, 0] < pairs[best, 0] else best
        pairs[best, 0], index, other = np.inf, int(pairs[best, 1]), int(pairs[best, 2])
        if owners[index] < 0 and not is_taken[other]:
            owners[index], is_taken[other] = other, True
            found[index, 0], found[index, 1], found[index, 2] = pairs[best, 3], pairs[best, 4], pairs[best, 5]
    return owners, found


@compiled
def _is_covered(tracks: Floats, view: View, points: Floats) -> bool:
    """Whether these points are another part of a moving thing that was seen a moment ago."""
    for index in range(len(tracks)):
        track, is_inside = tracks[index], True
        for at in (0, len(points) // 2, len(points) - 1):
            gap = (view.x + points[at, 0] - track[X]) ** 2 + (view.y + points[at, 1] - track[Y]) ** 2
            is_inside &= gap < (track[RADIUS] + _SLACK) ** 2
        if is_inside and view.stamp - track[MOVED_AT] < STILL_AFTER and view.stamp - track[SEEN_AT] < _UNSEEN_FOR:
            return True
    return False


@compiled
def _resize(track: Floats, view: View, radius: float, is_round: bool, is_cut: bool) -> None:
    """A partly hidden thing can only show that it is larger. Its near side stays put, so that it gains no speed."""
    if is_cut and not is_round and radius < track[RADIUS]:
        return
    track[SIZINGS] += 0.2 if is_cut and not is_round else 1.0
    share = min(1.0, max(1 / track[SIZINGS], 0.1))
    growth, distance = share * (radius - track[RADIUS]), math.hypot(track[X] - view.x, track[Y] - view.y)
    track[RADIUS], track[ROUNDNESS] = track[RADIUS] + growth, track[ROUNDNESS] + share * (is_round - track[ROUNDNESS])
    track[X] += growth * (track[X] - view.x) / distance
    track[Y] += growth * (track[Y] - view.y) / distance


@compiled
def _judge(
    track: Floats, points: Floats, views: tuple[View, View], doubts: tuple[float, float, float, float], is_crowded: bool
) -> None:
    """A speed alone proves nothing, since a shadow slides along a wall, and odometry drifts. The thing must also stand
    where beams passed before, or have left a place that they pass now, or, where others move, be round and
    too fast for the drift."""
    (view, earlier), (seconds, _, turned, shifted) = views, doubts
    speed, middle = math.hypot(track[VX], track[VY]), len(points) // 2
    x, y = view.x + points[middle, 0], view.y + points[middle, 1]
    distance, has_moved = math.hypot(points[middle, 0], points[middle, 1]), False
    doubt, beyond = turned + shifted / max(distance, 0.2), 0.1 + shifted
    if track[TRAIL_AT] == -np.inf and len(points) >= _SOLID:  # a whole thing where there was none is reported at once
        if is_seen_through(earlier, x, y, doubt + track[RADIUS] / max(distance, 0.2), beyond + track[RADIUS]):
            track[APPEARED_AT] = view.stamp
    elif speed > max(_SLOWEST, math.sqrt(track[VV])):
        drift = (turned * distance + shifted) / max(view.stamp - earlier.stamp, seconds)
        has_moved = (
            is_crowded
            and track[ROUNDNESS] > 0.7
            and track[SIZINGS] > 2
            and speed > _SLOWEST + 0.7 * drift + math.sqrt(track[VV])
        )
        for at in (len(points) // 8, middle, len(points) - 1 - len(points) // 8):
            has_moved = has_moved or is_seen_through(
                earlier, view.x + points[at, 0], view.y + points[at, 1], doubt, beyond
            )
        if view.stamp - track[TRAIL_AT] < 2 * _TRAIL:
            has_moved = has_moved or is_seen_through(view, track[TRAIL_X], track[TRAIL_Y], 1.5 * doubt, beyond)
    if view.stamp - track[TRAIL_AT] > _TRAIL:
        track[TRAIL_X], track[TRAIL_Y], track[TRAIL_AT] = x, y, view.stamp
    track[VOTES] = track[VOTES] + 1 if has_moved else 0
    if track[VOTES] >= 2:
        track[MOVED_AT] = view.stamp

"""Finding and following the things that move in a lidar's view."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.sensing.scan import DeskewedScan, beam_after
from thalweg.sensing.timing import CHECK_PERIOD

_LOOK_BACK = 0.5  # s; a thing has moved if it stands where a beam passed that long ago
_RANGE = 5.0  # m
_GAP, _LARGEST = 0.2, 1.0  # m between two things, and across the largest that is followed
_GATE = 0.45  # m from its predicted place within which a thing is taken for the same
_SLOWEST = 0.15  # m/s
_LOST_AFTER, _STILL_AFTER = 0.5, 2.0  # s unseen, and s without entering free space
_SETTLING = 0.3  # s; time constant of the velocity estimate


@dataclass
class _ObstacleTrack:
    position: Floats
    velocity: Floats
    radius: float
    seen_at: float
    moved_at: float
    updates: int = 1


class MovingObstacles:
    """Give it every sweep. Things are followed from when they enter space that was seen free."""

    def __init__(self) -> None:
        self._sweeps: deque[DeskewedScan] = deque()
        self._tracks: list[_ObstacleTrack] = []

    def at(self, time: float, ahead: float = 0.0) -> Floats:
        """A row of x, y, vx, vy and radius (m, m/s; odom frame) for each moving thing, `ahead` (s) of `time`."""
        rows = [
            (*(track.position + track.velocity * (time + ahead - track.seen_at)), *track.velocity, track.radius)
            for track in self._tracks
            if track.updates > 2 and math.hypot(*track.velocity) > _SLOWEST and time - track.seen_at < _LOST_AFTER
        ]
        return np.array(rows).reshape(-1, 5)

    def update(self, sweep: DeskewedScan | None) -> None:
        if sweep is None or (self._sweeps and 0 <= sweep.stamp - self._sweeps[-1].stamp < CHECK_PERIOD):
            return
        if self._sweeps and not 0 < sweep.stamp - self._sweeps[-1].stamp < 1.0:
            self._sweeps.clear()
            self._tracks.clear()
        self._sweeps.append(sweep)
        while len(self._sweeps) > 2 and sweep.stamp - self._sweeps[1].stamp >= _LOOK_BACK:
            self._sweeps.popleft()
        old = self._sweeps[0]
        step = old.odom_from_base.inverse() @ sweep.odom_from_base
        doubt = 0.02 + 0.09 * math.hypot(step.x, step.y) + 0.04 * abs(step.yaw)  # rad; what odometry may drift
        old_from_base = np.array(Pose(*(-old.origin).tolist()) @ step)
        things = _things(sweep.points, old_from_base, old.bearings, old.lengths, doubt)
        things[:, :2] = sweep.odom_from_base.apply(things[:, :2])
        self._follow(things, sweep.stamp)

    def _follow(self, things: Floats, time: float) -> None:
        unclaimed = np.ones(len(things), dtype=bool)
        for track in self._tracks if len(things) else ():
            seconds = time - track.seen_at
            misses = things[:, :2] - track.position - track.velocity * seconds
            distances = np.where(unclaimed, np.hypot(misses[:, 0], misses[:, 1]), np.inf)
            if distances[index := int(distances.argmin())] < _GATE:
                unclaimed[index], track.updates = False, track.updates + 1
                share = max(1 / (track.updates - 1), min(1.0, seconds / _SETTLING))
                track.velocity = track.velocity + share * misses[index] / seconds
                track.position, track.seen_at = things[index, :2], time
                track.radius += 0.3 * (things[index, 2] - track.radius)
                track.moved_at = time if things[index, 3] else track.moved_at
        self._tracks = [
            track
            for track in self._tracks
            if time - track.seen_at < _LOST_AFTER and time - track.moved_at < _STILL_AFTER
        ]
        for thing in things[unclaimed & (things[:, 3] > 0)]:
            self._tracks.append(_ObstacleTrack(thing[:2], np.zeros(2), float(thing[2]), time, time))


@compiled
def _things(points: Floats, old_from_base: Floats, old_bearings: Floats, old_lengths: Floats, doubt: float) -> Floats:
    """A row of x, y, radius and 1 if it has moved for each small group of neighbouring points."""
    things, count, total = np.empty((len(points), 4)), 0, len(points)
    cos, sin = math.cos(old_from_base[2]), math.sin(old_from_base[2])
    start = 0  # at a gap, so that a thing straight behind the robot is not cut in two
    while start < total and _apart(points, start - 1, start) < _GAP:
        start += 1
    first = start
    for after in range(start + 1, start + total + 1):
        if after < start + total and _apart(points, (after - 1) % total, after % total) < _GAP:
            continue
        width, members = _apart(points, first % total, (after - 1) % total), after - first
        x = y = newcomers = 0.0
        is_small = (
            members >= 3
            and width < _LARGEST
            and _apart(points, first % total, (first + members // 2) % total) < _LARGEST
        )
        for member in range(first, after if is_small else first):
            point_x, point_y = points[member % total, 0], points[member % total, 1]
            x, y = x + point_x / members, y + point_y / members
            old_x = old_from_base[0] + cos * point_x - sin * point_y
            old_y = old_from_base[1] + sin * point_x + cos * point_y
            newcomers += _was_free(old_x, old_y, old_bearings, old_lengths, doubt)
        distance = math.hypot(x, y)
        if is_small and distance < _RANGE:
            behind = 1 + 0.4 * width / max(distance, 0.1)  # the returns are on a round thing's near side
            things[count, 0], things[count, 1], things[count, 2] = x * behind, y * behind, width / 2
            things[count, 3] = newcomers >= max(2.0, 0.15 * members)
            count += 1
        first = after
    return things[:count]


@compiled
def _apart(points: Floats, first: int, second: int) -> float:
    return math.sqrt((points[first, 0] - points[second, 0]) ** 2 + (points[first, 1] - points[second, 1]) ** 2)


@compiled
def _was_free(x: float, y: float, bearings: Floats, lengths: Floats, doubt: float) -> bool:
    """Whether beams on both sides of a point, and all between them, passed well beyond it."""
    bearing, needed = math.atan2(y, x), math.sqrt(x * x + y * y) + 0.1
    low = beam_after(bearings, bearing)
    for direction in (-1, 1):
        for step in range(len(bearings)):
            index = (low + direction * step - (direction < 0)) % len(bearings)
            if lengths[index] < needed:
                return False
            offset = (direction * (bearings[index] - bearing)) % math.tau
            if offset > doubt + 0.1:
                return False
            if offset > doubt:
                break
    return True

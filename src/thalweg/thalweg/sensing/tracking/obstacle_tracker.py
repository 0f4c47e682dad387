"""Following the things that move in a lidar's view, through occlusion, and telling them from the scenery."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.sensing.scan import DeskewedScan
from thalweg.sensing.tracking.association import (
    APPEARED_AT,
    COLUMNS,
    ID,
    MOVED_AT,
    RADIUS,
    ROUNDNESS,
    SEEN_AT,
    SIZINGS,
    STILL_AFTER,
    View,
    follow,
)
from thalweg.sensing.tracking.segments import thing_segments
from thalweg.sensing.tracking.track_filter import AX, PP, VV, VX, X
from thalweg.sensing.tracking.tracks import NO_TRACKS, Tracks

_LOOK_BACK = 0.4  # s; a thing has moved if it stands where a beam passed that long ago
_NEW_FOR = 0.6  # s for which a thing that has appeared is reported, though it has not been seen to move
_SIZED = 4  # whole views of a thing, after which its radius is known
_RANGE = 20.0  # m
_JUMP = 1.0  # s or m between sweeps after which nothing carries over


class ObstacleTracker:
    """Give it every sweep, once.

    `structure` is the last sweep as scan matching may trust it: while anything moves, no small thing gives an echo,
    since it may be someone who is not yet known to move.
    """

    def __init__(self) -> None:
        self._views: deque[View] = deque()
        self._table: Floats = np.empty((0, COLUMNS))
        self._next_id = 1
        self.structure: DeskewedScan | None = None

    def update(self, sweep: DeskewedScan) -> Tracks:
        sensor = sweep.odom_from_base @ Pose(*sweep.origin.tolist())
        view = View(
            float(sweep.stamp), float(sensor.x), float(sensor.y), float(sensor.yaw), sweep.bearings, sweep.lengths
        )
        last = self._views[-1] if self._views else view
        if not (0 <= view.stamp - last.stamp < _JUMP and math.dist(view[1:3], last[1:3]) < _JUMP):
            self._views, self._table, last = deque(), self._table[:0], view
        self._views.append(view)
        while len(self._views) > 2 and view.stamp - self._views[1].stamp >= _LOOK_BACK:
            self._views.popleft()
        ends = sweep.ends - sweep.origin
        beams, segments = thing_segments(ends, sweep.lengths, sweep.echoes, float(sweep.spacing), _RANGE)
        points, earlier = Pose(yaw=sensor.yaw).apply(ends[beams]), self._views[0]
        doubts = view.stamp - last.stamp, float(sweep.spacing), *_drift(earlier, view)
        self._table, is_moving, is_small = follow(
            self._table, np.ascontiguousarray(points), segments, (view, earlier), doubts
        )
        if not len(rows := self._moving_rows()):
            self.structure = sweep
            return NO_TRACKS
        hits, large = sweep.hits.copy(), sweep.hits.copy()
        hits[beams[is_moving]] = large[beams[is_small]] = False
        self.structure = replace(sweep, hits=large)
        return Tracks(
            stamp=view.stamp,
            ids=rows[:, ID].astype(np.int64),
            positions=rows[:, X : X + 2],
            velocities=rows[:, VX : VX + 2],
            accelerations=rows[:, AX : AX + 2] * rows[:, [ROUNDNESS]],  # that of legs is their stride's
            radii=_radii(rows),
            position_errors=np.sqrt(rows[:, PP]),
            velocity_errors=np.sqrt(rows[:, VV]),
            points=points[is_moving] + sensor[:2],
            still_sweep=replace(sweep, hits=hits),
        )

    def _moving_rows(self) -> Floats:
        table = self._table
        is_new = table[:, SEEN_AT] - table[:, APPEARED_AT] < _NEW_FOR
        moving = np.flatnonzero(is_new | (table[:, SEEN_AT] - table[:, MOVED_AT] < STILL_AFTER))
        for index in moving[table[moving, ID] == 0]:
            table[index, ID], self._next_id = self._next_id, self._next_id + 1
        return table[moving]


def _radii(rows: Floats) -> Floats:
    """A thing of which only a part has been seen is taken to be as large as the others usually are."""
    is_sized = rows[:, SIZINGS] > _SIZED
    if is_sized.all() or not is_sized.any():
        return rows[:, RADIUS]
    usual = np.sort(rows[is_sized, RADIUS])[np.count_nonzero(is_sized) // 2]
    return np.where(is_sized, rows[:, RADIUS], np.maximum(rows[:, RADIUS], usual))


def _drift(earlier: View, view: View) -> tuple[float, float]:
    """By how much (rad, m) wheel odometry may be off between two views."""
    way, turn = math.dist(earlier[1:3], view[1:3]), abs(math.remainder(view.yaw - earlier.yaw, math.tau))
    return 0.01 + 0.06 * way + 0.08 * turn, 0.05 * way

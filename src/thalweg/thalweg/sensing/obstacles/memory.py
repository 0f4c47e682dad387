"""Remembering obstacles and drops after they have left the view. The guard, the controllers and the planner each keep
one of these. A point goes when a ray passes through it, or the floor shows where it was, or its time is up."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints, Pixels
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_pose, invert
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import DepthSensor, RangeSensor
from thalweg.sensing.obstacles.readings import BLANK
from thalweg.sensing.obstacles.view import CELL, FLOOR, SIDE, ObstacleView, direction_bin

_X, _Y, _Z, _UNTIL, _LASTS, _MISSES, _BLANK_SINCE = range(7)
_GONE = 3  # readings in a row that must refute a point; a thin leg may slip between the rays of one
_BEYOND, _BEYOND_GROWTH = 0.025, 0.012  # m, and m for each m^2 away, by which a ray must pass a point
_THROUGH = 0.015  # m above or below a point within which one of a sparse sensor's rays passes through it
_BLANK_PATIENCE, _BLANK_ROOM = 1.5, 0.3  # s, and m beyond the least range, for rays that come back with nothing
_LOW, _THICK = 0.08, 0.05  # m below which the floor refutes a point; and between two that one cell keeps
_NEAR = 0.5  # m beyond the turning circle within which time erases nothing, since no sensor may see there
_ECHO_MEMORY = 2.0  # s for a range sensor's arc, most of which is empty
_MOST_POINTS = 40_000


class _Sight(NamedTuple):
    stamp: float
    floor_from_frame: Floats
    sensor_from_frame: Floats
    floor_from_sensor: Floats
    reach: float
    range_min: float
    is_dense: bool


class SensedObstacles:
    """`points` (N, 2) are in whatever frame `add` is given. They stay for `seconds`, and within `reach` (m)."""

    def __init__(self, robot: Robot, seconds: float, reach: float = math.inf) -> None:
        self._sensors, self._seconds, self._reach = robot.obstacle_sensors, seconds, reach
        self._near, self._footprint = robot.footprint.outer_radius + _NEAR, robot.footprint
        self._taken: list[ObstacleView | None] = [None] * len(self._sensors)
        self._rows: Floats = np.empty((0, 7))
        self._pose = Pose()

    @property
    def points(self) -> Floats:
        return self._rows[:, :2]

    def clear(self, *, keep_near: bool = False) -> None:
        """With `keep_near`, not what is too near the robot to be seen again."""
        self._rows = self._rows[(np.hypot(*(self.points - self._pose[:2]).T) < self._near) & keep_near]

    def add(self, views: Sequence[ObstacleView | None], frame_from_odom: Pose) -> bool:
        """Take the views that are new. Says whether any was."""
        is_changed = False
        for index, view in enumerate(views):
            if view is not None and view is not self._taken[index]:
                if (last := self._taken[index]) and view.stamp < last.stamp:  # the clock has jumped back
                    self.clear()
                self._taken[index], is_changed = view, True
                self._add(index, view, frame_from_odom @ view.odom_from_base)
        return is_changed

    def _add(self, index: int, view: ObstacleView, pose: Pose) -> None:
        sensor, floor_from_frame, self._pose = self._sensors[index], from_pose(pose.inverse()), pose
        frames = floor_from_frame, invert(view.floor_from_sensor) @ floor_from_frame, view.floor_from_sensor.copy()
        limits = float(sensor.reach), float(sensor.range_min), isinstance(sensor, DepthSensor)
        sight = _Sight(float(view.stamp), *frames, *limits)
        rays = view.points, view.ranges, view.nearest
        kept = _survivors(self._rows, sight, view.marks, view.cells, rays, (float(self._near), float(self._reach)))
        if len(kept):  # nothing stands where the robot does
            local = pose.inverse().apply(kept[:, :2])
            near = np.flatnonzero((np.abs(local).max(axis=1) < self._near) & (kept[:, _Z] > 0))
            kept = np.delete(kept, near[self._footprint.distances(local[near]) < -CELL], axis=0)
        marks, lasts = view.marks, not isinstance(sensor, RangeSensor)
        marks = np.vstack([marks[:, :3], marks[marks[:, 3] - marks[:, 2] > _THICK][:, [0, 1, 3]]])
        fresh = np.empty((len(marks), 7))
        fresh[:, :2], fresh[:, _Z], fresh[:, _MISSES:] = pose.apply(marks[:, :2]), marks[:, 2], (0.0, np.inf)
        fresh[:, _LASTS] = lasts | (marks[:, 2] == 0)
        fresh[:, _UNTIL] = view.stamp + np.where(fresh[:, _LASTS], self._seconds, _ECHO_MEMORY)
        self._rows = np.concatenate([kept[-_MOST_POINTS:], fresh])


@compiled
def _survivors(
    rows: Floats,
    sight: _Sight,
    marks: Floats,
    cells: Pixels,
    rays: tuple[Floats, Floats, Ints],
    radii: tuple[float, float],
) -> Floats:
    """The rows that a view neither shows afresh nor refutes. `radii` (m) are the near one and the reach."""
    half, frame = len(cells) // 2, sight.floor_from_frame
    slots, kept, count = np.zeros(cells.shape, np.int32), np.empty_like(rows), 0
    for mark in range(len(marks)):
        slots[int(marks[mark, 1] / CELL + half), int(marks[mark, 0] / CELL + half)] = mark + 1
    for index in range(len(rows)):
        point = rows[index]
        x = frame[0, 0] * point[_X] + frame[0, 1] * point[_Y] + frame[0, 3]
        y = frame[1, 0] * point[_X] + frame[1, 1] * point[_Y] + frame[1, 3]
        distance = math.sqrt(x * x + y * y)
        if distance > radii[1] or (sight.stamp > point[_UNTIL] and (distance > radii[0] or not point[_LASTS])):
            continue
        if distance < sight.reach:
            row, column = int(y / CELL + half), int(x / CELL + half)
            mark = slots[row, column] - 1
            if mark >= 0 and marks[mark, 2] - _THICK / 2 <= point[_Z] <= marks[mark, 3] + _THICK / 2:
                continue
            if point[_Z] < _LOW and cells[row, column] == FLOOR:
                point[_MISSES] += 1
            elif point[_Z] > 0:
                _look_at(point, sight, rays)
        if point[_MISSES] < _GONE and sight.stamp - point[_BLANK_SINCE] < _BLANK_PATIENCE:
            for field in range(7):
                kept[count, field] = point[field]
            count += 1
    return kept[:count]


@compiled
def _look_at(point: Floats, sight: _Sight, rays: tuple[Floats, Floats, Ints]) -> None:
    """Count it as a miss if the rays in the point's direction went past it."""
    (points, ranges, nearest), frame, mount = rays, sight.sensor_from_frame, sight.floor_from_sensor
    a = frame[0, 0] * point[_X] + frame[0, 1] * point[_Y] + frame[0, 2] * point[_Z] + frame[0, 3]
    b = frame[1, 0] * point[_X] + frame[1, 1] * point[_Y] + frame[1, 2] * point[_Z] + frame[1, 3]
    c = frame[2, 0] * point[_X] + frame[2, 1] * point[_Y] + frame[2, 2] * point[_Z] + frame[2, 3]
    length, direction = math.sqrt(a * a + b * b + c * c), direction_bin(a, b, c)
    reached = ranges[direction]
    if reached == np.inf:
        point[_BLANK_SINCE] = np.inf
        return
    if sight.is_dense:  # at the rim of the view, a bin's few rays may all have passed to one side
        is_in_view = True
        for step in (-SIDE, -1, 1, SIDE):
            is_in_view &= ranges[(direction + step) % len(ranges)] < np.inf
    else:
        ray = nearest[direction]
        rise = mount[2, 0] * points[ray, 0] + mount[2, 1] * points[ray, 1] + mount[2, 2] * points[ray, 2]
        is_in_view = abs(mount[2, 3] + rise * length / reached - point[_Z]) < _THROUGH
    is_blank = reached > BLANK / 2
    if is_in_view and is_blank and length > sight.range_min + _BLANK_ROOM:
        point[_BLANK_SINCE] = min(point[_BLANK_SINCE], sight.stamp)
        return
    point[_BLANK_SINCE] = np.inf
    if is_in_view and not is_blank:
        point[_MISSES] = point[_MISSES] + 1 if reached > length + _BEYOND + _BEYOND_GROWTH * length**2 else 0.0

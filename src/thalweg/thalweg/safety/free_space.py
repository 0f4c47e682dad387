"""The guard's memory of when each place was last seen."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled, unsigned
from thalweg.geometry.footprint import Footprint, outline_distance
from thalweg.geometry.pose import Pose
from thalweg.mapping.beams import trace_beams
from thalweg.mapping.grid import Cells
from thalweg.sensing.blind_zone import BlindZone
from thalweg.sensing.scan import DeskewedScan

RESOLUTION = 0.025  # m; fine enough for a door 10 cm wider than the robot
_LONG_AGO = -1e9  # s


class FreeSpace:
    """A grid of stamps about the robot, square to the guard's frame, that reaches at least `reach` (m)."""

    def __init__(self, footprint: Footprint, reach: float) -> None:
        self._footprint, self._reach = footprint, reach
        self._cells = math.ceil(reach / RESOLUTION) + 3
        side = 2 * (self._cells + self._cells // 4)
        self._seen_at: Floats = np.full((side, side), -np.inf)
        self._left = self._bottom = 0

    def start(self, pose: Pose, zone: BlindZone, stamp: float) -> None:
        """Forget everything, and take as seen what the lidar cannot see and the robot needs to set off."""
        self._seen_at[:] = -np.inf
        self._follow(pose)
        for radius, seen_at in ((zone.extent, _LONG_AGO), (zone.radius, float(stamp))):
            _mark(self._seen_at, self._in_grid(pose), np.zeros((1, 2)), radius, seen_at)

    def add(self, sweep: DeskewedScan, pose: Pose, no_echo_reach: float) -> None:
        """Mark what a sweep shows from the base's `pose`. A beam with no echo shows `no_echo_reach` (m)."""
        self._follow(pose)
        x, y, yaw = self._in_grid(pose @ Pose(*sweep.origin.tolist())).tolist()
        lengths = np.where(sweep.hits, sweep.lengths * sweep.echoes, np.minimum(sweep.lengths, no_echo_reach))
        beams = sweep.bearings + yaw, lengths, sweep.echoes
        patch, _ = trace_beams(x / RESOLUTION, y / RESOLUTION, *beams, 0.0, self._reach - 0.1, RESOLUTION)
        _stamp(self._seen_at, *patch, float(sweep.stamp))
        _mark(self._seen_at, self._in_grid(pose), self._footprint.corners, self._footprint.rounding, float(sweep.stamp))

    def unseen(self, pose: Pose, path: Floats, since: float, zone: BlindZone | None) -> Floats:
        """The border (N, 2) of what has not been seen `since` a stamp, near a `path` (M, 3), in the frame of `pose`.

        Within `zone`, having been seen at any time will do.
        """
        capsule = np.array(zone or (0.0, 0.0, 0.0))
        return _unseen(self._seen_at, self._in_grid(pose), path, self._footprint.outer_radius, float(since), capsule)

    def _in_grid(self, pose: Pose) -> Floats:
        return np.array((pose.x - self._left * RESOLUTION, pose.y - self._bottom * RESOLUTION, pose.yaw))

    def _follow(self, pose: Pose) -> None:
        side, old = len(self._seen_at), self._seen_at
        column, row = int(pose.x / RESOLUTION) - self._left, int(pose.y / RESOLUTION) - self._bottom
        if self._cells <= min(column, row) and max(column, row) < side - self._cells:
            return
        right, up = column - side // 2, row - side // 2
        self._left, self._bottom, self._seen_at = self._left + right, self._bottom + up, np.full_like(old, -np.inf)
        if max(abs(right), abs(up)) < side:
            source, target = (
                np.s_[max(0, sign * up) : side + min(0, sign * up), max(0, sign * right) : side + min(0, sign * right)]
                for sign in (1, -1)
            )
            self._seen_at[target] = old[source]


@compiled
def _stamp(seen_at: Floats, left: int, bottom: int, flags: Cells, stamp: float) -> None:
    first, stop = max(0, left), min(len(seen_at), left + len(flags))
    for row in range(max(0, bottom), min(len(seen_at), bottom + len(flags))):
        marks, line = flags[row - bottom, first - left :], seen_at[row, first:stop]
        for at in range(len(line)):
            line[at] = stamp if marks[at] else line[at]


@compiled
def _mark(seen_at: Floats, pose: Floats, corners: Floats, rounding: float, stamp: float) -> None:
    """Stamp the cells under an outline."""
    reach, cos, sin = rounding, math.cos(pose[2]), math.sin(pose[2])
    for corner in range(len(corners)):
        reach = max(reach, rounding + math.sqrt(corners[corner, 0] ** 2 + corners[corner, 1] ** 2))
    for row in range(
        max(0, int((pose[1] - reach) / RESOLUTION)), min(len(seen_at), int((pose[1] + reach) / RESOLUTION) + 1)
    ):
        for column in range(
            max(0, int((pose[0] - reach) / RESOLUTION)), min(len(seen_at), int((pose[0] + reach) / RESOLUTION) + 1)
        ):
            dx, dy = (column + 0.5) * RESOLUTION - pose[0], (row + 0.5) * RESOLUTION - pose[1]
            if (
                seen_at[row, column] < stamp
                and outline_distance(corners, rounding, cos * dx + sin * dy, cos * dy - sin * dx) <= 0
            ):
                seen_at[row, column] = stamp


@compiled
def _unseen(seen_at: Floats, pose: Floats, path: Floats, radius: float, since: float, capsule: Floats) -> Floats:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    low_x = low_y = high_x = high_y = 0.0
    for at in range(len(path)):
        x, y = cos * path[at, 0] - sin * path[at, 1], sin * path[at, 0] + cos * path[at, 1]
        low_x, low_y, high_x, high_y = min(low_x, x), min(low_y, y), max(high_x, x), max(high_y, y)
    left, bottom = int((pose[0] + low_x - radius) / RESOLUTION) - 1, int((pose[1] + low_y - radius) / RESOLUTION) - 1
    width = int((pose[0] + high_x + radius) / RESOLUTION) + 2 - left
    height = int((pose[1] + high_y + radius) / RESOLUTION) + 2 - bottom
    is_open, length = np.zeros((height, width), np.bool_), max(capsule[0] ** 2 + capsule[1] ** 2, 1e-12)
    for row in range(max(0, -bottom), min(height, len(seen_at) - bottom)):
        for column in range(max(0, -left), min(width, len(seen_at) - left)):
            stamp = seen_at[unsigned(row + bottom), unsigned(column + left)]
            if -np.inf < stamp < since:
                dx, dy = (column + left + 0.5) * RESOLUTION - pose[0], (row + bottom + 0.5) * RESOLUTION - pose[1]
                x, y = cos * dx + sin * dy, cos * dy - sin * dx
                share = min(1.0, max(0.0, (x * capsule[0] + y * capsule[1]) / length))
                is_open[row, column] = (x - share * capsule[0]) ** 2 + (y - share * capsule[1]) ** 2 < capsule[2] ** 2
            else:
                is_open[row, column] = stamp > -np.inf
    found, count = np.empty((width * height, 2)), 0
    for row in range(1, height - 1):
        for column in range(1, width - 1):
            if not is_open[row, column] and (
                is_open[row - 1, column]
                or is_open[row + 1, column]
                or is_open[row, column - 1]
                or is_open[row, column + 1]
            ):
                dx, dy = (column + left + 0.5) * RESOLUTION - pose[0], (row + bottom + 0.5) * RESOLUTION - pose[1]
                found[count, 0], found[count, 1], count = cos * dx + sin * dy, cos * dy - sin * dx, count + 1
    return found[:count]

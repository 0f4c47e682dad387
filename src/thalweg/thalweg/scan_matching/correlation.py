"""Trying every pose in a window, by branch and bound (Hess et al., *Real-Time Loop Closure in 2D LIDAR SLAM*)."""

import math
from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from thalweg.arrays import Bools, Floats, Ints, Pixels
from thalweg.compiled import compiled, unsigned, widen
from thalweg.geometry.pose import Pose, wrap_angle

T = TypeVar("T")
Sliced = Generator[None, None, T]  # long work that yields about every millisecond, and returns its result

_DEPTH = 3
_BLOCK = 1 << _DEPTH  # cells along the side of a block of positions, which gives one pose at most for each heading
_SPREAD = 1.2  # cells of a return about a surface
_LOOKUPS_A_SLICE = 500_000


class Window(NamedTuple):
    """The poses within `x` and `y` (m, along the map's axes) and `yaw` (rad) of `centre`."""

    centre: Pose
    x: float
    y: float
    yaw: float


class Peak(NamedTuple):
    """A pose at which a scan fits well. `score` runs from 0 to 1, when every point lies on a surface."""

    score: float
    pose: Pose


def finish(work: Sliced[T]) -> T:
    """Do all the slices now."""
    while True:
        try:
            next(work)
        except StopIteration as ended:
            result: T = ended.value
            return result


def are_alike(one: Pose, other: Pose, metres: float, radians: float) -> bool:
    return one.distance_to(other) < metres and abs(wrap_angle(one.yaw - other.yaw)) < radians


def spread_out(points: Floats, apart: float, most: int) -> Floats:
    """At most `most` of the rows, one for each square of side `apart` (m), so that near walls do not outvote far."""
    squares = np.floor(points[:, :2] / apart).astype(np.int64)
    kept = np.sort(np.unique((squares[:, 1] << 32) + squares[:, 0], return_index=True)[1])
    return points.take(kept if len(kept) <= most else kept[np.linspace(0, len(kept) - 1, most).astype(int)], axis=0)


class Correlator:
    """Searches among `surfaces` (N, 2) in steps of `cell` (m). If given, the robot is at one of the `places` (M, 2)."""

    def __init__(self, surfaces: Floats, cell: float, places: Floats | None = None) -> None:
        extent = np.vstack([surfaces, np.zeros((0, 2)) if places is None else places])
        extent = extent if len(extent) else np.zeros((1, 2))
        self._cell, self._corner = cell, extent.min(axis=0) - (_BLOCK + 4) * cell
        width, height = ((extent.max(axis=0) - self._corner) / cell).astype(int) + _BLOCK + 5
        self._bounds = np.zeros((_DEPTH + 1, height, width), np.uint8)
        _draw(self._bounds, np.ascontiguousarray((surfaces - self._corner) / cell))
        self._allowed: Bools | None = None
        if places is not None:
            columns, rows = ((places - self._corner) / cell).astype(int).T
            self._allowed = np.zeros((height, width), bool)
            self._allowed[rows, columns] = True
            for shift in 1 << np.arange(_DEPTH):
                self._allowed[:-shift] |= self._allowed[shift:]
                self._allowed[:, :-shift] |= self._allowed[:, shift:]

    def everywhere(self) -> Window:
        half_x, half_y = self._bounds.shape[2] * self._cell / 2, self._bounds.shape[1] * self._cell / 2
        return Window(Pose(self._corner[0] + half_x, self._corner[1] + half_y), half_x, half_y, math.pi)

    def search(self, points: Floats, window: Window, least: float, rivalry: float, most: int) -> Sliced[list[Peak]]:
        """The `most` best distinct poses for `points` (N, 2), best first, of those that score at least `least` and
        `rivalry` times the best."""
        if not len(points):
            return []
        lever = max(float(np.sort(np.hypot(points[:, 0], points[:, 1]))[int(0.8 * len(points))]), 2.0)
        turns = math.ceil(window.yaw * lever / (1.5 * self._cell))
        angles = window.centre.yaw + np.linspace(-window.yaw, window.yaw, 2 * turns + 1)
        turned = np.exp(1j * angles)[:, None] * ((points[:, 0] + 1j * points[:, 1]) / self._cell)
        offsets = np.floor(np.stack([turned.real, turned.imag], axis=2) + 0.5).astype(np.int32)
        corners, full = self._blocks(window), 255 * len(points)
        bounds = np.empty((len(angles), len(corners)), np.int32)
        stride = max(1, _LOOKUPS_A_SLICE // max(1, len(corners) * len(points)))
        for first in range(0, len(angles), stride):
            _bound(self._bounds[_DEPTH], offsets[first : first + stride], corners, bounds[first : first + stride])
            yield
        order = np.flatnonzero(bounds.ravel() >= least * full)
        coarse = (255 - bounds.ravel()[order] // len(points)).astype(np.uint8)  # bytes sort in linear time
        order = order[np.argsort(coarse, kind="stable")]
        leaves: list[Ints] = [np.empty((0, 4), np.int64)]
        needed, done = least * full, 0
        while done < len(order):
            found, done, needed = _descend(self._bounds, offsets, corners, bounds, order, done, needed, rivalry)
            leaves.append(found)
            yield
        ranked = np.vstack(leaves)
        ranked = ranked[ranked[:, 0] >= needed]
        ranked = ranked[np.argsort(-ranked[:, 0], kind="stable")]
        poses = np.column_stack([self._corner + (ranked[:, 2:] + 0.5) * self._cell, angles[ranked[:, 1]]])
        return _distinct(ranked[:, 0] / full, poses, 4 * self._cell, 8 * self._cell / lever, most)

    def _blocks(self, window: Window) -> Ints:
        """The first column and row (N, 2) of each block of positions."""
        centre = (np.array(window.centre[:2]) - self._corner) / self._cell
        counts = np.ceil((2 * np.array([window.x, window.y]) / self._cell + 1) / _BLOCK).astype(int)
        columns, rows = (
            int(at - count * _BLOCK / 2 + 0.5) + _BLOCK * np.arange(count)
            for at, count in zip(centre, counts, strict=True)
        )
        corners = np.column_stack([np.tile(columns, len(rows)), rows.repeat(len(columns))])
        if self._allowed is not None:
            corners = corners[((corners >= 0) & (corners < self._allowed.shape[::-1])).all(axis=1)]
            corners = corners[self._allowed[corners[:, 1], corners[:, 0]]]
        return corners


def _distinct(scores: Floats, poses: Floats, metres: float, radians: float, most: int) -> list[Peak]:
    peaks: list[Peak] = []
    while len(scores) and len(peaks) < most:
        x, y, yaw = poses[0].tolist()
        peaks.append(Peak(float(scores[0]), Pose(x, y, wrap_angle(yaw))))
        apart = (np.hypot(poses[:, 0] - x, poses[:, 1] - y) > metres) | (np.cos(poses[:, 2] - yaw) < math.cos(radians))
        scores, poses = scores[apart], poses[apart]
    return peaks


@compiled
def _draw(bounds: Pixels, surfaces: Floats) -> None:
    """Level 0 gets each cell's nearness to a surface, and level n the most in the square of 2**n cells from it."""
    for index in range(len(surfaces)):
        x, y = surfaces[index, 0] - 0.5, surfaces[index, 1] - 0.5
        for row in range(int(y) - 2, int(y) + 4):
            for column in range(int(x) - 2, int(x) + 4):
                nearness = max(0.0, 1 - ((column - x) ** 2 + (row - y) ** 2) / (6 * _SPREAD**2)) ** 3
                bounds[0, row, column] = max(bounds[0, row, column], np.uint8(255 * nearness))
    for level in range(_DEPTH):
        shift = 1 << level
        for row in range(bounds.shape[1] - shift):
            lower, upper, result = bounds[level, row], bounds[level, row + shift], bounds[level + 1, row]
            lower_right, upper_right = lower[shift:], upper[shift:]
            for column in range(len(lower_right)):
                result[column] = max(max(lower[column], lower_right[column]), max(upper[column], upper_right[column]))


@compiled
def _sum(level: Pixels, offsets: Ints, column: int, row: int) -> int:
    total, height, width = 0, unsigned(level.shape[0]), unsigned(level.shape[1])
    for index in range(len(offsets)):
        i, j = unsigned(row + offsets[index, 1]), unsigned(column + offsets[index, 0])
        if i < height and j < width:
            total += widen(level[i, j])
    return total


@compiled
def _bound(level: Pixels, offsets: Ints, corners: Ints, bounds: Ints) -> None:
    for turn in range(len(offsets)):
        turned = offsets[turn]
        for block in range(len(corners)):
            bounds[turn, block] = _sum(level, turned, corners[block, 0], corners[block, 1])


@compiled
def _descend(
    levels: Pixels, offsets: Ints, corners: Ints, bounds: Ints, order: Ints, done: int, needed: float, rivalry: float
) -> tuple[Ints, int, float]:
    """One slice of the blocks in `order`, from `done` on. Gives rows of score, heading's index, column and row for
    those that hold a pose with the score `needed`; then `done` and `needed` as they are now."""
    found, count, lookups, stack = np.empty((1024, 4), np.int64), 0, 0, np.empty((4 * _DEPTH + 1, 4), np.int64)
    while done < len(order) and lookups < _LOOKUPS_A_SLICE and count < len(found):
        turn, block = divmod(order[done], len(corners))
        stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = (
            bounds[turn, block],
            _DEPTH,
            corners[block, 0],
            corners[block, 1],
        )
        done, height, best, turned = done + 1, 1, needed - 1, offsets[turn]
        while height:
            height -= 1
            score, depth, column, row = stack[height, 0], stack[height, 1], stack[height, 2], stack[height, 3]
            if score <= best:
                continue
            if depth == 0:
                found[count, 0], found[count, 1], found[count, 2], found[count, 3] = score, turn, column, row
                best = score
                continue
            first, level = height, levels[depth - 1]
            for child in range(4):
                left, bottom = column + ((child & 1) << (depth - 1)), row + ((child >> 1) << (depth - 1))
                score, at = _sum(level, turned, left, bottom), height
                while at > first and stack[at - 1, 0] > score:  # the most promising child is taken first
                    for field in range(4):
                        stack[at, field] = stack[at - 1, field]
                    at -= 1
                stack[at, 0], stack[at, 1], stack[at, 2], stack[at, 3] = score, depth - 1, left, bottom
                height += 1
            lookups += 4 * len(turned)
        if best >= needed:
            count, needed = count + 1, max(needed, rivalry * best)
    return found[:count], done, needed

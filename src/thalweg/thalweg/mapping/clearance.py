"""How far any point is from what a robot may not touch, kept up to date as the map changes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.mapping.distance import find_sites, repair_sites, squared_distance
from thalweg.mapping.grid import OCCUPIED, Grid

Window = tuple[slice, slice]  # rows, columns


class ClearanceField:
    """The nearest blocked cell to every cell of a grid, inside a blocked frame `margin` cells wide.

    Only the frame's outermost ring is blocked, so with a margin of 1 the map's border blocks.
    *Field units* are (column, row) in the framed arrays, with cell centres at whole numbers.
    """

    def __init__(self, grid: Grid, *, allow_unknown: bool = False, margin: int = 1) -> None:
        self.resolution, self.origin, self.shape = grid.resolution, grid.origin, grid.cells.shape
        self.allow_unknown, self.margin = allow_unknown, margin
        self.blocked: Bools = np.zeros([side + 2 * margin for side in self.shape], dtype=np.bool_)
        self.blocked[margin:-margin, margin:-margin] = grid.blocked(allow_unknown=allow_unknown)
        self.blocked[0] = self.blocked[-1] = self.blocked[:, 0] = self.blocked[:, -1] = True
        self.nearest_rows, self.sites = find_sites(self.blocked)
        offset = (0.5 - margin) * self.resolution
        map_from_field = self.origin @ Pose(offset, offset, 0.0)
        self._to_map = _affine(map_from_field, self.resolution, 1.0)
        self._to_field = _affine(map_from_field.inverse(), 1 / self.resolution, 1 / self.resolution)

    def fits(self, grid: Grid) -> bool:
        """Whether `update` can take this grid."""
        return (grid.resolution, grid.origin, grid.cells.shape) == (self.resolution, self.origin, self.shape)

    def update(self, grid: Grid, window: Window | None = None) -> Ints | None:
        """Take in the changes, all of which lie in `window` if it is given.

        Returns None if nothing changed, else the first and stop column of the affected cells in each row.
        """
        rows, columns = window or (slice(None), slice(None))
        bounds = (*rows.indices(self.shape[0])[:2], *columns.indices(self.shape[1])[:2])
        cells = np.ascontiguousarray(grid.cells, dtype=np.int8).view(np.uint8)
        cells.flags.writeable = False  # one compiled signature, whether or not the caller's array is writable
        highest = 127 if self.allow_unknown else 255  # unknown is 255 when read unsigned
        first, stop = _copy_changes(cells, highest, bounds, self.blocked, self.margin)
        return repair_sites(self.blocked, self.nearest_rows, self.sites, first, stop) if first < stop else None

    def to_field(self, points: ArrayLike) -> Floats:
        """Map-frame points (..., 2) in field units."""
        return _transformed(points, self._to_field)

    def to_map(self, coordinates: Floats) -> Floats:
        return _transformed(coordinates, self._to_map)

    def covers(self, x: float, y: float) -> bool:
        """Whether a point in field units lies on the grid."""
        low = self.margin - 0.5
        return bool(low <= x <= low + self.shape[1] and low <= y <= low + self.shape[0])

    def at(self, points: ArrayLike) -> Floats:
        """Exact distance (m) from map-frame points (N, 2) to the nearest blocked cell's centre; 0 beyond the frame."""
        coordinates = self.to_field(points).reshape(-1, 2)
        clearances = np.empty(len(coordinates))
        _exact_clearances(self.nearest_rows, self.sites, coordinates, clearances)
        return clearances * self.resolution


def _affine(pose: Pose, scale: float, shift_scale: float) -> tuple[float, ...]:
    return scale * math.cos(pose.yaw), scale * math.sin(pose.yaw), shift_scale * pose.x, shift_scale * pose.y


def _transformed(points: ArrayLike, affine: tuple[float, ...]) -> Floats:
    """Compiled, because numpy's matrix product takes a tenth of a whole query just to start."""
    moved = np.array(points, dtype=np.float64, order="C")
    if moved.size and moved.shape[-1:] != (2,):
        raise InputError("points", "", f"have shape {moved.shape}; give rows of x, y")
    _transform(moved.reshape(-1, 2), *affine)
    return moved


@compiled
def _transform(points: Floats, cos: float, sin: float, shift_x: float, shift_y: float) -> None:
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        points[index, 0], points[index, 1] = cos * x - sin * y + shift_x, sin * x + cos * y + shift_y


@compiled
def clearance_at(sites: Ints, x: float, y: float) -> float:
    """Clearance in field units, by the sites of the four cells around the point.

    A site that is nearest to none of the four is missed; that overstates clearance rarely, by under 0.3 cell.
    """
    if not (0 <= x < sites.shape[1] - 1 and 0 <= y < sites.shape[0] - 1):
        return 0.0
    column, row, next_column, next_row = np.uint64(x), np.uint64(y), np.uint64(x + 1), np.uint64(y + 1)
    lower = min(squared_distance(sites[row, column], x, y), squared_distance(sites[row, next_column], x, y))
    upper = min(squared_distance(sites[next_row, column], x, y), squared_distance(sites[next_row, next_column], x, y))
    return math.sqrt(min(lower, upper))


@compiled
def _exact_clearances(nearest_rows: Ints, sites: Ints, coordinates: Floats, clearances: Floats) -> None:
    for index in range(len(coordinates)):
        x, y = coordinates[index, 0], coordinates[index, 1]
        bound = clearance_at(sites, x, y)
        least = bound * bound
        if bound > 0:
            for row in range(int(y), int(y) + 2):
                for column in range(max(0, int(x - bound)), min(sites.shape[1], int(x + bound) + 1)):
                    least = min(least, squared_distance(nearest_rows[row, column] << 16 | column, x, y))
        clearances[index] = math.sqrt(least)


@compiled
def _copy_changes(cells: Ints, highest: int, bounds: tuple[int, ...], blocked: Bools, margin: int) -> tuple[int, int]:
    """Bring `blocked` up to date, and return the first and stop column that changed."""
    first_row, stop_row, first_column, stop_column = bounds
    first, stop = blocked.shape[1], 0
    low, high = np.uint8(OCCUPIED), np.uint8(highest)
    for row in range(first_row, stop_row):
        new, old = cells[row, first_column:stop_column], blocked[row + margin, first_column + margin :]
        differs = False
        for index in range(len(new)):
            differs |= ((new[index] >= low) & (new[index] <= high)) != old[index]
        if differs:
            for index in range(len(new)):
                if (low <= new[index] <= high) != old[index]:
                    old[index] = not old[index]
                    column = first_column + margin + index
                    first, stop = min(first, column), max(stop, column + 1)
    return first, stop

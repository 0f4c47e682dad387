"""An occupancy grid, laid out as ROS lays it out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Bools, Floats, Ints
from thalweg.geometry.pose import Pose

UNKNOWN, FREE, OCCUPIED = -1, 0, 100
Cells = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Grid:
    """An occupancy grid.

    `cells[row, column]` holds -1 (unknown) or 0 to 100; rows run along y from the bottom.

    `resolution` is a cell's side (m), and `origin` the pose of the outer corner of cell (0, 0).
    Cells of another type than int8 are copied: true is occupied, and values out of range are unknown.
    """

    cells: Cells
    resolution: float
    origin: Pose = Pose()  # noqa: RUF009 (a Pose is immutable)

    def __post_init__(self) -> None:
        cells = np.asarray(self.cells)
        if cells.dtype == np.bool_:
            cells = cells * np.int8(OCCUPIED)
        elif cells.dtype != np.int8:
            cells = np.where((cells >= FREE) & (cells <= OCCUPIED), cells, UNKNOWN).astype(np.int8)
        object.__setattr__(self, "cells", cells)
        object.__setattr__(self, "resolution", float(self.resolution))
        object.__setattr__(self, "origin", Pose(*map(float, self.origin)))

    def to_cell_units(self, points: Floats) -> Floats:
        """Points (..., 2) as (column, row) coordinates, in which cell centres are whole numbers."""
        return self.origin.inverse().apply(points) / self.resolution - 0.5

    def from_cell_units(self, coordinates: Floats | Ints) -> Floats:
        return self.origin.apply((coordinates + 0.5) * self.resolution)

    def values_at(self, points: Floats) -> Cells:
        """The cell under each point (N, 2); unknown outside the grid."""
        columns, rows = np.floor(self.to_cell_units(points) + 0.5).astype(np.int64).T
        height, width = self.cells.shape
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        values = np.full(len(points), UNKNOWN, dtype=np.int8)
        values[inside] = self.cells[rows[inside], columns[inside]]
        return values

    def blocked(self, *, allow_unknown: bool = False) -> Bools:
        """Cells that a robot may not touch. As in Nav2, graded values below 100 are passable."""
        return self.cells >= OCCUPIED if allow_unknown else self.cells.view(np.uint8) >= OCCUPIED


def square_around(column: int, row: int, reach: int) -> tuple[slice, slice]:
    """The rows and columns within `reach` cells of a cell's corner, which may lie off the grid."""
    return np.s_[max(row - reach, 0) : max(row + reach, 0), max(column - reach, 0) : max(column + reach, 0)]

"""Showing points in a grid for a while."""

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.mapping.grid import OCCUPIED, Cells, Grid


class Overlay:
    """Marks cells as occupied, and later gives them back what they held. The grid may have grown in between."""

    def __init__(self) -> None:
        self._laid: tuple[Floats, Cells] | None = None

    def lay(self, grid: Grid, points: Floats) -> None:
        """Points (N, 2) off the grid are dropped."""
        self.lift(grid)
        if len(points) and len(points := points[is_on(grid, points)]):
            cells = cells_of(grid, points)
            self._laid, grid.cells[cells] = (points, grid.cells[cells]), OCCUPIED

    def lift(self, grid: Grid) -> None:
        if self._laid:
            (points, values), self._laid = self._laid, None
            kept = is_on(grid, points)
            grid.cells[cells_of(grid, points[kept])] = values[kept]


def is_on(grid: Grid, points: Floats) -> Bools:
    places = grid.to_cell_units(points) + 0.5
    return np.asarray(((places >= 0) & (places < grid.cells.shape[::-1])).all(axis=1))


def cells_of(grid: Grid, points: Floats) -> tuple[Ints, Ints]:
    """The rows and columns of points (N, 2) that are on the grid."""
    columns, rows = (grid.to_cell_units(points) + 0.5).astype(int).T
    return rows, columns

"""Correcting a map by hand."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from thalweg.mapping.grid import FREE, Grid


def rubbed_out(grid: Grid, stroke: ArrayLike, radius: float) -> Grid:
    """A copy whose cells within `radius` (m) of a line of points (N, 2) are free; the grid itself if they all are."""
    points = grid.to_cell_units(np.asarray(stroke, dtype=float))
    reach, cells = max(radius / grid.resolution, 0.75), grid.cells.copy()  # at least the cell under the point
    size = cells.shape[::-1]
    for start, end in zip(points, [*points[1:], points[-1]], strict=True):
        left, bottom = np.ceil(np.minimum(start, end) - reach).clip(0, size).astype(int)
        right, top = np.floor(np.maximum(start, end) + reach + 1).clip(0, size).astype(int)
        rows, columns = np.nonzero(window := cells[bottom:top, left:right])
        offsets, step = np.column_stack([columns + left, rows + bottom]) - start, end - start
        along = (offsets @ step / max(step @ step, 1e-12)).clip(0, 1)
        is_near = np.hypot(*(offsets - np.outer(along, step)).T) <= reach
        window[rows[is_near], columns[is_near]] = FREE
    return grid if np.array_equal(cells, grid.cells) else replace(grid, cells=cells)

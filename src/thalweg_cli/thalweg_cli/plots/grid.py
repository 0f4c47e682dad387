"""A map as the background of a picture."""

from typing import Any

import numpy as np

from thalweg.arrays import Floats
from thalweg.mapping.grid import UNKNOWN, Cells, Grid

_MOST_PIXELS = 1200  # a side


def figure_of(grid: Grid, points: Floats) -> tuple[Any, Any]:
    """A figure and its axes, which show what is known of a map and have room for `points` (N, 2)."""
    from matplotlib.figure import Figure
    from matplotlib.transforms import Affine2D

    shown = np.vstack([_known_corners(grid), points])
    low, high = shown.min(axis=0) - 0.5, shown.max(axis=0) + 0.5
    aspect = float(np.clip((high - low)[1] / (high - low)[0], 0.4, 1.3))
    figure = Figure(figsize=(9, 8.2 * aspect + 1.3), layout="constrained")
    axes = figure.subplots()
    shades, side = _shades(grid)
    map_from_grid = Affine2D().rotate(grid.origin.yaw).translate(grid.origin.x, grid.origin.y)
    extent = (0, shades.shape[1] * side, 0, shades.shape[0] * side)
    transform = map_from_grid + axes.transData
    axes.imshow(shades, cmap="gray_r", vmin=0, vmax=100, origin="lower", extent=extent, transform=transform)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)", facecolor="0.75")
    return figure, axes


def add_legend(figure: Any) -> None:
    figure.legend(loc="lower center", ncols=5, frameon=False)
    figure.get_layout_engine().set(rect=(0, 0.4 / figure.get_figheight(), 1, 1 - 0.4 / figure.get_figheight()))


def _known_corners(grid: Grid) -> Floats:
    known = grid.cells != UNKNOWN
    if not known.any():
        known = ~known
    columns, rows = (np.flatnonzero(known.any(axis=axis))[[0, -1]] for axis in (0, 1))
    return grid.from_cell_units(np.array([(column, row) for column in columns for row in rows]))


def _shades(grid: Grid) -> tuple[Cells, float]:
    """Darkness from 0 to 100 and a pixel's side (m). Shrinking keeps the darkest cell, so that thin walls stay."""
    shades = np.where(grid.cells == UNKNOWN, np.int8(25), grid.cells)
    factor = -(-max(shades.shape) // _MOST_PIXELS)
    for axis in (0, 1):
        shades = np.maximum.reduceat(shades, np.arange(0, shades.shape[axis], factor), axis=axis)
    return shades, factor * grid.resolution

"""The picture that `thalweg plan --plot` draws."""

import textwrap
from pathlib import Path as FilePath

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.mapping.grid import UNKNOWN, Cells, Grid
from thalweg.planning.failures import NarrowGapError
from thalweg.planning.planner import Planner
from thalweg_cli.plots import save_figure

_MOST_PIXELS = 1200  # a side
Point = tuple[float, float]


def save_plan_plot(file: FilePath, planner: Planner, start: Point, goal: Point, outcome: Path | TaskError) -> None:
    """The map, the planner's diagram if it has one, and the path or why there is none."""
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle
    from matplotlib.transforms import Affine2D

    grid = planner.grid
    shown = np.vstack([_known_corners(grid), start, goal, *([outcome.points] if isinstance(outcome, Path) else [])])
    low, high = shown.min(axis=0) - 0.5, shown.max(axis=0) + 0.5
    aspect = float(np.clip((high - low)[1] / (high - low)[0], 0.4, 1.3))
    figure = Figure(figsize=(9, 8.2 * aspect + 1.3), layout="constrained")
    axes = figure.subplots()
    shades, side = _shades(grid)
    map_from_grid = Affine2D().rotate(grid.origin.yaw).translate(grid.origin.x, grid.origin.y)
    extent = (0, shades.shape[1] * side, 0, shades.shape[0] * side)
    transform = map_from_grid + axes.transData
    axes.imshow(shades, cmap="gray_r", vmin=0, vmax=100, origin="lower", extent=extent, transform=transform)
    if hasattr(planner, "diagram"):
        axes.add_collection(LineCollection(planner.diagram(), colors="#56b4e9", linewidths=0.8, label="diagram"))
    if isinstance(outcome, Path):
        axes.plot(*outcome.points.T, color="#d55e00", linewidth=2, label="path")
    if isinstance(outcome, NarrowGapError):
        axes.plot(*outcome.position, "x", color="#d55e00", markersize=12, markeredgewidth=3, label="too narrow")
    for name, point, colour in (("start", start, "#009e73"), ("goal", goal, "#cc79a7")):
        axes.plot(*point, "o", color=colour, label=name)
        axes.add_patch(Circle(point, planner.radius, fill=False, color=colour))
    title = f"{outcome.length:.2f} m" if isinstance(outcome, Path) else str(outcome)
    axes.set_title(textwrap.fill(title, 90), parse_math=False)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)", facecolor="0.75")
    figure.legend(loc="lower center", ncols=5, frameon=False)
    figure.get_layout_engine().set(rect=(0, 0.4 / figure.get_figheight(), 1, 1 - 0.4 / figure.get_figheight()))
    save_figure(figure, file, dpi=140)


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

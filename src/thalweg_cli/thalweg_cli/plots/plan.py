"""The picture that `thalweg plan --plot` draws."""

import textwrap
from pathlib import Path as FilePath

import numpy as np

from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.planning.failures import NarrowGapError
from thalweg.planning.planner import Planner
from thalweg_cli.plots import save_figure
from thalweg_cli.plots.grid import add_legend, figure_of

Point = tuple[float, float]


def save_plan_plot(file: FilePath, planner: Planner, start: Point, goal: Point, outcome: Path | TaskError) -> None:
    """The map, the planner's diagram if it has one, and the path or why there is none."""
    from matplotlib.collections import LineCollection
    from matplotlib.patches import Circle

    shown = np.vstack([start, goal, *([outcome.points] if isinstance(outcome, Path) else [])])
    figure, axes = figure_of(planner.grid, shown)
    if costs := planner.graded_costs:  # drawn on the planner's own cells
        edges = costs.from_cell_units(
            np.moveaxis(np.indices([side + 1 for side in costs.cells.shape])[::-1], 0, -1) - 0.5
        )
        dear = np.where(costs.cells > 0, costs.cells, np.nan)
        axes.pcolormesh(
            edges[..., 0], edges[..., 1], dear, cmap="Oranges", vmin=0, vmax=100, alpha=0.4, rasterized=True
        )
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
    add_legend(figure)
    save_figure(figure, file, dpi=140)

"""The picture that `thalweg reach --plot` draws."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.arm.planning.obstacles import Obstacle, PointCloud
from thalweg.arm.planning.planner import ArmPlanner
from thalweg.arm.planning.surfaces import shapes_of
from thalweg.arm.planning.timing import Trajectory
from thalweg.arrays import Floats
from thalweg.errors import TaskError
from thalweg_cli.plots import save_figure

_VIEWS = {"From above": [0, 1], "From the side": [0, 2], "From the front": [1, 2]}
_START, _GOAL, _BETWEEN, _OBSTACLE = "#3b7dd8", "#2ca25f", "#c9ced6", "#d9822b"
_GHOSTS, _MOST_POINTS = 4, 20_000


def save_reach_plot(
    file: Path, planner: ArmPlanner, obstacles: Sequence[Obstacle], path: Floats, outcome: Trajectory | TaskError
) -> None:
    """Three views of the arm's spheres at both ends of `path`; and its motion and joints, or why there is none."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    figure = Figure(figsize=(11, 9), layout="constrained")
    *views, last = figure.subplots(2, 2).ravel()
    shown = [(path[0], _START), (path[-1], _GOAL)]
    trace: Floats = np.empty((0, 3))
    if isinstance(outcome, Trajectory):
        times = np.linspace(0, outcome.duration, 200)
        trace = planner.chain.forward(outcome.at(times))[:, :3, 3]
        shown[:0] = [(row, _BETWEEN) for row in outcome.at(np.linspace(0, outcome.duration, _GHOSTS + 2)[1:-1])]
        for name, column in zip(planner.joint_names, outcome.at(times).T, strict=True):
            last.plot(times, column, label=name.replace("$", r"\$"))
        last.set(title="Joints", xlabel="time (s)", ylabel="rad or m")
        last.legend(fontsize="small")
    else:
        last.text(0.5, 0.5, textwrap.fill(str(outcome), 45), ha="center", va="center", size=13, parse_math=False)
        last.set_axis_off()
    arms = [(np.vstack(list(planner.spheres(joints).values())), colour) for joints, colour in shown]
    centres = np.vstack([spheres[:, :3] for spheres, _ in arms])
    middle, half = (centres.min(axis=0) + centres.max(axis=0)) / 2, 0.75 * np.ptp(centres, axis=0).max() + 0.05
    for axes, (title, columns) in zip(views, _VIEWS.items(), strict=True):
        for spheres, colour in arms:
            _draw_spheres(axes, spheres, columns, colour, 1.0)
        for obstacle in obstacles:
            _draw_obstacle(axes, obstacle, columns)
        axes.plot(*trace[:, columns].T, color="black", zorder=4)
        x, y = ((middle[column] - half, middle[column] + half) for column in columns)
        axes.set(title=title, xlabel=f"{'xyz'[columns[0]]} (m)", ylabel=f"{'xyz'[columns[1]]} (m)", xlim=x, ylim=y)
        axes.set_aspect("equal")
    names = {"start": _START, "on the way": _BETWEEN, "goal": _GOAL, "obstacles": _OBSTACLE, "the tip's path": "black"}
    figure.legend(handles=[Patch(color=names[name], label=name) for name in names], loc="upper center", ncols=5)
    figure.get_layout_engine().set(rect=(0, 0, 1, 0.96))
    save_figure(figure, file, dpi=100)


def _draw_spheres(axes: Any, spheres: Floats, columns: list[int], colour: str, alpha: float) -> None:
    from matplotlib.collections import EllipseCollection

    widths, where = 2 * spheres[:, 3], {"offsets": spheres[:, columns], "offset_transform": axes.transData}
    axes.add_collection(EllipseCollection(widths, widths, 0, units="xy", color=colour, alpha=alpha, lw=0, **where))


def _draw_obstacle(axes: Any, obstacle: Obstacle, columns: list[int]) -> None:
    import cv2

    if isinstance(obstacle, PointCloud):
        some = obstacle.points[:: 1 + len(obstacle.points) // _MOST_POINTS]
        axes.scatter(*some[:, columns].T, s=2, color=_OBSTACLE, alpha=0.5, linewidths=0, zorder=3)
        return
    spheres, triangles = shapes_of(obstacle)
    _draw_spheres(axes, spheres, columns, _OBSTACLE, 0.45)
    if len(triangles):
        outline = cv2.convexHull(np.ascontiguousarray(triangles.reshape(-1, 3)[:, columns], np.float32))[:, 0]
        axes.fill(*outline.T, facecolor=_OBSTACLE, edgecolor="#8a4b0f", alpha=0.45, zorder=3)

"""The picture that `thalweg init` draws."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.robot.drafting.draft import Draft
from thalweg_cli.plots import save_figure


def save_robot_plot(file: Path, draft: Draft) -> None:
    """The body from above, with its wheels, its footprint and what its sensors face."""
    from matplotlib.figure import Figure

    robot, figure = draft.robot, Figure(figsize=(7, 7.4), layout="constrained")
    axes, reach = figure.subplots(), 1.35 * robot.footprint.outer_radius
    wheels = {wheel.joint.child for wheel in draft.wheels}
    for link, corners in draft.outlines.items():
        colour, label = ("0.1", "driven wheels") if link in wheels else ("0.65", "body")
        axes.fill(*corners.T, facecolor=colour, edgecolor="0.3", alpha=0.8 if link in wheels else 0.3, label=label)
    axes.fill(*robot.footprint.outline().T, fill=False, edgecolor="#d9480f", linewidth=2, label="footprint")
    axes.arrow(0, 0, reach / 4, 0, color="black", width=reach / 200, label=f"{robot.base_frame}, x forward")
    for name, sensor, axis, colour in (("lidar", robot.lidar, 0, "#1c7ed6"), ("camera", robot.camera, 2, "#2f9e44")):
        if sensor:
            pose, label = (
                robot.body.transform(robot.base_frame, sensor.frame),
                f"{name}: {draft.facts[f'{name}.frame'].value}",
            )
            _draw_view(
                axes,
                pose[:2, 3],
                math.atan2(pose[1, axis], pose[0, axis]),
                sensor.field_of_view,
                reach / 4,
                colour,
                label,
            )
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_title(f"{robot.name}: {robot.drive.kind} drive", parse_math=False)
    axes.grid(alpha=0.3)
    handles = {
        label.replace("$", r"\$"): handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=2)
    save_figure(figure, file, dpi=100)


def _draw_view(axes: Any, place: Any, facing: float, view: float, size: float, colour: str, label: str) -> None:
    angles = facing + np.linspace(-view / 2, view / 2, 60)
    axes.fill(
        *np.vstack([place, place + size * np.column_stack([np.cos(angles), np.sin(angles)])]).T,
        color=colour,
        alpha=0.15,
    )
    axes.plot(*np.array([place, place + size * np.array([math.cos(facing), math.sin(facing)])]).T, color=colour)
    axes.plot(*place, "o", color=colour, label=label)

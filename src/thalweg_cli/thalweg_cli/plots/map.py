"""The picture that `thalweg map --plot` draws."""

from pathlib import Path

import numpy as np

from thalweg.slam.building import BuiltMap
from thalweg_cli.plots import save_figure
from thalweg_cli.plots.grid import add_legend, figure_of


def save_map_plot(file: Path, built: BuiltMap) -> None:
    """The map, the track, the loop closures and the doubtful places."""
    from matplotlib.collections import LineCollection

    track = built.trajectory[:, 1:3]
    figure, axes = figure_of(built.grid, track)
    axes.plot(*track.T, color="#0072b2", linewidth=0.7, label="track")
    axes.plot(*track[0], "o", color="#0072b2", label="start")
    if len(built.loops):
        axes.add_collection(LineCollection(list(built.loops), colors="#009e73", linewidths=0.5, label="loop closures"))
    if built.doubts:
        places = np.array([doubt[:2] for doubt in built.doubts])
        axes.plot(*places.T, "o", color="#d55e00", fillstyle="none", markersize=22, markeredgewidth=2, label="doubtful")
    axes.set_title(f"{built.consistency:.1%} of the beams agree with the map")
    add_legend(figure)
    save_figure(figure, file, dpi=170)

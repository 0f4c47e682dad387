"""A page with a marker that prints at true size, and a ruler to check that by."""

import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.atomic import check_writable, write_atomically
from thalweg.files.text import FileName
from thalweg.perception.markers.charuco import BOARD_COLUMNS, BOARD_ROWS, board_pattern
from thalweg.perception.markers.dictionaries import load_dictionary

INCH = 25.4  # mm, in which everything here is laid out
MIN_SIZE, MAX_SIZE = 0.005, 2.0  # m
RULER, FOOTER, UNPRINTABLE = 100, 34.0, 6.0
# The first fits on both A4 and US Letter, so that no printer is tempted to scale it.
PAPERS = {"A4 or Letter": (210.0, 279.0), "A3": (297.0, 420.0), "A2": (420.0, 594.0), "A1": (594.0, 841.0)}


class Paper(NamedTuple):
    name: str
    width: float
    height: float


def write_marker_sheet(path: FileName, dictionary: str, marker_id: int, size: float) -> Paper:
    """Write a PDF, SVG or PNG, by the name's ending, of a marker whose square is `size` (m) wide."""
    _check_size(size)
    loaded = load_dictionary(dictionary)
    caption = f"{loaded.name}, id {marker_id}, {'white' if loaded.book.light else 'black'} square {size * 1000:g} mm"
    return _write_sheet(path, loaded.pattern(marker_id), size * 1000 / loaded.cells, 1, f"{caption}, this way up")


def write_board_sheet(path: FileName, dictionary: str, size: float) -> Paper:
    """The same for a ChArUco board to calibrate with, whose markers are `size` (m) wide."""
    _check_size(size)
    loaded = load_dictionary(dictionary)
    caption = f"ChArUco, {BOARD_COLUMNS}x{BOARD_ROWS} squares, {loaded.name}; fix it to something flat"
    return _write_sheet(path, board_pattern(loaded), size * 1000 / loaded.cells, 3, caption)


def _check_size(size: float) -> None:
    if not MIN_SIZE <= size <= MAX_SIZE:
        raise InputError("", "size", f"must be from {MIN_SIZE} to {MAX_SIZE:g}, not {size:g}; give it in metres")


def _write_sheet(path: FileName, pattern: Floats, cell: float, margin: int, caption: str) -> Paper:
    """`cell` is in mm, and the white `margin` in cells."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    file_format = Path(path).suffix.lower().lstrip(".")
    if file_format not in ("pdf", "svg", "png"):
        raise InputError(path, "", "cannot be written in that format; end its name in .pdf, .svg or .png")
    check_writable(path)
    tall, wide = (cell * cells for cells in pattern.shape)
    paper = _paper_for(wide + 2 * margin * cell, tall + 2 * margin * cell)

    # A whole number of dots to a cell, and the marker's corner on a dot, keep a PNG's edges sharp and true.
    dot = cell / max(1, round(cell / max(0.085, paper.height / 5000)))
    width, height = (round(length / dot) * dot for length in paper[1:])
    left, bottom = (round(place / dot) * dot for place in ((width - wide) / 2, (height + FOOTER - tall) / 2))
    figure = Figure(figsize=((width + dot / 100) / INCH, (height + dot / 100) / INCH), dpi=INCH / dot)
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width + dot / 100), ylim=(0, height + dot / 100))
    axes.set_axis_off()
    _draw_pattern(axes, pattern, left, bottom, cell)
    _draw_footer(axes, width / 2, caption)
    content = io.BytesIO()
    figure.savefig(content, format=file_format, dpi=INCH / dot, facecolor="white")
    write_atomically(path, content.getvalue())
    return paper


def _paper_for(wide: float, tall: float) -> Paper:
    """The smallest on which the marker has a white margin, which may lie where a printer cannot print."""
    for name, (width, height) in PAPERS.items():
        if wide <= width and tall <= height - FOOTER - UNPRINTABLE:
            return Paper(name, width, height)
    return Paper("a plotter", wide + 2 * UNPRINTABLE, tall + FOOTER + 2 * UNPRINTABLE)


def _draw_pattern(axes: Any, pattern: Floats, left: float, bottom: float, cell: float) -> None:
    """As one shape, since separate squares print with hairlines between them."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Shape

    rows, columns = np.nonzero(pattern[::-1] == 0)
    squares = np.column_stack([columns, rows])[:, None] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    shape = Shape.make_compound_path_from_polys(squares * cell + (left, bottom))
    axes.add_patch(PathPatch(shape, facecolor="black", linewidth=0, antialiased=False, snap=False))


def _draw_footer(axes: Any, middle: float, caption: str) -> None:
    start, level = middle - RULER / 2, 19.0
    marks = np.arange(RULER + 1)
    axes.hlines(level, start, start + RULER, color="black", linewidth=0.4)
    axes.vlines(start + marks, level, level + 2 + (marks % 5 == 0) + (marks % 10 == 0), color="black", linewidth=0.4)
    for mark in marks[::10]:
        axes.text(start + mark, level - 1, str(mark), ha="center", va="top", size=7)
    axes.text(middle, level + 8, caption, ha="center", size=9)
    advice = f"Print at 100 %, on matt paper: this ruler must measure {RULER} mm. Leave a white margin."
    axes.text(middle, level - 9, advice, ha="center", size=8)

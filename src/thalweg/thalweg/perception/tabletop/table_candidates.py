"""Where a map may show a table."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import cKDTree

from thalweg.arrays import Floats
from thalweg.mapping.grid import OCCUPIED, Grid

_GAP = 0.1  # m in an outline that a scanned map may have left open
_THICKEST_LEG = 0.15  # m
_OVERHANG = 0.08  # m by which a top is taken to pass its legs, until it has been seen
_ASKEW = 0.08  # m by which four legs may miss a rectangle, with cells of 5 cm


class TableCandidate(NamedTuple):
    """The smallest circle about something that stands free, in the map frame (m).

    For a table on legs, `outline` (4, 2) is where its top is likely to be.
    """

    centre: Floats
    radius: float
    outline: Floats | None = None


def find_islands(grid: Grid, least: float, most: float) -> list[TableCandidate]:
    """Whatever has free floor all round and is from `least` to `most` (m) across, both ways.

    A scanned map shows only its outline, with the unknown inside.
    """
    side = 2 * round(_GAP / grid.resolution / 2) + 1
    closed = cv2.morphologyEx(grid.blocked().view(np.uint8), cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(closed)
    islands = []
    for label in range(1, count):
        column, row, columns, rows = boxes[label, :4]
        if not 0.7 * least <= max(columns, rows) * grid.resolution <= 3 * most:
            continue
        window = np.s_[row : row + rows, column : column + columns]
        cells = np.argwhere((labels[window] == label) & (grid.cells[window] >= OCCUPIED))[:, ::-1] + (column, row)
        if len(cells) < 3:
            continue
        points = grid.from_cell_units(cells)
        nearby = (points - points[0]).astype(np.float32)
        sides = cv2.minAreaRect(nearby)[1]
        if least <= min(sides) and max(sides) <= most:
            centre, radius = cv2.minEnclosingCircle(nearby)
            islands.append(TableCandidate(points[0] + centre, float(radius)))
    return islands


def find_legs(grid: Grid, least: float, most: float) -> list[TableCandidate]:
    """Four small things at the corners of a rectangle that would carry a top from `least` to `most` (m) across."""
    _, _, boxes, centres = cv2.connectedComponentsWithStats((grid.cells >= OCCUPIED).view(np.uint8))
    is_small = boxes[1:, 2:4].max(axis=1, initial=0) * grid.resolution <= _THICKEST_LEG + 1e-9
    legs = grid.from_cell_units(centres[1:][is_small])
    diagonals = np.array(sorted(cKDTree(legs).query_pairs(1.42 * most)), int).reshape(-1, 2)
    middles, spans = legs[diagonals].mean(axis=1), np.linalg.norm(np.diff(legs[diagonals], axis=1)[:, 0], axis=1)
    # A rectangle's diagonals have one middle and one length.
    pairs = cKDTree(np.column_stack([middles, spans / 2])).query_pairs(_ASKEW * 0.75)
    islands, used = [], set[int]()
    for first, second in sorted(pairs, key=lambda pair: (spans[pair[0]], pair)):
        four = np.column_stack([diagonals[first], diagonals[second]]).ravel()
        corners, centre = legs[four], legs[four].mean(axis=0)
        edges = corners - np.roll(corners, 1, axis=0)
        sides = np.linalg.norm(edges, axis=1)
        if len({*four.tolist()} - used) == 4 and least <= sides.min() + 2 * _OVERHANG and sides.max() <= most:
            used.update(four.tolist())
            along = edges / sides[:, None]
            outline = corners + _OVERHANG * (along - np.roll(along, -1, axis=0))
            islands.append(TableCandidate(centre, float(np.linalg.norm(outline - centre, axis=1).max()), outline))
    return islands

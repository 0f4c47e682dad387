"""Where a map may show a table."""

from typing import NamedTuple

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.mapping.grid import OCCUPIED, Grid

_GAP = 0.1  # m in an outline that a scanned map may have left open


class Island(NamedTuple):
    """The smallest circle about something that stands free, in the map frame (m)."""

    centre: Floats
    radius: float


def find_islands(grid: Grid, least: float, most: float) -> list[Island]:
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
            islands.append(Island(points[0] + centre, float(radius)))
    return islands

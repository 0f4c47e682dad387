"""Any occupancy grid as three kinds of cell, and lines of sight across it."""

import math

import cv2
import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled, unsigned
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Cells, Grid

_FINEST = 0.045  # m; finer maps are coarsened
_FREE_BELOW, _OCCUPIED_FROM = 50, 65  # of a graded map; what lies between has been seen too little to tell
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def plain_map(grid: Grid, border: float) -> Grid:
    """Free, occupied and unknown cells only, cut to `border` (m) around what is known."""
    left, bottom, width, height = cv2.boundingRect((grid.cells >= 0).view(np.uint8))
    cells, step = grid.cells[bottom : bottom + height, left : left + width], math.ceil(_FINEST / grid.resolution)
    ranks = ((cells >= 0) & (cells < _FREE_BELOW)) + 2 * (cells >= _OCCUPIED_FROM).view(np.uint8)
    margin = step * math.ceil(border / grid.resolution / step)
    ranks = np.pad(ranks, ((margin, margin + -height % step), (margin, margin + -width % step)))
    ranks = np.maximum.reduce([ranks[row::step, column::step] for row in range(step) for column in range(step)])
    corner = Pose((left - margin) * grid.resolution, (bottom - margin) * grid.resolution)
    return Grid(np.array([UNKNOWN, FREE, OCCUPIED], np.int8)[ranks], step * grid.resolution, grid.origin @ corner)


class VisibilityGrid:
    """Tells what can be seen from a place.

    On a `plain_map`. Walls are thickened by a cell, which closes the pinholes of one that was seen from afar.
    """

    def __init__(self, grid: Grid) -> None:
        walls = cv2.dilate((grid.cells == OCCUPIED).view(np.uint8), _CROSS)
        self.grid = Grid(np.where(walls, np.int8(OCCUPIED), grid.cells), grid.resolution, grid.origin)

    def between(self, eyes: Floats, spots: Floats, reach: float, depth: float = 0.0) -> Bools:
        """Whether each of eyes (N, 2) sees each of spots (M, 2) within `reach`, through at most `depth` (m) unknown."""
        grid, size = self.grid, self.grid.resolution
        return _sees(
            grid.cells, grid.to_cell_units(eyes) + 0.5, grid.to_cell_units(spots) + 0.5, reach / size, depth / size
        )


@compiled
def _sees(cells: Cells, eyes: Floats, spots: Floats, reach: float, depth: float) -> Bools:
    height, width = cells.shape
    seen = np.zeros((len(eyes), len(spots)), np.bool_)
    for eye in range(len(eyes)):
        if not (0 <= eyes[eye, 0] < width and 0 <= eyes[eye, 1] < height):
            continue
        for spot in range(len(spots)):
            x, y = spots[spot, 0], spots[spot, 1]
            run, rise = eyes[eye, 0] - x, eyes[eye, 1] - y
            if run * run + rise * rise > reach * reach or not (0 <= x < width and 0 <= y < height):
                continue
            length = math.sqrt(run * run + rise * rise)
            steps = int(length / 1.5) + 1  # a thickened wall is three cells across
            run, rise, stride, unknown = run / steps, rise / steps, length / steps, 0.0
            for _ in range(steps):  # from the spot, since what hides it is mostly near it
                cell = cells[unsigned(y), unsigned(x)]
                unknown += stride * (cell == UNKNOWN)
                if cell == OCCUPIED or unknown > depth:
                    break
                x, y = x + run, y + rise
            else:
                seen[eye, spot] = True
    return seen

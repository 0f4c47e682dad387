"""The obstacles of a grid near a pose, as points."""

import math
from dataclasses import dataclass, field

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled, unsigned
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import OCCUPIED, UNKNOWN, Cells, Grid

PARTS = 120  # into which a cell's side is divided to say where in it the returns lay
NO_OFFSETS = np.zeros((0, 0, 2), np.int8)


@dataclass(frozen=True, eq=False)
class FineGrid(Grid):
    """A grid that places obstacles more finely than its cells.

    `offsets` (rows, columns, 2) say where in each occupied cell its returns lay, from the cell's centre.
    """

    offsets: Cells = field(default_factory=lambda: NO_OFFSETS)


def cells_near(grid: Grid, pose: Pose, reach: float, *, unknown: bool = False, edges_only: bool = True) -> Floats:
    """Centres (N, 2), in the frame of `pose`, of the occupied cells within `reach` (m) of it.

    With `unknown`, unseen cells too. With `edges_only`, not those enclosed by others of their kind.
    """
    (x, y), size = in_cells(grid, pose), grid.resolution
    cells = grid.cells, grid.offsets if isinstance(grid, FineGrid) else NO_OFFSETS
    return _cells_near(*cells, (x, y, float(pose.yaw - grid.origin.yaw)), reach / size, size, unknown, edges_only)


def in_cells(grid: Grid, pose: Pose) -> tuple[float, float]:
    """Where a pose is, in cells from the grid's corner."""
    x, y, yaw = grid.origin
    dx, dy, cos, sin = pose.x - x, pose.y - y, math.cos(yaw) / grid.resolution, math.sin(yaw) / grid.resolution
    return cos * dx + sin * dy, cos * dy - sin * dx


@compiled
def _cells_near(
    cells: Cells,
    offsets: Cells,
    pose: tuple[float, float, float],
    reach: float,
    size: float,
    unknown: bool,
    edges_only: bool,
) -> Floats:
    (x, y, yaw), (height, width) = pose, cells.shape
    found = np.empty((int(2 * reach + 2) ** 2, 2))
    count = 0
    cos, sin = math.cos(yaw) * size, math.sin(yaw) * size
    for row in range(max(0, int(y - reach)), min(height, int(y + reach) + 1)):
        half_chord = math.sqrt(max(0.0, reach * reach - (row + 0.5 - y) ** 2))
        line, column, stop = cells[row], max(0, int(x - half_chord)) - 1, min(width, int(x + half_chord) + 1)
        while column + 1 < stop:
            column += 1
            if column % 16 == 0 and column + 16 <= width:  # most of a row is nothing, and is passed over in blocks
                wanted = 0
                for at in range(16):
                    cell = line[unsigned(column + at)]
                    wanted += (cell == OCCUPIED) | (unknown & (cell == UNKNOWN))
                if wanted == 16 and edges_only and unknown and 0 < row < height - 1 and 0 < column < width - 16:
                    alike = 0  # and so is the inside of the unseen
                    for at in range(16):
                        here = unsigned(column + at)
                        alike += (line[here] & cells[row - 1, here] & cells[row + 1, here]) == UNKNOWN
                    wanted *= not (alike == 16 and line[column - 1] == line[column + 16] == UNKNOWN)
                if not wanted:
                    column += 15
                    continue
            value = line[unsigned(column)]
            if value != OCCUPIED and not (unknown and value == UNKNOWN):
                continue
            if edges_only and 0 < row < height - 1 and 0 < column < width - 1:
                beside = (cells[row - 1, column], cells[row + 1, column], cells[row, column - 1])
                if beside[0] == beside[1] == beside[2] == cells[row, column + 1] == value:
                    continue
            dx, dy = column + 0.5 - x, row + 0.5 - y
            if value == OCCUPIED and len(offsets):
                dx, dy = dx + offsets[row, column, 0] / PARTS, dy + offsets[row, column, 1] / PARTS
            found[count, 0], found[count, 1] = cos * dx + sin * dy, cos * dy - sin * dx
            count += 1
    return found[:count]

"""Routes to a goal beyond the map made so far."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import UNKNOWN, Grid

_STEP = 128  # cells by which a grid is widened at a time, so that it keeps its shape from plan to plan
_MARGIN = 2.0  # m round the map and the goals, for a way round


def widened(grid: Grid, places: Floats) -> Grid:
    """With unknown cells round it, as far as `places` (N, 2)."""
    cells, margin = grid.to_cell_units(places), _MARGIN / grid.resolution
    below, above = np.maximum(-cells.min(axis=0), 0), np.maximum(cells.max(axis=0) - grid.cells.shape[::-1], 0)
    left, bottom, right, top = (_STEP * math.ceil((need + margin) / _STEP) for need in (*below, *above))
    corner = grid.origin @ Pose(-left * grid.resolution, -bottom * grid.resolution)
    return Grid(np.pad(grid.cells, ((bottom, top), (left, right)), constant_values=UNKNOWN), grid.resolution, corner)

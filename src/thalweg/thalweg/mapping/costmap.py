"""Nav2's costmaps as grids.

Only lethal cells block, keep-out zones among them. The inscribed and graded costs are Nav2's inflation, which already
holds the robot's radius; a planner applies the radius itself, so they become passable values below 100.
"""

import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Pixels
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Cells, Grid

INSCRIBED_COST, LETHAL_COST, UNKNOWN_COST = 253, 254, 255
_CELL_OF_COST = np.array(
    [FREE, *(1 + 97 * (cost - 1) // 251 for cost in range(1, INSCRIBED_COST)), OCCUPIED - 1, OCCUPIED, UNKNOWN], np.int8
)


def grid_from_costmap(costs: ArrayLike | bytes, width: int, height: int, resolution: float, origin: Pose) -> Grid:
    """From the raw costs (0 to 255, row by row) of a `nav2_msgs/Costmap` or a `Costmap2D`."""
    return _grid(_CELL_OF_COST[_as_bytes(costs)], width, height, resolution, origin, "costmap")


def grid_from_occupancy(values: ArrayLike | bytes, width: int, height: int, resolution: float, origin: Pose) -> Grid:
    """From the data of a `nav_msgs/OccupancyGrid`, be it a map or a costmap. Values outside 0 to 100 are unknown."""
    return _grid(_as_bytes(values), width, height, resolution, origin, "occupancy grid")


def _as_bytes(data: ArrayLike | bytes) -> Pixels:
    return np.frombuffer(data, np.uint8) if isinstance(data, bytes) else np.asarray(data).astype(np.uint8, copy=False)


def _grid(cells: Cells | Pixels, width: int, height: int, resolution: float, origin: Pose, source: str) -> Grid:
    if min(width, height) <= 0 or cells.size != width * height:
        raise InputError(source, "data", f"has {cells.size} cells for a size of {width} x {height}; send a whole grid")
    if not 0 < resolution < math.inf:
        raise InputError(source, "resolution", f"is {resolution}; give a cell's side in metres")
    if not origin.is_finite():
        raise InputError(source, "origin", "is not a number; give the pose of the grid's corner")
    return Grid(cast(Cells, cells.reshape(height, width)), resolution, origin)  # which converts unsigned cells

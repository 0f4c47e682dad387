"""Occupancy grids and Nav2 costmaps."""

import array
import math
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from numpy.typing import NDArray

from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Cells, Grid
from thalweg_ros.conversions.geometry import fill_pose, pose_from

LETHAL, NO_INFORMATION = 254, 255


def grid_from(message: Any, topic: str) -> Grid:
    """An OccupancyGrid. Values that it does not define count as unknown."""
    info = message.info
    cells = _shaped(np.frombuffer(message.data, dtype=np.int8), info.width, info.height, topic).copy()
    cells[cells.view(np.uint8) > OCCUPIED] = UNKNOWN
    return checked_grid(cells, info.resolution, pose_from(info.origin), topic)


def grid_from_costmap(message: Any, topic: str) -> Grid:
    """A nav2_msgs/Costmap."""
    info = message.metadata
    costs = _shaped(np.frombuffer(message.data, dtype=np.uint8), info.size_x, info.size_y, topic)
    return checked_grid(cells_from_costs(costs), info.resolution, pose_from(info.origin), topic)


def cells_from_costs(costs: NDArray[np.uint8]) -> Cells:
    """Lethal cells, keep-out zones among them, are obstacles. Inflation is dropped: we measure clearance ourselves."""
    cells = np.full(costs.shape, FREE, dtype=np.int8)
    cells[costs == LETHAL] = OCCUPIED
    cells[costs == NO_INFORMATION] = UNKNOWN
    return cells


def checked_grid(cells: Cells, resolution: float, origin: Pose, topic: str) -> Grid:
    if not (0 < resolution < math.inf and origin.is_finite()):
        raise InputError(topic, "resolution", "the grid needs a positive resolution and a finite origin")
    # Messages hold 0.05 as a float32, which is 0.0500000007.
    return Grid(cells, float(f"{resolution:.7g}"), origin)


def to_occupancy_grid(grid: Grid, header: Any) -> Any:
    message = OccupancyGrid(header=header, data=array.array("b", grid.cells.tobytes()))
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution = float(grid.resolution)
    message.info.map_load_time = header.stamp
    fill_pose(message.info.origin, *grid.origin)
    return message


def _shaped(values: NDArray[Any], width: int, height: int, topic: str) -> NDArray[Any]:
    if not values.size or values.size != width * height:
        raise InputError(topic, "data", f"has {values.size} cells, not {width} x {height}; fix its publisher")
    return values.reshape(height, width)

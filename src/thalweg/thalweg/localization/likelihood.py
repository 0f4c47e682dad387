"""How well a scan fits a map at a pose. Poses here are in the grid's own axes."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.mapping.distance import distance_field
from thalweg.mapping.grid import OCCUPIED, Cells, Grid

_BEYOND = 0.3  # m that a beam must go on past a wall to count as having passed through it


def wall_distances(grid: Grid) -> Floats:
    """Metres from each cell to a wall. Only surfaces count, or poses would sink into thick walls."""
    passable = np.pad(~grid.blocked(), 1)
    beside_free = passable[:-2, 1:-1] | passable[2:, 1:-1] | passable[1:-1, :-2] | passable[1:-1, 2:]
    return np.asarray(distance_field((grid.cells >= OCCUPIED) & beside_free) * np.float32(grid.resolution))


def nearness(distances: Floats, spread: float) -> Floats:
    """1 on a wall, and falling off over `spread` (m)."""
    return np.asarray(np.exp(-0.5 * np.minimum(distances / spread, 10) ** 2), dtype=np.float32)


@compiled
def score(field: Floats, resolution: float, poses: Floats, points: Floats, outside: float) -> Floats:
    """For each pose (N, 3), the field summed over the points (M, 2) that it sees."""
    scores = np.zeros(len(poses))
    height, width = field.shape
    for index in range(len(poses)):
        cos, sin = math.cos(poses[index, 2]), math.sin(poses[index, 2])
        for beam in range(len(points)):
            x = (poses[index, 0] + cos * points[beam, 0] - sin * points[beam, 1]) / resolution - 0.5
            y = (poses[index, 1] + sin * points[beam, 0] + cos * points[beam, 1]) / resolution - 0.5
            if not (0 <= x < width - 1 and 0 <= y < height - 1):
                scores[index] += outside
                continue
            column, row = int(x), int(y)
            below = field[row, column] + (x - column) * (field[row, column + 1] - field[row, column])
            above = field[row + 1, column] + (x - column) * (field[row + 1, column + 1] - field[row + 1, column])
            scores[index] += below + (y - row) * (above - below)
    return scores


@compiled
def share_through_walls(cells: Cells, resolution: float, pose: Floats, sensor: Floats, points: Floats) -> float:
    """The share of the beams from `sensor` (2,) to `points` (M, 2) that pass through a wall of the map.

    Clutter and crowds only shorten beams, so unlike a poor fit this shows that the pose itself is wrong.
    """
    cos, sin, through = math.cos(pose[2]), math.sin(pose[2]), 0
    from_x = (pose[0] + cos * sensor[0] - sin * sensor[1]) / resolution
    from_y = (pose[1] + sin * sensor[0] + cos * sensor[1]) / resolution
    for beam in range(len(points)):
        dx, dy = points[beam, 0] - sensor[0], points[beam, 1] - sensor[1]
        length = max(math.hypot(dx, dy), 1e-9)
        step_x, step_y = 0.7 * (cos * dx - sin * dy) / length, 0.7 * (sin * dx + cos * dy) / length
        for step in range(int((length - _BEYOND) / resolution / 0.7)):
            column, row = math.floor(from_x + step * step_x), math.floor(from_y + step * step_y)
            if 0 <= row < cells.shape[0] and 0 <= column < cells.shape[1] and cells[row, column] >= OCCUPIED:
                through += 1
                break
    return through / max(len(points), 1)

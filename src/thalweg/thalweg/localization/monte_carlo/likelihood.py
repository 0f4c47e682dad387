"""How well a scan fits a map at a pose. Poses here are in the grid's own axes."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled
from thalweg.mapping.distance import distance_field
from thalweg.mapping.grid import OCCUPIED, Grid

_ROUGH = 0.07  # m by which a wall may stand out from where the map has it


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
def share_through_walls(
    distances: Floats, resolution: float, pose: Floats, starts: Floats, ends: Floats, clear: float
) -> float:
    """The share of the beams from `starts` to `ends` (M, 2) that meet a wall and then get `clear` (m) of it.

    One that grazes a wall, or ends just inside it, does not.
    """
    cos, sin, through = math.cos(pose[2]), math.sin(pose[2]), 0
    for beam in range(len(ends)):
        from_x = (pose[0] + cos * starts[beam, 0] - sin * starts[beam, 1]) / resolution
        from_y = (pose[1] + sin * starts[beam, 0] + cos * starts[beam, 1]) / resolution
        dx, dy = ends[beam, 0] - starts[beam, 0], ends[beam, 1] - starts[beam, 1]
        length = max(math.hypot(dx, dy), 1e-9)
        step_x, step_y = (cos * dx - sin * dy) / length / resolution, (sin * dx + cos * dy) / length / resolution
        along, has_met_wall = 0.0, False
        while along <= length:
            column, row = math.floor(from_x + along * step_x), math.floor(from_y + along * step_y)
            is_inside = 0 <= row < distances.shape[0] and 0 <= column < distances.shape[1]
            distance = distances[row, column] if is_inside else 2 * clear
            if has_met_wall and distance >= clear:
                through += 1
                break
            has_met_wall = has_met_wall or distance == 0
            along += max(0.5 * resolution, distance - 1.5 * resolution)
    return through / max(len(ends), 1)


@compiled
def on_open_floor(room: Floats, resolution: float, poses: Floats, weights: Floats, points: Floats) -> Bools:
    """Which points (M, 2) lie further from any wall than the spread of the weighted poses (N, 3) can explain.

    `room` is each free cell's distance to a wall (m), and 0 elsewhere.
    """
    x = y = yaw = squares = turns = 0.0
    for index in range(len(poses)):
        dx, dy, turn = poses[index, 0] - poses[0, 0], poses[index, 1] - poses[0, 1], poses[index, 2] - poses[0, 2]
        weight = weights[index]
        x, y, yaw = x + weight * dx, y + weight * dy, yaw + weight * turn
        squares, turns = squares + weight * (dx * dx + dy * dy), turns + weight * turn * turn
    spread, heading_spread = max(squares - x * x - y * y, 0.0) / 2, max(turns - yaw * yaw, 0.0)
    x, y, cos, sin = x + poses[0, 0], y + poses[0, 1], math.cos(yaw + poses[0, 2]), math.sin(yaw + poses[0, 2])
    is_open = np.zeros(len(points), np.bool_)
    for beam in range(len(points)):
        column = math.floor((x + cos * points[beam, 0] - sin * points[beam, 1]) / resolution)
        row = math.floor((y + sin * points[beam, 0] + cos * points[beam, 1]) / resolution)
        if 0 <= row < room.shape[0] and 0 <= column < room.shape[1]:
            variance = spread + heading_spread * (points[beam, 0] ** 2 + points[beam, 1] ** 2)
            is_open[beam] = room[row, column] > max(_ROUGH, 1.5 * resolution) + 1.5 * math.sqrt(variance)
    return is_open

"""Raising a map's blocked cells into walls."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from thalweg.arrays import Bools
from thalweg.geometry.transforms import from_pose, from_rpy
from thalweg.mapping.grid import Grid
from thalweg_sim.world.model import Prop, Shape, World

WALL_HEIGHT = 1.5  # m
_TILE = 3.0  # m; the engine skips whole tiles that a ray or the robot is nowhere near


def raise_walls(grid: Grid, source: Path) -> World:
    """Occupied cells, unknown cells and the border become walls: all that the planner treats as blocked."""
    blocked = np.pad(grid.blocked(), 1, constant_values=True)
    side = max(1, round(_TILE / grid.resolution))
    tiles = defaultdict(list)
    for top in range(0, blocked.shape[0], side):
        for left in range(0, blocked.shape[1], side):
            if blocked[max(top - 1, 0) : top + side + 1, max(left - 1, 0) : left + side + 1].all():
                continue
            for row, column, rows, columns in _rectangles(blocked[top : top + side, left : left + side]):
                half_x, half_y = columns * grid.resolution / 2, rows * grid.resolution / 2
                x, y = (left + column - 1) * grid.resolution + half_x, (top + row - 1) * grid.resolution + half_y
                wall = Shape("box", (half_x, half_y, WALL_HEIGHT / 2), from_rpy((x, y, WALL_HEIGHT / 2)))
                tiles[f"walls_{top}_{left}"].append(wall)
    props = (Prop(name, from_pose(grid.origin), tuple(walls)) for name, walls in tiles.items())
    return World(source, tuple(props), grid)


def _rectangles(cells: Bools) -> Iterator[tuple[int, int, int, int]]:
    """Rectangles (row, column, rows, columns) that cover the true cells. They may overlap."""
    uncovered = cells.copy()
    while uncovered.any():
        row, column = divmod(int(uncovered.argmax()), cells.shape[1])
        columns = int(np.append(cells[row, column:], False).argmin())
        rows = int(np.append(cells[row:, column : column + columns].all(axis=1), False).argmin())
        uncovered[row : row + rows, column : column + columns] = False
        yield row, column, rows, columns

"""Holding the walls of a costmap still during a manoeuvre.

Range noise marks and clears the cells in front of a wall. A manoeuvre passes within a cell of it, and would be dropped
at every plan. The controller and the guard keep clear of what is really there.
"""

from dataclasses import replace

import numpy as np

from thalweg.arrays import Bools
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.geometry.stretches import has_manoeuvre
from thalweg.mapping.grid import FREE, OCCUPIED, Grid
from thalweg.mapping.zones.raster import widened_cells


class WallFlicker:
    def __init__(self) -> None:
        self._held: tuple[object, Bools] | None = None

    def note(self, grid: Grid, goal: Pose, path: Path | None) -> None:
        """Tell of each plan, with None if it failed. The walls are those of the goal's first plan with a manoeuvre."""
        if path is None or not has_manoeuvre(path):
            self._held = None
        elif self._held is None or self._held[0] != _key(grid, goal):
            walls = grid.cells >= OCCUPIED
            self._held = _key(grid, goal), widened_cells(walls, 1.0) & ~walls

    def steadied(self, grid: Grid, goal: Pose) -> Grid:
        """A copy without the marks that have since come next to those walls; the same object if none are held."""
        if self._held is None or self._held[0] != _key(grid, goal):
            return grid
        return replace(grid, cells=np.where(self._held[1] & (grid.cells >= OCCUPIED), np.int8(FREE), grid.cells))


def _key(grid: Grid, goal: Pose) -> object:
    return goal, grid.cells.shape, grid.resolution, grid.origin

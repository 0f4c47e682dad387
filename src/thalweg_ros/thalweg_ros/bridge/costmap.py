"""A copy of a Nav2 costmap, kept up to date by patches."""

from typing import Any

import numpy as np

from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg_ros.conversions.grids import cells_from_costs, checked_grid


class CostmapCopy:
    """Keeps a copy of a Nav2 costmap.

    `grid` changes in place, and is replaced by a whole costmap. `changes` counts the times it changed.
    """

    def __init__(self) -> None:
        self.grid: Grid | None = None
        self.changes = self._revision = 0

    def apply(self, patch: Any) -> Grid | None:
        """The grid with the patch, or None if the patch builds on a revision that we do not have."""
        cells = cells_from_costs(np.frombuffer(patch.costs, dtype=np.uint8))
        if not patch.base_revision:
            if not cells.size or cells.size != patch.size_x * patch.size_y:
                raise InputError("costmap", "costs", f"has {cells.size} cells, not {patch.size_x} x {patch.size_y}")
            origin = Pose(patch.origin_x, patch.origin_y)
            self.grid = checked_grid(cells.reshape(patch.size_y, patch.size_x), patch.resolution, origin, "costmap")
            self.changes += 1
        elif self.grid is None or patch.base_revision != self._revision:
            return None
        elif cells.size:
            starts, lengths = (np.asarray(runs, dtype=np.int64) for runs in (patch.run_starts, patch.run_lengths))
            if lengths.sum() != cells.size or (starts + lengths).max() > self.grid.cells.size:
                raise InputError("costmap", "run_lengths", "the runs do not fit the costs or the costmap")
            indices = np.arange(cells.size) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
            flat = self.grid.cells.reshape(-1)
            self.changes += not np.array_equal(flat[indices], cells)
            flat[indices] = cells
        self._revision = patch.revision
        return self.grid

"""Building a map: scans placed by scan matching, gathered in a log-odds grid that grows as needed."""

import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.localization.scan_matching import ScanMatcher
from thalweg.mapping.grid import UNKNOWN, Grid
from thalweg.mapping.live_grid import LOG_ODDS, LiveGrid
from thalweg.sensing.scan import Sweep

_REACH = 12.0  # m
_STILL = 0.02  # m or rad; scans from one spot repeat each other, and would outvote those from elsewhere
_SCANS_AT_REST = 5
_JUMP = 3.0  # m between scans, beyond any driving, that means odometry was reset


class Survey:
    """The map's frame is the odom frame of the first scan. There is no loop closure."""

    def __init__(self, resolution: float = 0.05) -> None:
        self._matcher, self._live = ScanMatcher(), LiveGrid(resolution, rule=LOG_ODDS)
        self._odom_from_base: Pose | None = None
        self._added_at, self._added_here = Pose(), 0
        self.pose = Pose()

    def add(self, sweep: Sweep) -> None:
        if self._odom_from_base is None:
            self._matcher.set_pose(sweep.odom_from_base)
        elif self._odom_from_base.distance_to(sweep.odom_from_base) > _JUMP:
            self._matcher.set_pose(self.pose)
        self._odom_from_base = sweep.odom_from_base
        self._matcher.update(sweep)
        self.pose = (self._matcher.map_from_odom or Pose()) @ sweep.odom_from_base
        if max(map(abs, self._added_at.inverse() @ self.pose)) > _STILL:
            self._added_at, self._added_here = self.pose, 0
        self._added_here += 1
        if self._added_here <= _SCANS_AT_REST:
            # A beam with no echo may have met glass or something dark, so it clears nothing in a lasting map.
            sensor, echoes = self.pose @ Pose(*sweep.origin.tolist()), sweep.hits
            self._live.grow(np.array([sensor[:2]]), _REACH + 1)
            self._live.add_beams(sensor, sweep.bearings[echoes], sweep.lengths[echoes], echoes[echoes], 0.0, _REACH)

    def finished_map(self) -> Grid | None:
        """The map cut to what was seen, or None if that is nothing."""
        grid = self._live.grid
        rows, columns = (np.flatnonzero((grid.cells != UNKNOWN).any(axis=axis)) for axis in (1, 0))
        if not len(rows):
            return None
        cells = np.pad(grid.cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1], 2, constant_values=UNKNOWN)
        corner = Pose(float(columns[0] - 2) * grid.resolution, float(rows[0] - 2) * grid.resolution)
        return Grid(cells, grid.resolution, grid.origin @ corner)

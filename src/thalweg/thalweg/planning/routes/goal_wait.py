"""Planning to a goal that someone stands on, for as long as they may yet leave."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import OCCUPIED, Grid, square_around

_LARGEST = 1.3  # m beyond the robot's own outline that a thing may reach, and still be one that could leave
_GAP = 0.1  # m between returns of one thing
_WAITING_WITHIN, _SAME_GOAL, _PAUSE = 2.5, 0.05, 10.0  # m from the goal; m; and s between plans after which it is new


class GoalWait:
    """Waits `patience` (s), from when the robot is near a goal that it needs `reach` (m) around."""

    def __init__(self, reach: float, patience: float) -> None:
        self._reach, self._patience = reach, patience
        self._goal, self._waited, self._asked_at = Pose(math.inf), 0.0, -math.inf

    def passed_over(self, time: float, robot: Pose, goal: Pose, grid: Grid, prior: Grid | None) -> Floats:
        """The cells (N, 2) of the small things on the goal that the `prior` map lacks; none once patience is out."""
        seconds, self._asked_at = time - self._asked_at, time
        if goal.distance_to(self._goal) > _SAME_GOAL or not 0 <= seconds < _PAUSE:
            self._goal, self._waited = goal, 0.0
        elif robot.distance_to(goal) < self._reach + _WAITING_WITHIN:
            self._waited += seconds
        return self._small_things(goal, grid, prior) if self._waited < self._patience else np.empty((0, 2))

    def _small_things(self, goal: Pose, grid: Grid, prior: Grid | None) -> Floats:
        from scipy import ndimage  # only now, since it would add 25 MB to every planner node

        column, row = grid.to_cell_units(np.array(goal[:2])).astype(int)
        window = square_around(column, row, math.ceil((self._reach + _LARGEST + _GAP) / grid.resolution))
        live = (grid.cells[window] >= OCCUPIED) & (prior is None or prior.cells[window] < OCCUPIED)
        labels = ndimage.label(ndimage.binary_dilation(live, iterations=math.ceil(_GAP / 2 / grid.resolution)))[0][live]
        points = grid.from_cell_units(np.argwhere(live)[:, ::-1] + (window[1].start, window[0].start))
        distances = np.hypot(*(points - goal[:2]).T)
        on_goal = np.setdiff1d(labels[distances < self._reach], labels[distances > self._reach + _LARGEST])
        return np.asarray(points[np.isin(labels, on_goal)])

"""How far the true footprint can move among what the grid shows."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.clearance import stays_clear
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.mapping.nearby import cells_near

HERE = Pose()
_SPACING = 0.02  # m that any part of the outline moves between two checked poses


class ArcChecker:
    """The surroundings within `reach` (m) of `pose`, in its frame. Obstacles need `margin` (m), the unseen none."""

    def __init__(self, footprint: Footprint, grid: Grid, pose: Pose, reach: float, margin: float) -> None:
        self._shape, self._margin = (footprint.corners, footprint.rounding, footprint.outer_radius), margin
        self._obstacles = cells_near(grid, pose, reach)
        self._not_free = cells_near(grid, pose, reach, unknown=True)
        self.clearance = float(footprint.distances(self._obstacles).min(initial=reach))

    def share(self, move: Twist, start: Pose = HERE, *, straight: bool = False) -> float:
        """The share, 0 to 1, of a second of `move` that is clear. With `straight`, turning does not bend the way."""
        motion = np.array([*start, *move], dtype=float)
        return _clear_share(*self._shape, self._obstacles, self._not_free, self._margin, motion, straight)


@compiled
def _clear_share(
    corners: Floats,
    rounding: float,
    radius: float,
    obstacles: Floats,
    not_free: Floats,
    margin: float,
    motion: Floats,
    straight: bool,
) -> float:
    forward, left, turn = motion[3], motion[4], motion[5]
    steps: int = math.ceil((math.hypot(forward, left) + abs(turn) * (radius - rounding)) / _SPACING)
    pose = np.empty((1, 3))
    pose[0, 0], pose[0, 1] = motion[0], motion[1]
    for step in range(steps):
        course = motion[2] + (0.0 if straight else turn * (step + 0.5) / steps)
        pose[0, 0] += (forward * math.cos(course) - left * math.sin(course)) / steps
        pose[0, 1] += (forward * math.sin(course) + left * math.cos(course)) / steps
        pose[0, 2] = motion[2] + turn * (step + 1) / steps
        if not stays_clear(corners, rounding, radius, pose, obstacles, margin):
            return step / steps
        if not stays_clear(corners, rounding, radius, pose, not_free, 0.003):
            return step / steps
    return 1.0

"""Collision checking of the true footprint along an arc."""

import math
from functools import cached_property

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.clearance import stays_clear
from thalweg.geometry.footprint import Footprint, RoundedPolygon
from thalweg.geometry.pose import Pose, Twist

HERE = Pose()
_SPACING = 0.02  # m that any part of the outline moves between two checked poses
_UNSEEN_MARGIN = 0.003  # m


class ArcChecker:
    """Checks moves against points (N, 2) in the base frame. `obstacles` need `margin` (m), and the `unseen` must only
    not be entered. A move is the velocity that makes it in one second."""

    def __init__(self, footprint: Footprint, obstacles: Floats, unseen: Floats, margin: float) -> None:
        self._footprint, self._obstacles, self._unseen, self._margin = footprint, obstacles, unseen, margin
        self._outline = RoundedPolygon(footprint.corners, footprint.rounding, footprint.outer_radius)

    @cached_property
    def clearance(self) -> float:
        """From the footprint to the nearest obstacle (m); infinite if there is none."""
        return float(self._footprint.distances(self._obstacles).min(initial=math.inf))

    def share(self, move: Twist, start: Pose = HERE, *, straight: bool = False) -> float:
        """The share of `move`, 0 to 1, that is clear. With `straight`, turning does not bend the way."""
        motion = np.array([*start, *move], dtype=float)
        return _clear_share(self._outline, self._obstacles, self._unseen, self._margin, motion, straight)

    def is_clear(self, move: Twist, start: Pose = HERE) -> bool:
        return self.share(move, start) == 1


@compiled
def _clear_share(
    outline: RoundedPolygon, obstacles: Floats, unseen: Floats, margin: float, motion: Floats, straight: bool
) -> float:
    corners, rounding, radius = outline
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
        if not stays_clear(corners, rounding, radius, pose, unseen, _UNSEEN_MARGIN):
            return step / steps
    return 1.0

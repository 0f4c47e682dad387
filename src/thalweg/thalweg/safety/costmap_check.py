"""Holding a controller's commands to a costmap, which may show what no lidar does."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.drive.response import drive_model, drive_path
from thalweg.geometry.clearance import stays_clear
from thalweg.geometry.nearest import nearest_distances
from thalweg.geometry.pose import STOP, Twist
from thalweg.robot.robot_file import Robot
from thalweg.safety.parameters import GuardParameters

_SAME_OBSTACLE = 0.2  # m within which a cell is taken for what the lidar shows, misplaced by a doubtful pose
_WAY_THROUGH = 0.06  # m that a margin always leaves on either side of a planned path
_BISECTIONS = 5
_SLOWEST = 0.01  # m/s


class CostmapObstacles(NamedTuple):
    """Lethal cells' centres (N, 2) in the base frame: `all` of them, and those `unseen` by the lidar, which may have
    come through the map frame and so are given a `margin` (m) for the error of the pose."""

    all: Floats
    unseen: Floats
    margin: float


class CostmapCheck:
    """Slows a command until the robot can stop short of a costmap's lethal cells.

    `margin` (m) is the most that unseen obstacles are given.
    """

    def __init__(self, robot: Robot, margin: float) -> None:
        settings = robot.settings("guard", GuardParameters)
        self._footprint, self._delay, self._margin = robot.footprint, robot.drive.delay, margin
        self._model, self._least_margin = drive_model(robot.drive, robot.limits), settings.margin
        self._hold = settings.reaction_time + settings.spare_delay

    def sort(self, lethal: Floats, seen: Floats, path: Floats) -> CostmapObstacles:
        """From points (N, 2) in the base frame: the costmap's, the lidar's, and the path's."""
        unseen = lethal
        if len(lethal) and len(seen):
            unseen = lethal[np.isinf(nearest_distances(lethal, seen, _SAME_OBSTACLE))]
        margin = self._margin
        if len(unseen) and len(path):
            room = float(nearest_distances(path, unseen).min()) - self._footprint.inner_radius
            if room > 0:  # the planner knew of them, and its way must stay open
                margin = min(margin, max(room - _WAY_THROUGH, 0.0))
        return CostmapObstacles(lethal, unseen, margin)

    def margins(self, obstacles: CostmapObstacles, spacing: float) -> Floats:
        """Points about `spacing` (m) apart that show a controller the margins. None lies under the robot."""
        unseen = obstacles.unseen
        if not len(unseen) or obstacles.margin < spacing / 2:
            return unseen[:0]
        radius = obstacles.margin
        angles = np.linspace(0, math.tau, math.ceil(math.tau * radius / spacing) + 1, endpoint=False)
        rings = (unseen[:, None] + radius * np.column_stack([np.cos(angles), np.sin(angles)])).reshape(-1, 2)
        return np.asarray(rings[self._footprint.distances(rings) > spacing])

    def slowed(self, twist: Twist, velocity: Twist, obstacles: CostmapObstacles) -> Twist:
        """The fastest twist on the same arc after which a robot at `velocity` can still stop clear."""
        if self._can_stop(twist, velocity, obstacles):
            return twist
        safe, unsafe = 0.0, 1.0
        for _ in range(_BISECTIONS):
            share = (safe + unsafe) / 2
            safe, unsafe = (
                (share, unsafe) if self._can_stop(twist.scaled(share), velocity, obstacles) else (safe, share)
            )
        pace = twist.speed + abs(twist.wz) * self._footprint.outer_radius
        return twist.scaled(safe) if safe * pace >= _SLOWEST else STOP

    def _can_stop(self, twist: Twist, velocity: Twist, obstacles: CostmapObstacles) -> bool:
        footprint, delay = self._footprint, self._delay
        schedule = np.array([(-math.inf, *velocity), (delay, *twist), (delay + self._hold, *STOP)], dtype=float)
        path = drive_path(np.zeros(3), np.array(velocity, float), schedule, self._model, 30.0, footprint.outer_radius)
        shape = footprint.corners, footprint.rounding, footprint.outer_radius
        return stays_clear(*shape, path, obstacles.all, self._least_margin) and stays_clear(
            *shape, path, obstacles.unseen, max(obstacles.margin, self._least_margin)
        )

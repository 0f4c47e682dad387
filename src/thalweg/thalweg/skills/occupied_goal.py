"""Standing off from a goal while something is on it."""

import numpy as np

from thalweg.control.controller import Situation
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path

_LOOKED_AT_WITHIN = 3.0  # m of path
_OVERHANG = 0.2  # m by which the thing on the goal may reach beyond where the robot would be


def is_occupied(situation: Situation, footprint: Footprint) -> bool:
    """Whether something that stands still is where the robot would be, at any heading, and the path leads up to it.

    Behind a wall the grid holds only old marks, which odometry's drift may have laid on the goal.
    """
    path = situation.path
    if path.length > _LOOKED_AT_WITHIN or situation.pose.distance_to(path.end) < footprint.inner_radius / 2:
        return False
    on_goal = situation.scenery(path.end, footprint.inner_radius + situation.grid.resolution / 2)
    return len(on_goal) > 1 and not _is_walled_off(situation, footprint.inner_radius + _OVERHANG)


def _is_walled_off(situation: Situation, beyond: float) -> bool:
    """Whether the path runs through an obstacle that is more than `beyond` (m) from its end."""
    path, cell = situation.path, situation.grid.resolution
    obstacles = situation.scenery(path.end, path.length) @ (1, 1j)
    way = path.end.inverse().apply(path.resampled(cell).points) @ (1, 1j)
    return bool((np.abs(obstacles[np.abs(obstacles) > beyond, None] - way) < cell).any())


def short_of_goal(situation: Situation, standoff: float) -> Path:
    """The path up to `standoff` (m) before its end; or if the robot is nearer than that, where it stands."""
    path, pose = situation.path, situation.pose
    if path.length < standoff + 0.05:
        return Path.through([pose[:2]], pose.yaw)
    return Path.through(path.points_at(np.linspace(0.0, path.length - standoff, 30)))

"""Standing off from a goal while something is on it."""

import numpy as np

from thalweg.control.controller import Situation
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path

_LOOKED_AT_WITHIN = 3.0  # m of path


def is_occupied(situation: Situation, footprint: Footprint) -> bool:
    """Whether something that stands still is where the robot would be, at any heading."""
    path = situation.path
    if path.length > _LOOKED_AT_WITHIN or situation.pose.distance_to(path.end) < footprint.inner_radius / 2:
        return False
    return len(situation.scenery(path.end, footprint.inner_radius + situation.grid.resolution / 2)) > 1


def short_of_goal(situation: Situation, standoff: float) -> Path:
    """The path up to `standoff` (m) before its end; or if the robot is nearer than that, where it stands."""
    path, pose = situation.path, situation.pose
    if path.length < standoff + 0.05:
        return Path.through([pose[:2]], pose.yaw)
    return Path.through(path.points_at(np.linspace(0.0, path.length - standoff, 30)))

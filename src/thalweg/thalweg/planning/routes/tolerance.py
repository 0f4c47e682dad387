"""Planning to the nearest pose that fits, when the goal itself does not."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from thalweg.codes import PlanCode
from thalweg.errors import TaskError
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import OCCUPIED, UNKNOWN
from thalweg.planning.planner import Planner

_SPARE_ROOM = (0.05, 0.0)  # m; a pose with some is preferred, since a controller must still be able to get there
_MOST_ATTEMPTS = 4


def plan_within(
    tolerance: float, goal: Pose, plan_to: Callable[[Pose], Path], planner: Planner, footprint: Footprint
) -> Path:
    """`plan_to(goal)`; or if that is occupied, to the nearest place within `tolerance` (m), with the goal's heading."""
    try:
        return plan_to(goal)
    except TaskError as error:
        if error.code != PlanCode.GOAL_OCCUPIED or tolerance <= 0:
            raise
        failed: list[Pose] = []
        for pose in _fitting_poses(tolerance, goal, planner, footprint):
            if any(pose.distance_to(other) < planner.radius for other in failed):
                continue
            try:
                return plan_to(pose)
            except TaskError:
                failed.append(pose)
            if len(failed) == _MOST_ATTEMPTS:
                break
        raise


def _fitting_poses(tolerance: float, goal: Pose, planner: Planner, footprint: Footprint) -> Iterator[Pose]:
    """Nearest first. They are cell centres, so that replanning finds the same one."""
    from scipy import ndimage  # only now, since it would add 25 MB to every planner node

    grid, size = planner.grid, planner.grid.resolution
    reach = math.ceil((tolerance + max(footprint.outer_radius, planner.radius) + _SPARE_ROOM[0]) / size) + 2
    offsets = np.moveaxis(np.mgrid[-reach : reach + 1, -reach : reach + 1], 0, -1)
    centres = grid.from_cell_units(np.round(grid.to_cell_units(np.array(goal[:2]))) + offsets)
    values = grid.values_at(centres.reshape(-1, 2)).reshape(centres.shape[:2])
    blocked = (values >= OCCUPIED) | ((values == UNKNOWN) & (not planner.allow_unknown))
    clearance, misses = size * ndimage.distance_transform_edt(~blocked), np.linalg.norm(centres - goal[:2], axis=-1)
    near = misses <= tolerance
    obstacles = centres[blocked]
    in_a_wall = blocked[reach, reach]
    for spare in _SPARE_ROOM:
        fits = near & (clearance >= planner.radius + size / 2 + spare)
        for cell in np.argwhere(fits)[np.argsort(misses[fits], kind="stable")]:
            way = np.linspace((reach, reach), cell, 4 * reach).round().astype(int)
            if not in_a_wall and blocked[way[:, 0], way[:, 1]].any():
                continue  # it is in the next room
            x, y = centres[cell[0], cell[1]].tolist()
            pose = Pose(x, y, goal.yaw)
            if footprint.is_disc or (footprint.distances(pose.inverse().apply(obstacles)) >= size + spare).all():
                yield pose

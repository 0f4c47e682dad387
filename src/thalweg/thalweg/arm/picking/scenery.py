"""Tables and what is on them, as the arm's planner takes obstacles."""

import math

import numpy as np

from thalweg.arm.planning.obstacles import Box, Cylinder, Solid
from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.geometry.prism import Prism
from thalweg.geometry.transforms import from_rpy


def upright(pose: Pose, size: tuple[float, float], top: float, *, is_round: bool, name: str) -> Solid:
    """A box or a cylinder from the floor to the height `top` (m)."""
    centre = from_rpy((pose.x, pose.y, top / 2), (0, 0, pose.yaw))
    return Cylinder(size[0] / 2, top, centre, name=name) if is_round else Box((*size, top), centre, name=name)


def table_solid(table: Prism, waist: Floats) -> Solid:
    """The box about a table that lies farthest from the arm's waist. The room under it is not used."""
    rim = table.rim(0.01)
    x, y = rim[np.linalg.norm(rim - waist, axis=1).argmin()] - waist
    facing = Pose(yaw=math.atan2(y, x))
    corners = facing.inverse().apply(table.outline)
    low, high = corners.min(axis=0), corners.max(axis=0)
    depth, width = (high - low).tolist()
    return upright(facing @ Pose(*((low + high) / 2).tolist()), (depth, width), table.top, is_round=False, name="table")

"""Holes in the floor. A collision shape named drop... stands over each, unseen, so that a fall counts as a contact."""

from itertools import pairwise

import numpy as np

from thalweg.geometry.transforms import from_rpy, moved
from thalweg_sim.world.floor_plan import corner_points
from thalweg_sim.world.model import Shape, World

_REACH, _THICKNESS = 100.0, 0.1  # m of floor beyond the holes, and under it


def is_drop(shape: Shape) -> bool:
    return shape.solid and (shape.name == "drop" or shape.name.startswith("drop_"))


def floor_tiles(world: World) -> list[Shape]:
    """Boxes that make a floor with a hole, square to the world's axes, under each drop. None if there is no drop."""
    outlines = [
        moved(prop.pose, corner_points(one))[:, :2] for prop in world.props for one in prop.shapes if is_drop(one)
    ]
    if not outlines:
        return []
    holes = np.array([(*points.min(axis=0), *points.max(axis=0)) for points in outlines])
    (west, south), (east, north), tiles = holes[:, :2].min(axis=0) - _REACH, holes[:, 2:].max(axis=0) + _REACH, []
    for left, right in pairwise(np.unique([west, east, *holes[:, ::2].ravel()])):
        crossed, bottom = holes[(holes[:, 0] < right) & (holes[:, 2] > left)], south
        for top, beyond in [*sorted(crossed[:, 1::2].tolist()), (north, north)]:
            if top > bottom:
                half_size = (right - left) / 2, (top - bottom) / 2, _THICKNESS / 2
                pose = from_rpy(((left + right) / 2, (bottom + top) / 2, -_THICKNESS / 2))
                tiles.append(Shape("box", tuple(map(float, half_size)), pose, colour=world.floor_colour))
            bottom = max(bottom, beyond)
    return tiles

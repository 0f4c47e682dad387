"""A world seen from above: the map that a perfect survey would give."""

import itertools
import math
from collections.abc import Iterable

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, Grid
from thalweg_sim.world.meshes import mesh_points
from thalweg_sim.world.model import FLOOR_HEIGHT, Prop, Shape, World

HEADROOM = 0.6  # m; whatever is wholly above is driven under
MAX_CELLS = 100_000_000
_BOX = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
_ANGLES = np.linspace(0, math.tau, 24, endpoint=False)
_CYLINDER = np.array([(math.cos(angle), math.sin(angle), z) for angle in _ANGLES for z in (-1.0, 1.0)])


def corner_points(shape: Shape) -> Floats:
    """Points (N, 3) in the owner's frame whose hull holds the shape."""
    unit = mesh_points(shape.mesh) if shape.mesh else _BOX if shape.kind == "box" else _CYLINDER
    return np.asarray((unit * shape.half_size) @ shape.pose[:3, :3].T + shape.pose[:3, 3])


def outlines(props: Iterable[Prop], headroom: float = HEADROOM) -> list[Floats]:
    """A polygon (N, 2) in the world frame for each solid shape that a robot could hit."""
    polygons = []
    for prop in props:
        for shape in prop.shapes:
            points = corner_points(shape) @ prop.pose[:3, :3].T + prop.pose[:3, 3]
            if shape.solid and points[:, 2].max() > FLOOR_HEIGHT and points[:, 2].min() < headroom:
                polygons.append(cv2.convexHull(points[:, :2].astype(np.float32))[:, 0].astype(float))
    return polygons


def floor_plan(world: World, resolution: float = 0.05, include: Iterable[Pose] = ()) -> Grid:
    """The world's still things as a map that reaches 1 m past them and past the poses in `include`."""
    if world.grid is not None:
        return world.grid
    polygons = outlines(prop for prop in world.props if prop.route is None)
    points = np.vstack([*polygons, *(pose[:2] for pose in include)] or [(0.0, 0.0)])
    # Walls at round coordinates then fall on cell centres, as on average they do in a surveyed map.
    low = (np.floor((points.min(axis=0) - 1) / resolution) - 0.5) * resolution
    columns, rows = np.ceil((points.max(axis=0) + 1 - low) / resolution).tolist()
    if rows * columns > MAX_CELLS:
        raise InputError(world.source, "", "the world, start and goal lie too far apart; give them in metres")
    grid = Grid(np.full((int(rows), int(columns)), FREE, np.int8), resolution, Pose(*low.tolist()))
    paint(grid, polygons)
    return grid


def paint(grid: Grid, polygons: Iterable[Floats]) -> None:
    """Mark convex polygons (N, 2) as occupied."""
    for polygon in polygons:
        corners = np.round(grid.to_cell_units(polygon)).astype(np.int32)
        cv2.fillConvexPoly(grid.cells.view(np.uint8), corners, OCCUPIED)

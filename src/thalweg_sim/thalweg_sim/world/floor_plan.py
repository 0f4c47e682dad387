"""A world seen from above: the map that a perfect survey would give."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.footprint import outline_distance
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import moved
from thalweg.mapping.grid import FREE, OCCUPIED, Grid
from thalweg_sim.world.model import FLOOR_HEIGHT, Prop, Shape, World

HEADROOM = 0.6  # m; whatever is wholly above is driven under
MAX_CELLS = 100_000_000
_LARGEST_SOLID = 9.0  # m^2; a larger space inside a mesh is a room
_BOX = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))
_ANGLES = np.linspace(0, math.tau, 24, endpoint=False)
_CYLINDER = np.array([(math.cos(angle), math.sin(angle), z) for angle in _ANGLES for z in (-1.0, 1.0)])


def corner_points(shape: Shape) -> Floats:
    """Points (N, 3) in the owner's frame whose hull holds the shape."""
    own = shape.mesh.hull if shape.mesh else (_BOX if shape.kind == "box" else _CYLINDER) * shape.half_size
    return np.asarray(own @ shape.pose[:3, :3].T + shape.pose[:3, 3])


def outlines(props: Iterable[Prop], headroom: float = HEADROOM) -> list[Floats]:
    """Convex polygons (N, 2) in the world frame that cover what a robot could hit, or its lidar see.

    There is one for each shape, and many along the surface of a concave mesh.
    """
    polygons = []
    for prop in props:
        for shape in prop.shapes:
            points = corner_points(shape) @ prop.pose[:3, :3].T + prop.pose[:3, 3]
            if (shape.solid or shape.echoes) and points[:, 2].max() > FLOOR_HEIGHT and points[:, 2].min() < headroom:
                polygons += _slices(prop, shape, headroom) if shape.is_concave else [_outline(points)]
    return polygons


def thing_at(world: World, pose: Pose) -> str:
    """In words, the still shape that is nearest to a place."""
    distances = (
        (outline_distance(polygon, 0.0, pose.x, pose.y), prop.naming(shape))
        for prop in world.props
        for shape in prop.shapes
        for polygon in outlines([replace(prop, shapes=(shape,))])
        if prop.route is None
    )
    return min(distances, default=(0.0, ""))[1]


def _outline(points: Floats) -> Floats:
    near = points[:, :2] - np.round(points[0, :2], -3)  # OpenCV takes single precision, which UTM coordinates exceed
    return np.asarray(cv2.convexHull(near.astype(np.float32))[:, 0] + np.round(points[0, :2], -3))


@lru_cache(maxsize=1024)
def _slices(prop: Prop, shape: Shape, headroom: float) -> list[Floats]:
    """The part of each triangle that lies between the floor and `headroom`, from above."""
    assert shape.mesh is not None
    starts = moved(prop.pose @ shape.pose, shape.mesh.triangles)
    starts = starts[(starts[..., 2].max(axis=1) > FLOOR_HEIGHT) & (starts[..., 2].min(axis=1) < headroom)]
    edges = np.roll(starts, 1, axis=1) - starts
    points, is_kept = [starts], [(starts[..., 2] >= FLOOR_HEIGHT) & (starts[..., 2] <= headroom)]
    for height in (FLOOR_HEIGHT, headroom):
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (height - starts[..., 2]) / edges[..., 2]
            points.append(starts + shares[..., None] * edges)
        is_kept.append((shares >= 0) & (shares <= 1))
    return [_outline(own[kept]) for own, kept in zip(np.hstack(points), np.hstack(is_kept), strict=True)]


def _fill_solids(grid: Grid, props: Iterable[Prop]) -> None:
    """Mark the pockets that are the inside of a mesh: from there a ray upwards crosses it an odd number of times."""
    from scipy import ndimage

    meshes = [moved(prop.pose @ one.pose, one.mesh.triangles) for prop in props for one in prop.shapes if one.mesh]
    if not meshes:
        return
    bounds = np.array([(mesh[..., :2].min(axis=(0, 1)), mesh[..., :2].max(axis=(0, 1))) for mesh in meshes])
    labels = ndimage.label(grid.cells == FREE)[0]
    for label, window in enumerate(ndimage.find_objects(labels), 1):
        pocket = labels[window] == label
        if pocket.sum() * grid.resolution**2 < _LARGEST_SOLID:
            row, column = np.argwhere(pocket)[pocket.sum() // 2] + (window[0].start, window[1].start)
            point = grid.from_cell_units(np.array([column + 0.013, row + 0.007]))  # off any edge between triangles
            around = np.flatnonzero(((bounds[:, 0] < point) & (point < bounds[:, 1])).all(axis=1))
            if any(_crossings_above(meshes[index], point) % 2 for index in around):
                grid.cells[window][pocket] = OCCUPIED


def _crossings_above(triangles: Floats, point: Floats) -> int:
    x, y = np.moveaxis(triangles[..., :2] - point, -1, 0)
    sides = x * np.roll(y, 1, axis=1) - y * np.roll(x, 1, axis=1)
    is_over = (sides > 0).all(axis=1) | (sides < 0).all(axis=1)
    return int((is_over & (triangles[..., 2].mean(axis=1) > FLOOR_HEIGHT)).sum())


def floor_plan(world: World, resolution: float = 0.05, include: Iterable[Pose] = ()) -> Grid:
    """The world's still things as a map that reaches 1 m past them and past the poses in `include`."""
    if world.grid is not None:
        return world.grid
    still = [prop for prop in world.props if prop.route is None]
    polygons = outlines(still)
    points = np.vstack([*polygons, *(pose[:2] for pose in include)] or [(0.0, 0.0)])
    # Walls at round coordinates then fall on cell centres, as on average they do in a surveyed map.
    low = (np.floor((points.min(axis=0) - 1) / resolution) - 0.5) * resolution
    columns, rows = np.ceil((points.max(axis=0) + 1 - low) / resolution).tolist()
    if rows * columns > MAX_CELLS:
        raise InputError(world.source, "", "the world, start and goal lie too far apart; give them in metres")
    grid = Grid(np.full((int(rows), int(columns)), FREE, np.int8), resolution, Pose(*low.tolist()))
    paint(grid, polygons)
    _fill_solids(grid, still)
    return grid


def paint(grid: Grid, polygons: Iterable[Floats]) -> None:
    """Mark convex polygons (N, 2) as occupied."""
    for polygon in polygons:
        corners = np.round(grid.to_cell_units(polygon)).astype(np.int32)
        cv2.fillConvexPoly(grid.cells.view(np.uint8), corners, OCCUPIED)

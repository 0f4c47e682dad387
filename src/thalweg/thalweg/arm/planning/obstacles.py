"""What an arm must avoid or may hold, and the tables that the compiled checks read them from."""

import copy
import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats, Ints
from thalweg.errors import InputError

# Columns of a solid's row, after the twelve of its 3x4 transform from the base: half sizes, the radius by which
# that core is grown, and whether it is round about z.
HALF, ROUNDING, IS_CYLINDER = 12, 15, 16
# Columns of a node of the points' tree, after its centre: the half sizes of its box, and its points' largest radius.
EXTENT, POINT_RADIUS = 3, 6
_FARTHEST = 1e6  # m
_NO_POINTS = np.empty((0, 7), np.float32), np.empty(0, int)


class Solid:
    """A convex shape about the origin of `pose` (4x4). The arm keeps `margin` (m) from it; errors use its `name`."""

    def __init__(
        self, pose: ArrayLike | None, half: Iterable[float], rounding: float, name: str, margin: float
    ) -> None:
        kind = type(self).__name__
        self._pose, self._name, self._margin = _placement(pose, kind), str(name), _length(margin, kind, "margin")
        back = self._pose[:3, :3].T
        from_base = np.column_stack([back, -back @ self._pose[:3, 3]])
        self._row = np.array([*from_base.ravel(), *half, rounding + margin, isinstance(self, Cylinder)], np.float32)

    def with_margin(self, margin: float) -> "Solid":
        """The same solid, with another margin (m)."""
        other = copy.copy(self)
        other._margin, other._row = _length(margin, type(self).__name__, "margin"), self._row.copy()
        other._row[ROUNDING] += margin - self._margin
        return other

    @property
    def pose(self) -> Floats:
        return self._pose

    @property
    def name(self) -> str:
        return self._name

    @property
    def margin(self) -> float:
        return self._margin


class Box(Solid):
    """A solid box. `size` holds the full lengths (m) along x, y and z. `pose` is 4x4, or the position of the centre."""

    def __init__(self, size: ArrayLike, pose: ArrayLike | None = None, *, name: str = "", margin: float = 0.0) -> None:
        sides = _array(size, "Box", "size")
        if sides.shape != (3,):
            raise InputError("Box", "size", "give three lengths")
        self._size = tuple(_length(side, "Box", "size") for side in sides)
        super().__init__(pose, sides / 2, 0.0, name, margin)

    @property
    def size(self) -> tuple[float, ...]:
        return self._size


class Cylinder(Solid):
    """A solid cylinder. Its axis is the z of `pose`, which is 4x4 or the position of the centre. Sizes are in m."""

    def __init__(
        self, radius: float, length: float, pose: ArrayLike | None = None, *, name: str = "", margin: float = 0.0
    ) -> None:
        self._radius, self._length = _length(radius, "Cylinder", "radius"), _length(length, "Cylinder", "length")
        super().__init__(pose, (self._radius, 0.0, self._length / 2), 0.0, name, margin)

    @property
    def radius(self) -> float:
        return self._radius

    @property
    def length(self) -> float:
        return self._length


class Sphere(Solid):
    """A solid sphere. `radius` is in m. `pose` is 4x4, or the position of the centre."""

    def __init__(self, radius: float, pose: ArrayLike | None = None, *, name: str = "", margin: float = 0.0) -> None:
        self._radius = _length(radius, "Sphere", "radius")
        super().__init__(pose, (0.0, 0.0, 0.0), self._radius, name, margin)

    @property
    def radius(self) -> float:
        return self._radius


class PointCloud:
    """Points (N, 3), each a ball of `radius` (m). Those that are not finite, as depth cameras give, are left out."""

    def __init__(self, points: ArrayLike, radius: float = 0.005, *, name: str = "") -> None:
        given = _array(points, "PointCloud", "points")
        if given.size and given.shape[-1:] != (3,):
            raise InputError("PointCloud", "points", f"has shape {given.shape}; give rows of x, y and z")
        given = given.reshape(-1, 3)
        self._points = given[(np.abs(given) < _FARTHEST).all(axis=1)]
        self._points.flags.writeable = False
        self._radius, self._name = _length(radius, "PointCloud", "radius"), str(name)

    @property
    def points(self) -> Floats:
        return self._points

    @property
    def radius(self) -> float:
        return self._radius

    @property
    def name(self) -> str:
        return self._name


Obstacle = Solid | PointCloud


class CollisionScene(NamedTuple):
    """Obstacles, packed for the compiled checks.

    `solids` has a row for each solid. `points` is a binary tree in heap order whose second half is the points.

    `clouds` says which cloud each of those came from.
    """

    obstacles: tuple[Obstacle, ...]
    solids: Floats
    points: Floats
    clouds: Ints

    def describe(self, index: int) -> str:
        """The solid with this row or, counting on from the last, the node of the points' tree."""
        is_solid = index < len(self.solids)
        places = [place for place, obstacle in enumerate(self.obstacles) if isinstance(obstacle, Solid) == is_solid]
        node = index - len(self.solids)
        place = places[index if is_solid else self.clouds[node - len(self.points) // 2]]
        obstacle = self.obstacles[place]
        x, y, z = obstacle.pose[:3, 3] if isinstance(obstacle, Solid) else self.points[node, :3]
        where = f"{type(obstacle).__name__.lower() if is_solid else 'point'} at {x:.3f}, {y:.3f}, {z:.3f}"
        return f"'{obstacle.name}' (the {where})" if obstacle.name else f"obstacle {place} (the {where})"


def pack_scene(obstacles: Iterable[Obstacle] | Obstacle) -> CollisionScene:
    listed = tuple(obstacles) if isinstance(obstacles, Iterable) else (obstacles,)
    rows = [obstacle._row for obstacle in listed if isinstance(obstacle, Solid)]
    clouds = tuple(obstacle for obstacle in listed if isinstance(obstacle, PointCloud))
    if len(rows) + len(clouds) < len(listed):
        raise InputError("obstacles", "", "give a list of Box, Cylinder, Sphere and PointCloud")
    solids = np.array(rows, np.float32).reshape(-1, IS_CYLINDER + 1)
    return CollisionScene(listed, solids, *(_point_tree(clouds) if clouds else _NO_POINTS))


@lru_cache(maxsize=4)
def _point_tree(clouds: tuple[PointCloud, ...]) -> tuple[Floats, Ints]:
    """A k-d tree, built a level at a time. Points are repeated up to a power of two, so that each level is an array."""
    owners = np.repeat(np.arange(len(clouds)), [len(cloud.points) for cloud in clouds])
    if not len(owners):
        return _NO_POINTS
    radii = np.array([cloud.radius for cloud in clouds], np.float32)[owners]
    axes = np.vstack([cloud.points for cloud in clouds]).T.astype(np.float32, order="C")
    count = 1 << (len(owners) - 1).bit_length()
    groups, levels = (np.arange(count) * len(owners) // count)[None], []
    while True:
        members = axes[:, groups]
        low, high = members.min(axis=2).T, members.max(axis=2).T
        levels.append(np.column_stack([(low + high) / 2, (high - low) / 2, radii[groups].max(axis=1)]))
        if (half := groups.shape[1] // 2) == 0:
            return np.ascontiguousarray(np.vstack(levels)), owners[groups[:, 0]]
        along = members[(high - low).argmax(axis=1), np.arange(len(groups))]
        groups = np.take_along_axis(groups, along.argpartition(half, axis=1), axis=1).reshape(-1, half)


def _array(values: ArrayLike, kind: str, field: str) -> Floats:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(kind, field, "is not made of numbers; give numbers") from None


def _length(value: float, kind: str, field: str) -> float:
    number = _array(value, kind, field)
    if number.shape or not 0 <= number < _FARTHEST:
        raise InputError(kind, field, f"is {value}; give a length in metres, zero or more")
    return float(number)


def _placement(pose: ArrayLike | None, kind: str) -> Floats:
    given = np.eye(4) if pose is None else _array(pose, kind, "pose")
    if given.shape == (3,):
        given = np.block([[np.eye(3), given[:, None]], [np.eye(4)[3]]])
    if given.shape != (4, 4) or not (np.abs(given) < _FARTHEST).all():
        raise InputError(kind, "pose", "give a 4x4 transform or a position, in finite numbers")
    left, scales, right = np.linalg.svd(given[:3, :3])
    if math.dist(scales, (1, 1, 1)) > 0.02 or np.abs(given[3] - (0, 0, 0, 1)).max() > 1e-6:
        raise InputError(kind, "pose", "is not a rigid transform; give a rotation at top left, and 0 0 0 1 below")
    given[:3, :3] = left @ right  # without the rounding of typed numbers
    given.flags.writeable = False
    return given

"""The shapes of a link, or of something held, as spheres and triangles."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from thalweg.arm.planning.obstacles import Box, Cylinder, Obstacle, PointCloud, Sphere
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.prism import CORNERS
from thalweg.geometry.transforms import moved
from thalweg.robot.body import Body
from thalweg.robot.shapes import LinkShape, read_shapes

_SIDES = 32  # of the prism about a cylinder
_BOX_FACES = ((0, 1, 3, 2), (4, 5, 7, 6), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5))  # of `CORNERS`


class Shapes(NamedTuple):
    """The geometry of one link or held object.

    `spheres` (N, 4) are centres and radii, and `triangles` (M, 3, 3) the surface of all the rest (m).
    """

    spheres: Floats
    triangles: Floats


def join(parts: Iterable[Shapes]) -> Shapes:
    spheres, triangles = zip(Shapes(np.empty((0, 4)), np.empty((0, 3, 3))), *parts, strict=True)
    return Shapes(np.concatenate(spheres), np.concatenate(triangles))


def shapes_of(thing: Obstacle) -> Shapes:
    """With its margin, in the frame that its pose is given in."""
    if isinstance(thing, PointCloud):
        return _spheres(thing.points, thing.radius)
    if isinstance(thing, Sphere):
        return _spheres(thing.pose[None, :3, 3], thing.radius + thing.margin)
    if isinstance(thing, Box):
        quads = (CORNERS * (np.array(thing.size) / 2 + thing.margin))[np.array(_BOX_FACES)]
    elif isinstance(thing, Cylinder):
        radius, half = (thing.radius + thing.margin) / math.cos(math.pi / _SIDES), thing.length / 2 + thing.margin
        rim = [(radius * math.cos(angle), radius * math.sin(angle)) for angle in np.linspace(0, math.tau, _SIDES + 1)]
        walls = [[(*a, -half), (*b, -half), (*b, half), (*a, half)] for a, b in itertools.pairwise(rim)]
        lids = [
            [(0, 0, z), *((*point, z) for point in rim[k : k + 3])] for z in (-half, half) for k in range(0, _SIDES, 2)
        ]
        quads = np.array(walls + lids)
    else:
        raise InputError("held", "", "give a list of Box, Cylinder, Sphere and PointCloud")
    return _triangles(moved(thing.pose, np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])))


def link_shapes(body: Body, link: str, role: str, link_radius: float | None) -> tuple[Shapes, bool]:
    """A link's `collision` or `visual` shapes, and whether a rod of `link_radius` (m) stands in for a missing mesh."""
    parts, is_guessed = [], False
    for shape in read_shapes(body, link, role):
        if shape.kind != "mesh":
            parts.append(_primitive(shape))
            continue
        try:
            shape.mesh_file()
        except InputError as error:
            if link_radius is None:
                problem = f"{error.problem}, or give a link radius (link_radius) for rods to stand in"
                raise InputError(body.source, f"{shape.field} {shape.mesh_address}", problem) from None
            is_guessed = True
            continue
        parts.append(_triangles(shape.triangles()))
    if is_guessed and link_radius is not None:
        parts.append(rods(body, link, link_radius))
    return join(parts), is_guessed


def rods(body: Body, link: str, radius: float) -> Shapes:
    """Spheres that cover rods of `radius` (m) from a link's origin to the joints that it carries."""
    ends = [joint.origin[:3, 3] for joint in body.joints.values() if joint.parent == link]
    lines = [np.linspace(np.zeros(3), end, math.ceil(2 * math.hypot(*end) / radius) + 1) for end in ends]
    return _spheres(np.unique(np.vstack([np.zeros(3), *lines]), axis=0), radius * math.hypot(1, 0.25))


def _primitive(shape: LinkShape) -> Shapes:
    origin, radius = shape.link_from_shape, shape.size[0] / 2
    if shape.kind == "box":
        return shapes_of(Box(shape.size, origin))
    if shape.kind == "sphere":
        return _spheres(origin[None, :3, 3], radius)
    length = shape.size[2] - 2 * radius * (shape.kind == "capsule")
    caps = moved(origin, np.array([(0, 0, -length / 2), (0, 0, length / 2)]))[: 2 * (shape.kind == "capsule")]
    return join([shapes_of(Cylinder(radius, length, origin)), _spheres(caps, radius)])


def _spheres(centres: Floats, radius: float) -> Shapes:
    return Shapes(np.column_stack([centres, np.full(len(centres), radius)]), np.empty((0, 3, 3)))


def _triangles(triangles: Floats) -> Shapes:
    return Shapes(np.empty((0, 4)), triangles)

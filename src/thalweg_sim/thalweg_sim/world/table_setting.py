"""Laying loose objects on a world's tables, by seed."""

import colorsys
import math
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.transforms import from_rpy
from thalweg.parameters import parameters, setting
from thalweg_sim.world.floor_plan import corner_points, outlines
from thalweg_sim.world.model import Prop, Shape, World

Size = Annotated[float, Field(gt=0, le=10)]
_TRIES = 2000


@parameters
class TableSetting:
    count: int = setting(5, "", "Upright boxes and cylinders on one table, by turns.", ge=0, le=50)
    width: tuple[Size, Size] = setting((0.03, 0.05), "m", "Least and most of a diameter, or of each side of a box.")
    height: tuple[Size, Size] = setting((0.06, 0.11), "m", "Least and most height.")
    mass: tuple[Size, Size] = setting((0.03, 0.2), "kg", "Least and most mass.")
    inset: tuple[Size, Size] = setting((0.06, 0.25), "m", "Least and most from the table's edge to a centre.")
    spacing: float = setting(0.1, "m", "Least distance between two centres.", gt=0)
    heap: int = setting(5, "", "Boxes that lie in a heap on each table but that one and an empty one.", ge=0, le=50)
    obstacles: int = setting(0, "", "Vases among the objects: too wide to grasp, and not to be touched.", ge=0, le=10)
    obstacle_size: tuple[Size, Size] = setting((0.11, 0.3), "m", "Their diameter and height.")


class TableSurface(NamedTuple):
    """A table's outline (N, 2) in the world frame, and its height (m)."""

    outline: Floats
    height: float

    @classmethod
    def of(cls, table: Prop) -> "TableSurface":
        heights = {shape: (corner_points(shape) @ table.pose[2, :3]).max() for shape in table.shapes if shape.solid}
        top = max(heights, key=heights.__getitem__)
        return cls(outlines([replace(table, shapes=(top,))], math.inf)[0], float(heights[top] + table.pose[2, 3]))

    def inset(self, points: Floats) -> Floats:
        """How far (m) points (N, 2) lie inside the edge."""
        return -Footprint.polygon(self.outline).distances(points)


class TableLayout(NamedTuple):
    """The `objects` that are to be moved, the `heaps` and vases that are not, the objects' table, and the empty one."""

    objects: tuple[Prop, ...]
    heaps: tuple[Prop, ...]
    source: Prop
    target: Prop


def lay_tables(world: World, setup: TableSetting, random: np.random.Generator) -> TableLayout:
    tables = [table for table in world.tables if outlines([table], math.inf)]
    if len(tables) < 2:
        raise InputError(world.source, "", "the scenario's `objects` need two solid models named table_...; add them")
    source, target, *others = (tables[index] for index in random.permutation(len(tables)))
    top, first = TableSurface.of(source), random.integers(2)
    objects = []
    for index, spot in enumerate(_spots(world, top, setup, random)):
        kind = ("box", "cylinder")[(first + index) % 2]
        x, y, z = (random.uniform(min(span), max(span)) for span in (setup.width, setup.width, setup.height))
        pose = from_rpy((*spot, top.height + z / 2), (0, 0, random.uniform(-math.pi, math.pi)))
        objects.append(_loose(f"object_{index + 1}", kind, (x, y if kind == "box" else x, z), pose, setup, random))
    heaps = [box for table in others for box in _heap(table, setup, random)]
    return TableLayout(tuple(objects), (*heaps, *_vases(world, top, objects, setup, random)), source, target)


def _vases(
    world: World, top: TableSurface, objects: list[Prop], setup: TableSetting, random: np.random.Generator
) -> list[Prop]:
    """Each stands beside one of the objects, as near as they may stand to each other."""
    (width, height), vases = setup.obstacle_size, list[Prop]()
    least = setup.spacing + (width - max(setup.width)) / 2
    for spot in random.uniform(top.outline.min(axis=0), top.outline.max(axis=0), (_TRIES if setup.obstacles else 0, 2)):
        nearest = min((math.dist(spot, other.pose[:2, 3]) for other in (*objects, *vases)), default=least)
        if len(vases) < setup.obstacles and least <= nearest <= 1.2 * least and top.inset(spot[None])[0] > 0.6 * width:
            pose = from_rpy((*spot, top.height + height / 2))
            vases.append(_loose(f"vase_{len(vases) + 1}", "cylinder", (width, width, height), pose, setup, random))
    if len(vases) < setup.obstacles:
        raise InputError(world.source, "", "no room for so many `obstacles`; lower them in the scenario's `objects`")
    return vases


def _spots(world: World, top: TableSurface, setup: TableSetting, random: np.random.Generator) -> list[Floats]:
    tries = random.uniform(top.outline.min(axis=0), top.outline.max(axis=0), (_TRIES, 2))
    insets, spots = top.inset(tries), list[Floats]()
    for spot in tries[(insets >= min(setup.inset)) & (insets <= max(setup.inset))]:
        if len(spots) < setup.count and all(math.dist(spot, other) >= setup.spacing for other in spots):
            spots.append(spot)
    if len(spots) < setup.count:
        problem = f"only {len(spots)} objects fit on a table; lower `count` or `spacing` in the scenario's `objects`"
        raise InputError(world.source, "", problem)
    return spots


def _heap(table: Prop, setup: TableSetting, random: np.random.Generator) -> list[Prop]:
    """Boxes on their sides, in layers of three and two that cross."""
    top, side, length = TableSurface.of(table), sum(setup.width) / 2, max(setup.height)
    middle = top.outline.mean(axis=0) + random.uniform(-0.1, 0.1, 2) * np.ptp(top.outline, axis=0)
    base, boxes = from_rpy((*middle, top.height), (0, 0, random.uniform(-math.pi, math.pi))), []
    for index in range(setup.heap):
        layer, place = 2 * (index // 5) + (index % 5 > 2), (-1.1, 0, 1.1, -0.6, 0.6)[index % 5]
        pose = base @ from_rpy(rpy=(0, 0, layer * math.pi / 2)) @ from_rpy((0, place * side, (layer + 0.5) * side))
        boxes.append(_loose(f"heap_{table.name}_{index + 1}", "box", (length, side, side), pose, setup, random))
    return boxes


def _loose(
    name: str, kind: str, size: tuple[float, ...], pose: Floats, setup: TableSetting, random: np.random.Generator
) -> Prop:
    colour = (*colorsys.hsv_to_rgb(random.random(), 0.7, 0.85), 1.0)
    shape = Shape(kind, tuple(side / 2 for side in size), np.eye(4), colour=colour)
    return Prop(name, pose, (shape,), mass=random.uniform(min(setup.mass), max(setup.mass)))

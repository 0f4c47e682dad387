"""Moving a world's furniture about by seed, and finding room for the robot."""

import math
from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase

import cv2
import numpy as np
from pydantic import PositiveFloat

from thalweg.arrays import Bools, Floats
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_pose, from_rpy
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.parameters import parameters, setting
from thalweg_sim.world.floor_plan import floor_plan, outlines, paint
from thalweg_sim.world.model import Prop, World

_TRIES = 2000
_OFF_THE_WALL = 0.01  # m


@parameters
class Rearrangement:
    free_standing: tuple[str, ...] = setting((), "", "Models of the world to stand anywhere, by name; * is a wildcard.")
    along_walls: tuple[str, ...] = setting((), "", "Models to stand with their -y side against any wall.")
    gap: float = setting(1.2, "m", "Clear floor all round each free-standing model.", ge=0, le=100)
    passage: float = setting(0.85, "m", "No way that was this wide is made narrower.", gt=0, le=100)
    raised: dict[str, PositiveFloat] = setting({}, "", "Factors by which models, by name, are made taller.")


def rearranged(world: World, setup: Rearrangement, random: np.random.Generator) -> World:
    """The same props in the same order, with those that `setup` names in new places."""
    taller = {prop: _raised(prop, factor) for name, factor in setup.raised.items() for prop in _named(world, [name])}
    world = replace(world, props=tuple(taller.get(prop, prop) for prop in world.props)) if taller else world
    free_standing, along_walls = _named(world, setup.free_standing), _named(world, setup.along_walls)
    if not free_standing and not along_walls:
        return world
    fixed = tuple(prop for prop in world.props if prop not in free_standing and prop not in along_walls)
    floor = _Floor(replace(world, props=fixed), setup, random)
    moved = {prop: floor.place(prop, prop in free_standing) for prop in dict.fromkeys([*free_standing, *along_walls])}
    return replace(world, props=tuple(moved.get(prop, prop) for prop in world.props))


def main_floor(plan: Grid, room: float) -> Bools:
    """The largest connected floor with `room` (m) all round: inside the walls, if there is any."""
    count, labels = cv2.connectedComponents((_room(plan) > room).view(np.uint8), connectivity=4)
    sizes = np.bincount(labels.ravel(), minlength=2).astype(float)
    sizes[0] = 0
    sizes[labels[0, 0]] *= 1e-9
    return np.asarray((labels == sizes.argmax()) & (count > 1))


def anywhere(plan: Grid, room: float, random: np.random.Generator) -> Pose | None:
    """A pose on the main floor with `room` (m) all round, if there is one."""
    cells = np.argwhere(main_floor(plan, 0.7 * room) & (_room(plan) > room))[:, ::-1]
    if not len(cells):
        return None
    x, y = plan.from_cell_units(random.choice(cells)).tolist()
    return Pose(x, y, random.uniform(-math.pi, math.pi))


def _room(plan: Grid) -> Floats:
    cells = cv2.distanceTransform((~plan.blocked()).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return np.asarray(cells * plan.resolution)


def _raised(prop: Prop, factor: float) -> Prop:
    """Each shape is lifted, and stretched along whichever of its own axes is nearest the vertical."""
    shapes = []
    for shape in prop.shapes:
        pose, size = shape.pose.copy(), list(shape.half_size)
        pose[2, 3] *= factor
        size[int(np.abs(pose[2, :3]).argmax())] *= factor
        shapes.append(replace(shape, pose=pose, half_size=tuple(size)))
    return replace(prop, shapes=tuple(shapes))


def _named(world: World, patterns: Iterable[str]) -> list[Prop]:
    found = []
    for pattern in patterns:
        matches = [prop for prop in world.props if fnmatchcase(prop.name, pattern) and outlines([prop])]
        if not matches:
            raise InputError(world.source, "", f"has no solid model '{pattern}'; correct the scenario's `rearrange`")
        found += matches
    return found


class _Floor:
    """The floor as it fills up."""

    def __init__(self, bare: World, setup: Rearrangement, random: np.random.Generator) -> None:
        self._source, self._setup, self._random = bare.source, setup, random
        plan = floor_plan(bare)
        self._plan = replace(plan, cells=plan.cells.copy())
        self._indoors = main_floor(plan, setup.passage / 2)
        self._kept_clear = np.zeros(plan.cells.shape, dtype=bool)
        self._faces = [(a, b) for wall in outlines(bare.props) for a, b in zip(wall, np.roll(wall, -1, 0), strict=True)]

    def place(self, prop: Prop, is_free_standing: bool) -> Prop:
        upright = replace(prop, pose=from_rpy((0, 0, prop.pose[2, 3])))
        corners, room = np.vstack(outlines([upright])), _room(self._plan)
        for _ in range(_TRIES):
            pose = self._anywhere() if is_free_standing else self._against_a_wall(corners)
            if pose is None:
                continue
            moved = replace(upright, pose=from_pose(pose) @ upright.pose)
            alone = replace(self._plan, cells=np.zeros_like(self._plan.cells))
            paint(alone, outlines([moved]))
            covered = alone.blocked()
            if is_free_standing:
                if room[covered].min(initial=math.inf) < self._setup.gap:
                    continue
                self._kept_clear |= _room(alone) < self._setup.gap
            elif not self._fits_by_the_wall(covered):
                continue
            self._plan.cells[covered] = OCCUPIED
            return moved
        raise InputError(self._source, prop.name, "there is no room for it; lower `gap` in the scenario's `rearrange`")

    def _anywhere(self) -> Pose | None:
        row, column = (self._random.uniform(0, 1, 2) * (np.array(self._indoors.shape) - 1)).tolist()
        x, y = self._plan.from_cell_units(np.array((column, row))).tolist()
        return Pose(x, y, self._random.uniform(-math.pi, math.pi)) if self._indoors[round(row), round(column)] else None

    def _against_a_wall(self, corners: Floats) -> Pose | None:
        if not self._faces:
            return None
        start, end = self._faces[self._random.integers(len(self._faces))]
        left, back = corners.min(axis=0)
        spare = math.dist(start, end) - np.ptp(corners[:, 0])
        if spare < 0:
            return None
        # Outlines run anticlockwise, so going backwards along one has the open floor on the left.
        along = Pose(float(end[0]), float(end[1]), math.atan2(*(start - end)[::-1]))
        return along @ Pose(self._random.uniform(0, spare) - left, _OFF_THE_WALL - back)

    def _fits_by_the_wall(self, covered: Bools) -> bool:
        core = cv2.erode(covered.view(np.uint8), np.ones((3, 3), np.uint8)).astype(bool)
        if (core & self._plan.blocked()).any() or (covered & self._kept_clear).any():
            return False
        half = self._setup.passage / 2
        before = main_floor(self._plan, half)
        after = _room(replace(self._plan, cells=np.where(covered, np.int8(OCCUPIED), self._plan.cells))) > half
        lost = before & ~after
        # One piece stays one piece, and no loop is cut: the same rooms are joined by the same doors.
        return bool(lost.any()) and _shape_of(before) == _shape_of(before & after)


def _shape_of(floor: Bools) -> tuple[int, int]:
    """How many pieces there are of the floor and of all else."""
    pieces = cv2.connectedComponents(floor.view(np.uint8), connectivity=4)[0]
    return pieces, cv2.connectedComponents((~floor).view(np.uint8), connectivity=8)[0]

"""Getting to where the arm reaches a point on a table: the part that picking and placing share."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from thalweg.arm.picking.postures import way
from thalweg.arm.picking.reach import Reach, plan_reach, stances
from thalweg.arrays import Floats
from thalweg.codes import PickCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.geometry.prism import Prism
from thalweg.perception.islands import Island
from thalweg.perception.items import Item
from thalweg.perception.tabletop import Tabletop
from thalweg.skills.manipulation.arm_moves import commanded, fold, follow, look
from thalweg.skills.manipulation.base_moves import back_off, can_creep, creep, has_room, side_of, view_table, where
from thalweg.skills.manipulation.routine import Routine, Steps

ALL_ROUND = np.linspace(0, math.tau, 24, endpoint=False).tolist()
_SLACK = 0.012  # m of reach and of room that are kept in hand for what a closer look will show
_SPOILT = 0.05  # m about a stance that has failed
_SAME_ITEM = 0.04  # m
_LINE_TIME = 1.2  # s


class Aim(NamedTuple):
    """The gripper's `point` (x, y, z) in the odom frame, the `bearings` and `pitches` (rad) that it may come at,
    and the `item` that is there."""

    point: Floats
    bearings: Sequence[float]
    pitches: Sequence[float]
    item: Item | None = None


class Approach:
    """`scene` is the table as last seen, in the odom frame."""

    def __init__(self, routine: Routine, island: Island) -> None:
        self._routine, self._island = routine, island
        self.scene = Tabletop(Prism(np.zeros((1, 2)), 0.0), ())
        self._is_seen = False
        self._spoilt: list[Pose] = []

    @property
    def side(self) -> float:
        """The bearing (rad, map frame) of the base from the table."""
        return side_of(self._island, self._routine.map_pose)

    def bearing_of(self, aim: Aim) -> float:
        """From the waist, in the odom frame (rad)."""
        pose = self._routine.pose
        return pose.yaw + self._routine.arm.bearing_of(pose.inverse().apply(aim.point[:2]))

    def view(self, bearing: float) -> Steps[None]:
        """Look at the whole table from about that side."""
        yield from self.leave()
        self._is_seen = False
        if (scene := (yield from view_table(self._routine, self._island, bearing))) is None:
            raise TaskError(PickCode.NO_TABLE, f"no table within reach is seen at {where(self._island.centre)}")
        self.scene, self._is_seen = scene, True

    def leave(self) -> Steps[None]:
        """Fold the arm, and make room for the navigator."""
        yield from fold(self._routine, self.obstacles() if self._is_seen else None)
        if self._is_seen:
            yield from back_off(self._routine, self.scene.table)

    def obstacles(self, but: Item | None = None, base: Pose | None = None) -> list[Prism]:
        """The table and then the items, in the frame of the base: where it is, or at `base`.

        Every sighting of the item `but` is left out.
        """
        others = (item for item in self.scene.items if but is None or not item.coincides(but))
        prisms = (self.scene.table, *(item.prism for item in others))
        return [prism.transformed((base or self._routine.pose).inverse()) for prism in prisms]

    def spoil(self) -> None:
        """Do not stand here again."""
        self._spoilt.append(self._routine.map_pose)

    def take_stance(self, aims: Callable[[], list[Aim]]) -> Steps[Aim | None]:
        """Go to the handiest pose from which one of the aims is reached, and give that aim."""
        routine = self._routine
        for _ in range(3):
            if (choice := (yield from self._choose(aims()))) is None:
                return None
            aim, pose = choice
            if can_creep(routine, pose, self.scene.table, self._island):
                routine.phase = "approaching"
                yield from fold(routine, self.obstacles())
                yield from creep(routine, pose)
                return aim
            # Odometry drifts on the way round a table, so all is measured again from there.
            yield from self.view(side_of(self._island, routine.map_from_odom @ pose))
        self._spoilt.append(routine.map_from_odom @ pose)
        return None

    def look_closely(self, aim: Aim) -> Steps[Tabletop | None]:
        """What is seen about an aim, in the odom frame. The scene takes it in."""
        routine = self._routine
        routine.phase, here = "looking closely", routine.pose.inverse()
        target = np.array([*here.apply(aim.point[:2]), self.scene.table.top])
        if routine.shop.held:  # the load hides the foot of the image
            target[:2] -= 0.2 * (target[:2] - routine.arm.waist)
        seen = yield from look(
            routine, target, here.apply(self.scene.table.centre), self._island.radius, self.obstacles()
        )
        if seen is None:
            return None
        seen = seen.transformed(routine.pose)
        # An item at the image's edge is seen in part, so earlier sightings stay, but for the aim's own.
        earlier = tuple(item for item in self.scene.items if math.dist(item.pose[:2], aim.point[:2]) > _SAME_ITEM)
        self.scene = Tabletop(Prism(self.scene.table.outline, seen.table.top), earlier + seen.items)
        return seen

    def reach(self, aim: Aim, base: Pose | None = None, slack: float = 0.0) -> Reach | None:
        """A way for the arm to the aim, from where the base is or from `base`."""
        routine, arm = self._routine, self._routine.arm
        here = (base or routine.pose).inverse()
        point = np.array([*here.apply(aim.point[:2]), aim.point[2]])
        table, *others = self.obstacles(aim.item, base)
        close = [table, aim.item.prism.transformed(here)] if aim.item else [table]
        farther = point + np.array([*(point[:2] - arm.waist), 0.0]) * slack / math.dist(point[:2], arm.waist)
        margin = routine.settings.margin + slack / 2
        for pitch in aim.pitches:
            if slack and not plan_reach(arm, farther, pitch, (), (), 0.0):
                continue
            if reach := plan_reach(arm, point, pitch, close, others, margin, routine.shop.load):
                return reach
        return None

    def extend(self, reach: Reach) -> Steps[bool]:
        """Move the arm to the end of the line, unless there is no clear way to its start."""
        routine = self._routine
        path = way(routine.arm, commanded(routine), reach.line[0], self.obstacles(), routine.shop.load)
        if path is None:
            return False
        yield from follow(routine, path)
        yield from follow(routine, reach.line, _LINE_TIME)
        return True

    def retract(self, reach: Reach) -> Steps[None]:
        yield from follow(self._routine, reach.line[::-1], _LINE_TIME)

    def _choose(self, aims: list[Aim]) -> Steps[tuple[Aim, Pose] | None]:
        routine, options = self._routine, []
        for aim in aims:
            for pose, distance, swing in stances(
                routine.arm, aim.point, aim.bearings, self.scene.table, routine.settings.gap
            ):
                cost = routine.pose.distance_to(pose) + 2 * distance + 0.2 * abs(swing)
                options.append((cost, aim, pose))
            yield None  # thinking is spread over cycles
        for tried, (_, aim, pose) in enumerate(sorted(options, key=lambda option: option[0])):
            in_map = routine.map_from_odom @ pose
            is_new = all(in_map.distance_to(spoilt) > _SPOILT for spoilt in self._spoilt)
            if is_new and has_room(routine, in_map, self._island) and self.reach(aim, pose, _SLACK):
                return aim, pose
            if tried % 5 == 4:
                yield None
        return None


class AtTable(Routine):
    """A routine that works at one table, and leaves it when done."""

    _approach: Approach | None = None

    def approach_to(self, island: Island) -> Approach:
        self._approach = Approach(self, island)
        return self._approach

    def finish(self) -> Steps[None]:
        if self._approach:
            yield from self._approach.leave()

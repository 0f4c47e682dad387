"""Getting to where the arm reaches a point on a table: the part that picking and placing share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thalweg.arm.picking.reach import ReachLine, line_to, stances
from thalweg.arrays import Floats
from thalweg.codes import PickCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.geometry.prism import Prism
from thalweg.perception.tabletop.items import Item
from thalweg.perception.tabletop.segmentation import Tabletop
from thalweg.perception.tabletop.table_candidates import TableCandidate
from thalweg.skills.manipulation.arm_moves import (
    NEARLY,
    ArmPath,
    advance,
    fold,
    follow,
    look,
    set_off,
    way_to,
    way_to_look,
)
from thalweg.skills.manipulation.base import ManipulationSkill, Steps
from thalweg.skills.manipulation.base_moves import (
    has_room,
    is_off_other_tables,
    may_move_together,
    route_to,
    side_of,
    view_table,
    where,
    withdraw,
)
from thalweg.skills.manipulation.context import item_solid
from thalweg.skills.manipulation.creeping import creep, stand_still

ALL_ROUND = np.linspace(0, math.tau, 24, endpoint=False).tolist()
_SLACK = 0.012  # m of reach and of room that are kept in hand for what a closer look will show
_SPOILT = 0.05  # m about a stance that has failed
_SAME_ITEM = 0.04  # m
_GRAZE = 0.001  # m between the hand's spheres and the table
_TRIES_A_CYCLE = 12


class ReachTarget(NamedTuple):
    """The object's `point` (x, y, z) in the odom frame, the `bearings` and `pitches` (rad) that the hand may come at,
    and the `item` that is there. The point is to lie `aside(bearing)` (m) along the y of the gripper's frame."""

    point: Floats
    bearings: Sequence[float]
    pitches: Sequence[float]
    aside: Callable[[float], float]
    item: Item | None = None


class TableApproach:
    """The work at one table, which is the context's `scene`."""

    def __init__(self, routine: ManipulationSkill, island: TableCandidate) -> None:
        self._routine, self._island = routine, island
        self._is_seen = self._is_aimed = False
        self._spoilt: list[Pose] = []

    @property
    def scene(self) -> Tabletop:
        """As last seen, in the odom frame."""
        assert self._routine.context.scene is not None
        return self._routine.context.scene

    @property
    def side(self) -> float:
        """The bearing (rad, map frame) of the base from the table."""
        return side_of(self._island, self._routine.map_pose)

    def bearing_of(self, aim: ReachTarget, base: Pose | None = None) -> float:
        """Of the hand, in the odom frame (rad)."""
        base, arm = base or self._routine.pose, self._routine.arm
        point = base.inverse().apply(aim.point[:2])
        return base.yaw + arm.bearing_of(point, aim.aside(base.yaw + arm.bearing_of(point)))

    def view(self, bearing: float) -> Steps[None]:
        """Look at the whole table from about that side."""
        yield from self.leave()
        self._is_seen = False
        if (yield from view_table(self._routine, self._island, bearing)) is None:
            raise TaskError(PickCode.NO_TABLE, f"no table within reach is seen at {where(self._island.centre)}")
        self._is_seen = True

    def likely_side(self, aims: Callable[[], list[ReachTarget]], otherwise: float) -> Steps[float]:
        """The side (rad, map frame) that one of the aims is handiest from, by what is remembered of the table."""
        routine, context = self._routine, self._routine.context
        known = [one for one in context.tables if one.table.beside(self._island.centre[None])[0] < 0]
        if not known or context.is_out:
            return otherwise
        context.scene = known[0].transformed(routine.map_from_odom.inverse())
        choice = yield from self._choose(aims())
        return otherwise if choice is None else side_of(self._island, routine.map_from_odom @ choice[1])

    def set_items(self, items: Sequence[Item]) -> None:
        """After the gripper has taken one away, or added one."""
        routine = self._routine
        routine.context.scene = replace(self.scene, items=tuple(items))
        routine.context.remember(self.scene.transformed(routine.map_from_odom))

    def leave(self) -> Steps[None]:
        """Fold the arm, and make room for the navigator."""
        yield from withdraw(self._routine, self._island) if self._is_seen else fold(self._routine)

    def spoil(self) -> None:
        """Do not stand here again."""
        self._spoilt.append(self._routine.map_pose)

    def take_stance(self, aims: Callable[[], list[ReachTarget]]) -> Steps[ReachTarget | None]:
        """Go to the handiest pose from which one of the aims is reached, and give that aim."""
        routine = self._routine
        for _ in range(3):
            if (choice := (yield from self._choose(aims()))) is None:
                return None
            aim, pose = choice
            if route := route_to(routine, pose, self._island):
                routine.phase = "approaching"
                yield from self._aim_on_the_way(aim, route)
                yield from creep(routine, route)
                yield from stand_still(routine)
                return aim
            # Odometry drifts on the way round a table, so all is measured again from there.
            yield from self.view(side_of(self._island, routine.map_from_odom @ pose))
        self._spoilt.append(routine.map_from_odom @ pose)
        return None

    def look_closely(self, aim: ReachTarget) -> Steps[Tabletop | None]:
        """What is seen about an aim, in the odom frame. The scene takes it in."""
        routine, context = self._routine, self._routine.context
        routine.phase, was_aimed, self._is_aimed = "looking closely", self._is_aimed, False
        if not was_aimed:
            if (
                way := way_to_look(routine, self._to_look_at(aim, routine.pose), context.obstacles(routine.pose))
            ) is None:
                return None
            set_off(routine, way)
        seen = yield from look(routine, routine.pose.inverse().apply(self.scene.table.centre), self._island.radius)
        if seen is None:
            return None
        seen = seen.transformed(routine.pose)
        # An item at the image's edge is seen in part, so earlier sightings stay, but for the aim's own.
        earlier = (
            one for one in self.scene.items if not aim.item or math.dist(one.pose[:2], aim.point[:2]) > _SAME_ITEM
        )
        context.scene = Tabletop(Prism(self.scene.table.outline, seen.table.top), (*earlier, *seen.items))
        return seen

    def reach(self, aim: ReachTarget, base: Pose | None = None, slack: float = 0.0) -> ReachLine | None:
        """A line for the hand to the aim, from where the base is or from `base`."""
        routine, arm, base = self._routine, self._routine.arm, base or self._routine.pose
        point, aside = (
            np.array([*base.inverse().apply(aim.point[:2]), aim.point[2]]),
            aim.aside(self.bearing_of(aim, base)),
        )
        outwards = np.array([*(point[:2] - arm.waist), 0.0]) / math.dist(point[:2], arm.waist)
        close = others = None
        for pitch in aim.pitches:
            spare = (
                arm.solve(arm.hand_pose(point + far * outwards, pitch, aside), arm.rest) for far in (slack, -slack)
            )
            if any(joints is None for joints in spare) or (line := line_to(arm, point, pitch, aside)) is None:
                continue
            if close is None or others is None:
                table, *items = routine.context.obstacles(base, aim.item)
                own = [item_solid(aim.item.transformed(base.inverse()))] if aim.item and not slack else []
                close = [table.with_margin(_GRAZE), *own]
                others = [item.with_margin(routine.settings.margin + slack / 2) for item in items]
            if not routine.context.planner.contact(line, others) and not arm.planner.contact(line, close):
                return ReachLine(line, pitch)
        return None

    def extend(self, reach: ReachLine) -> Steps[bool]:
        """Move the arm to the end of the line, unless there is no clear way to its start."""
        routine = self._routine
        try:
            way = way_to(routine, reach.line[0], routine.context.obstacles(routine.pose))
        except TaskError:
            return False
        yield from follow(routine, way, 2 * NEARLY)
        yield from advance(routine, reach.line)
        return True

    def _aim_on_the_way(self, aim: ReachTarget, route: list[Pose]) -> Steps[None]:
        """Ready the arm for a close look from the route's end: as the base goes, or before; or else fold it."""
        routine, context, end = self._routine, self._routine.context, route[-1]
        way = way_to_look(routine, self._to_look_at(aim, end), context.obstacles(end), context.obstacles(routine.pose))
        self._is_aimed = way is not None and may_move_together(routine, route, ArmPath(way.path[-1:], ()), self._island)
        if way is None or not self._is_aimed:
            yield from fold(routine)
        elif may_move_together(routine, route, way, self._island):
            set_off(routine, way)
        else:
            yield from follow(routine, way, NEARLY)

    def _to_look_at(self, aim: ReachTarget, base: Pose) -> Floats:
        target = np.array([*base.inverse().apply(aim.point[:2]), self.scene.table.top])
        if self._routine.context.held:  # the load hides the foot of the image
            target[:2] -= 0.2 * (target[:2] - self._routine.arm.waist)
        return target

    def _choose(self, aims: list[ReachTarget]) -> Steps[tuple[ReachTarget, Pose] | None]:
        routine, options = self._routine, []
        for aim in aims:
            for pose, distance, swing in stances(
                routine.arm, aim.point, aim.bearings, aim.aside, self.scene.table, routine.settings.gap
            ):
                cost = routine.pose.distance_to(pose) + 2 * distance + 0.2 * abs(swing)
                options.append((cost, aim, pose))
            if len(aim.bearings) > 4:
                yield None  # thinking is spread over cycles
        for tried, (_, aim, pose) in enumerate(sorted(options, key=lambda option: option[0]), 1):
            in_map, island = routine.map_from_odom @ pose, self._island
            is_new = all(in_map.distance_to(spoilt) > _SPOILT for spoilt in self._spoilt)
            is_roomy = is_new and has_room(routine, in_map, island) and is_off_other_tables(routine, in_map, island)
            if is_roomy and self.reach(aim, pose, _SLACK):
                return aim, pose
            if tried % _TRIES_A_CYCLE == 0:
                yield None
        return None


class TableSkill(ManipulationSkill):
    """A routine that works at one table, and leaves it when done."""

    _approach: TableApproach | None = None

    def approach_to(self, island: TableCandidate) -> TableApproach:
        self._approach = TableApproach(self, island)
        return self._approach

    def finish(self) -> Steps[None]:
        if self._approach:
            yield from self._approach.leave()

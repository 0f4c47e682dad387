"""Taking one object from a table."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thalweg.arm.picking.manipulator import Manipulator
from thalweg.arm.picking.postures import carrying
from thalweg.arm.picking.reach import ReachLine, line_to, off_square
from thalweg.codes import PickCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.perception.tabletop.items import Item
from thalweg.skills.manipulation.approach import ALL_ROUND, ReachTarget, TableApproach, TableSkill
from thalweg.skills.manipulation.arm_moves import retract, work_fingers
from thalweg.skills.manipulation.base import ManipulationSkill, Steps
from thalweg.skills.manipulation.base_moves import table_at, where
from thalweg.skills.manipulation.context import HeldObject, ManipulationContext
from thalweg.skills.requests import PickObject

FINGER_ROOM = 0.006  # m on each side of an object
_LEAST_HEIGHT, _LEAST_WIDTH = 0.035, 0.008  # m
_LOWEST_GRASP = 0.025  # m above the table
_SQUARE_ENOUGH = math.radians(7)
_SKEWS = (0.1, -0.1, 0.2, -0.2, 0.3, -0.3)  # rad off square, for a box that is out of reach along its own axes
_SAME_WIDTH = 0.012  # m between what was seen and what the fingers find
_SLIP = 0.005  # m by which the fingers close further when they lose it
_FOUND_AGAIN = 0.05  # m
_SPARE_REACH = 0.07  # m
_STANCES = 8


def grasp_bearings(arm: Manipulator, item: Item, skews: Sequence[float] = (0.0,)) -> list[float]:
    """The directions (rad) from which the fingers fit round an item; none if it is too wide or too flat."""
    squares = [item.pose.yaw + quarter * math.pi / 2 for quarter in range(4)]
    bearings = ALL_ROUND if item.is_round else [square + skew for skew in skews for square in squares]
    if item.top - item.bottom < _LEAST_HEIGHT or max(item.size) > 1.3 * arm.jaws.widest:
        return []
    return [bearing for bearing in bearings if item.width_across(bearing) <= arm.jaws.widest - 2 * FINGER_ROOM]


def has_slipped(routine: ManipulationSkill) -> bool:
    """Whether the fingers have lost what they held. If so, it is forgotten."""
    context = routine.context
    if context.held and routine.opening < max(context.held.width - 2 * _SLIP, _LEAST_WIDTH / 2):
        context.held, context.folded = None, routine.arm.rest
        return True
    return False


class Pick(TableSkill):
    def __init__(self, context: ManipulationContext, request: PickObject) -> None:
        super().__init__(context)
        self._request, self._misses = request, 0
        self._skews: Sequence[float] = (0.0,)

    def feedback(self) -> Mapping[str, Any]:
        return {**super().feedback(), "num_retries": self._misses}

    def work(self) -> Steps[Mapping[str, Any]]:
        if self.context.held and not has_slipped(self):
            raise TaskError(PickCode.INVALID_GOAL, "the gripper holds an object already; place it first")
        approach = self.approach_to(table_at(self, self._request.table))
        yield from approach.view((yield from approach.likely_side(lambda: self._aims(approach), approach.side)))
        item = yield from self._take_one(approach)
        yield from approach.leave()
        if has_slipped(self):
            raise TaskError(PickCode.NOT_HOLDING, "the object slipped out of the gripper")
        return {"num_retries": self._misses, "size": (*item.size, item.top - item.bottom)}

    def _take_one(self, approach: TableApproach) -> Steps[Item]:
        table = where(self._request.table)
        for _ in range(_STANCES + self.settings.attempts):
            if not self._aims(approach):
                yield from approach.view(approach.side + math.pi / 2)  # it may have been hidden, or misjudged from afar
                if not self._aims(approach):
                    raise TaskError(PickCode.NO_OBJECT, f"nothing that the gripper can take is on the table at {table}")
            if (aim := (yield from approach.take_stance(lambda: self._aims(approach)))) is None:
                if not any(self._skews):
                    self._skews = (0.0, *_SKEWS)
                else:
                    yield from approach.view(approach.side + math.pi / 2)
                continue
            while (planned := (yield from self._plan_from_close_by(approach, aim))) is not None:
                item, reach = planned
                self.phase = "grasping"
                if not (yield from approach.extend(reach)):
                    approach.spoil()
                    break
                if (yield from self._grasp(approach, item, reach)):
                    return item
                self._misses += 1
                if self._misses >= self.settings.attempts:
                    raise TaskError(PickCode.GRASP_FAILED, f"the gripper came up empty {self._misses} times")
        raise TaskError(
            PickCode.UNREACHABLE, f"the arm reaches no object on the table at {table} without touching another"
        )

    def _aims(self, approach: TableApproach) -> list[ReachTarget]:
        return [aim for aim in map(self._aim_at, approach.scene.items) if aim.bearings]

    def _aim_at(self, item: Item) -> ReachTarget:
        height = max(item.top - self.settings.grasp_depth, item.bottom + _LOWEST_GRASP)
        # An object is upright only at the pitch that it was taken at, and a steep hand does not reach high.
        out = self.arm.robot.footprint.reach(0.0) + self.settings.gap + self.settings.inset + _SPARE_REACH
        place = np.array([out, self.arm.waist[1], height - item.bottom + (self._request.place_height or item.bottom)])
        pitches = [pitch for pitch in self.settings.pitches if line_to(self.arm, place, pitch) is not None]
        bearings = grasp_bearings(self.arm, item, self._skews)

        def aside(bearing: float) -> float:
            return self.arm.jaws.centre(item.width_across(bearing), FINGER_ROOM)

        return ReachTarget(np.array([*item.pose[:2], height]), bearings, pitches or self.settings.pitches, aside, item)

    def _plan_from_close_by(self, approach: TableApproach, aim: ReachTarget) -> Steps[tuple[Item, ReachLine] | None]:
        """None if the base has to move first."""
        seen = yield from approach.look_closely(aim)
        near = [item for item in seen.items if math.dist(item.pose[:2], aim.point[:2]) < _FOUND_AGAIN] if seen else []
        if len(near) != 1:
            approach.spoil()
            return None
        item, aim = near[0], self._aim_at(near[0])
        most_askew = _SQUARE_ENOUGH + max(self._skews)
        if not item.is_round and off_square(approach.bearing_of(aim), item.pose.yaw) > most_askew:
            return None
        if not aim.bearings or (reach := approach.reach(aim)) is None:
            approach.spoil()
            return None
        return item, reach

    def _grasp(self, approach: TableApproach, item: Item, reach: ReachLine) -> Steps[bool]:
        """Shut the fingers and lift. They must stop at the object's width, and stay there."""
        context, joints = self.context, reach.line[-1]
        hand, local = self.arm.chain.forward(joints), item.transformed(self.pose.inverse())
        bearing, items = math.atan2(-hand[0, 1], hand[1, 1]), approach.scene.items
        width = yield from work_fingers(self, shut=True)
        if width > _LEAST_WIDTH and abs(width - local.width_across(bearing)) < _SAME_WIDTH:
            pushed = self.arm.jaws.centre(0.0, 0.0) - self.arm.jaws.centre(0.0, FINGER_ROOM)  # onto a fixed jaw
            planner = self.arm.holding(local.corners + pushed * hand[:3, 1], joints)
            context.held = HeldObject(
                local.transformed(Pose(yaw=-bearing)), planner, reach.pitch, hand[2, 3] - item.bottom, width
            )
            context.folded = carrying(self.arm, reach.pitch, planner, self.settings.carry_tilt)
            approach.set_items([other for other in items if not other.coincides(item)])
        else:
            yield from work_fingers(self, shut=False)
        yield from retract(self)
        if context.held is None or has_slipped(self):
            approach.set_items(items)
            yield from work_fingers(self, shut=False)
            return False
        return True

"""Setting down what the gripper holds."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from thalweg.arm.picking.reach import line_to
from thalweg.arrays import Floats
from thalweg.codes import PickCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.skills.manipulation.approach import ALL_ROUND, ReachTarget, TableApproach, TableSkill
from thalweg.skills.manipulation.arm_moves import retract, work_fingers
from thalweg.skills.manipulation.base import Steps
from thalweg.skills.manipulation.base_moves import side_of, table_at, where
from thalweg.skills.manipulation.context import ManipulationContext
from thalweg.skills.manipulation.pick import FINGER_ROOM, has_slipped
from thalweg.skills.requests import PlaceObject

_LET_GO_AT = 0.002  # m above the table
_EDGE = 0.02  # m between the object and the table's edge
_MIDDLE = 0.05  # m from the centre, within which any side will do
_STANCES = 4


class Place(TableSkill):
    def __init__(self, context: ManipulationContext, request: PlaceObject) -> None:
        super().__init__(context)
        self._place = request.place

    def work(self) -> Steps[Mapping[str, Any]]:
        if self.context.held is None:
            raise TaskError(PickCode.NOT_HOLDING, "the gripper holds nothing; pick an object first")
        self._check_grasp()
        island = table_at(self, self._place)
        approach = self.approach_to(island)
        is_in_the_middle = math.dist(island.centre, self._place[:2]) < _MIDDLE
        side = approach.side if is_in_the_middle else side_of(island, self._place)
        with suppress(TaskError):  # a place that is taken is refused by what is seen, not by what is remembered
            side = yield from approach.likely_side(lambda: [self._aim(approach)], side)
        yield from approach.view(side)
        yield from self._set_down(approach)
        return {}

    def _set_down(self, approach: TableApproach) -> Steps[None]:
        context = self.context
        for _ in range(_STANCES):
            if (aim := (yield from approach.take_stance(lambda: [self._aim(approach)]))) is None:
                break
            seen = yield from approach.look_closely(aim)
            aim = self._aim(approach, aim.point[:2])
            self.phase, held = "placing", context.held
            if held and seen and (reach := approach.reach(aim)) and (yield from approach.extend(reach)):
                self._check_grasp()
                yaw = approach.bearing_of(aim) + held.item.pose.yaw
                top = seen.table.top + held.item.top - held.item.bottom
                stood = replace(held.item, pose=Pose(aim.point[0], aim.point[1], yaw), bottom=seen.table.top, top=top)
                approach.set_items([*approach.scene.items, stood])
                context.held, context.folded = None, self.arm.rest
                # A jaw that does not open leaves the object sideways first, so that it does not drag it.
                point = np.array([*self.pose.inverse().apply(aim.point[:2]), aim.point[2]])
                clear = line_to(
                    self.arm, point, held.pitch, self.arm.jaws.centre(held.item.width_across(0), FINGER_ROOM)
                )
                context.retreat = reach.line if clear is None else clear
                yield from work_fingers(self, shut=False)
                yield from retract(self)
                return
            approach.spoil()
        raise TaskError(PickCode.UNREACHABLE, f"the arm cannot reach {where(self._place)} without touching something")

    def _aim(self, approach: TableApproach, spot: Floats | None = None) -> ReachTarget:
        """Raises TaskError if the object cannot stand there."""
        self._check_grasp()
        held, scene = self.context.held, approach.scene
        assert held is not None
        spot = self.map_from_odom.inverse().apply(np.array(self._place[:2])) if spot is None else spot
        if scene.table.beside(spot[None])[0] > -held.width / 2 - _EDGE:
            raise TaskError(PickCode.NO_ROOM, f"{where(self._place)} is off the table, or too near its edge")
        if any(item.prism.beside(spot[None])[0] < held.width / 2 + self.settings.margin for item in scene.items):
            raise TaskError(PickCode.NO_ROOM, f"something stands at {where(self._place)} already")
        aside = self.arm.jaws.centre(held.item.width_across(0), 0.0)
        return ReachTarget(
            np.array([*spot, scene.table.top + held.drop + _LET_GO_AT]), ALL_ROUND, (held.pitch,), lambda _: aside
        )

    def _check_grasp(self) -> None:
        if has_slipped(self):
            raise TaskError(PickCode.NOT_HOLDING, "the object slipped out of the gripper")

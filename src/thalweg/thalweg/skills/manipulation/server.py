"""The long-lived object that serves the manipulation requests, in the simulator and in the node alike."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from thalweg.arm.picking.manipulator import Manipulator
from thalweg.codes import PickCode
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.mapping.nearby import cells_near
from thalweg.perception.tabletop import Tabletop
from thalweg.robot.robot_file import Robot
from thalweg.skills.manipulation.arm_moves import fold
from thalweg.skills.manipulation.parameters import ManipulationParameters
from thalweg.skills.manipulation.pick import Pick
from thalweg.skills.manipulation.place import Place
from thalweg.skills.manipulation.routine import Routine, Steps, Workshop
from thalweg.skills.manipulation.survey import Survey
from thalweg.skills.requests import FoldArm, PickObject, PlaceObject, SurveyTables
from thalweg.skills.skill import Finished, Outcome, Servers, Skill

ManipulationRequest = SurveyTables | PickObject | PlaceObject | FoldArm


class Fold(Routine):
    def work(self) -> Steps[Mapping[str, Any]]:
        self.phase = "folding"
        yield None
        return {}

    def finish(self) -> Steps[None]:
        yield from fold(self)


class Manipulation:
    """Each cycle, a host steps the skill and then sends `take_targets` to the joints. `get_map` gives today's map."""

    def __init__(self, robot: Robot, servers: Servers, get_map: Callable[[], Grid | None]) -> None:
        self._robot, self._servers, self._get_map = robot, servers, get_map
        self._settings = robot.settings("manipulation", ManipulationParameters)
        self._is_used = False

    @cached_property
    def shop(self) -> Workshop:
        """Raises InputError if the robot cannot pick."""
        robot = self._robot
        arm = Manipulator(robot)
        if not (robot.limits.side_speed and robot.limits.reverse_speed):
            problem = "lining up at a table takes a base that goes sideways and backwards; give both speeds"
            raise InputError(robot.source, "limits", problem)
        # Compiled now, and not beside a table.
        arm.is_clear([arm.rest], (), 0.0)
        arm.solve(arm.chain.forward(arm.rest), arm.rest)
        cells_near(Grid(np.zeros((2, 2), np.int8), 1.0), Pose(), 1.0, edges_only=False)
        self._is_used = True
        return Workshop(arm, self._settings, self._servers, self._get_map, arm.rest)

    @property
    def seen(self) -> Tabletop | None:
        """What the last look showed, in the map frame."""
        return self.shop.seen if self._is_used else None

    def start(self, request: ManipulationRequest) -> Skill:
        """Never raises: a request that cannot be served ends with its code at the first step."""
        try:
            shop = self.shop
        except InputError as error:
            return Finished(Outcome(PickCode.INVALID_GOAL, str(error)))
        if isinstance(request, PickObject):
            return Pick(shop, request)
        if isinstance(request, PlaceObject):
            return Place(shop, request)
        return Survey(shop) if isinstance(request, SurveyTables) else Fold(shop)

    def take_targets(self) -> dict[str, float]:
        """What the last step asked of the joints (rad or m); empty if they are to stay as they were told."""
        if not self._is_used:
            return {}
        targets, self.shop.targets = self.shop.targets, {}
        return targets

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
from thalweg.perception.tabletop.segmentation import Tabletop
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.manipulation.arm_moves import NEARLY, fold
from thalweg.skills.manipulation.base import ManipulationSkill, Steps
from thalweg.skills.manipulation.context import ManipulationContext
from thalweg.skills.manipulation.parameters import ManipulationParameters
from thalweg.skills.manipulation.pick import Pick
from thalweg.skills.manipulation.place import Place
from thalweg.skills.manipulation.survey import Survey
from thalweg.skills.requests import FoldArm, PickObject, PlaceObject, SurveyTables
from thalweg.skills.skill import Finished, Outcome, Servers, Skill

ManipulationRequest = SurveyTables | PickObject | PlaceObject | FoldArm


class Fold(ManipulationSkill):
    def work(self) -> Steps[Mapping[str, Any]]:
        self.phase = "folding"
        yield None
        return {}

    def finish(self) -> Steps[None]:
        yield from fold(self)


class Manipulation:
    """Serves surveying, picking, placing and folding.

    Each cycle, a host steps the skill or else asks `holds_base`. It then sends `take_targets` to the joints, or the
    context's `motion` and `finger` to controllers that take them whole. `get_map` gives today's map.
    """

    def __init__(self, robot: Robot, servers: Servers, get_map: Callable[[], Grid | None]) -> None:
        self._robot, self._servers, self._get_map = robot, servers, get_map
        self._settings = robot.settings("manipulation", ManipulationParameters)
        self._is_used = self._has_seen_joints = False

    @cached_property
    def context(self) -> ManipulationContext:
        """Raises InputError if the robot cannot pick."""
        robot = self._robot
        arm = Manipulator(robot)
        # Loaded now, and not beside a table.
        arm.planner.warm_up()
        room = Grid(np.pad(np.zeros((20, 20), np.int8), 1, constant_values=100), 0.1)
        VoronoiPlanner(room, 0.1).plan((0.5, 0.5), (1.5, 1.5))
        cells_near(room, Pose(), 1.0, edges_only=False)
        self._is_used = True
        return ManipulationContext(arm, self._settings, self._servers, self._get_map, arm.rest)

    @property
    def seen(self) -> Tabletop | None:
        """What the last look showed, in the map frame."""
        return self.context.seen if self._is_used else None

    def start(self, request: ManipulationRequest) -> Skill:
        """Never raises: a request that cannot be served ends with its code at the first step."""
        try:
            context = self.context
        except InputError as error:
            return Finished(Outcome(PickCode.INVALID_GOAL, str(error)))
        if isinstance(request, PickObject):
            return Pick(context, request)
        if isinstance(request, PlaceObject):
            return Place(context, request)
        return Survey(context) if isinstance(request, SurveyTables) else Fold(context)

    def holds_base(self, observation: Observation) -> bool:
        """Call while no request is being served. True while the base must be held, since the arm was left sticking out.

        The first joints that it is shown count as left so, since an earlier process may have died in mid-reach.
        """
        if not self._is_used:
            return False
        context, positions = self.context, observation.joints.positions if observation.joints else {}
        joints = np.array([positions.get(name, np.nan) for name in context.arm.chain.joint_names])
        is_moving = (
            context.motion is not None
            and not context.motion.is_cut_short
            and context.motion.elapsed < context.motion.trajectory.duration
        )
        if (context.is_out or not self._has_seen_joints) and np.abs(joints).max() < 1e3 and not is_moving:
            is_folded = np.abs(joints - context.folded).max() < NEARLY
            context.is_out, self._has_seen_joints = (
                not is_folded and context.arm.overhang(joints, context.planner) > 0,
                True,
            )
        return context.is_out

    def take_targets(self) -> dict[str, float]:
        """What the last step asked of the joints (rad or m); empty if they are to stay as they were told."""
        if not self._is_used:
            return {}
        targets, self.context.targets = self.context.targets, {}
        return targets

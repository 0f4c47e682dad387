"""Finding a dock for someone else who steers onto it, as Nav2's docking server does."""

from collections.abc import Sequence
from typing import NamedTuple

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.docking.base import dock_outline
from thalweg.skills.docking.database import Dock
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.presence import LEFT_DOCK, DockPresence
from thalweg.skills.docking.sighting import DockSighting
from thalweg.skills.docking.steering import DockSteering
from thalweg.skills.docking.visibility import MarkerVisibility

REACTION = 0.03  # s from saying that the robot has arrived until the base is told to stop


class DockFix(NamedTuple):
    """The docked pose in the base frame, and the dock's body (4, 2) in the odom frame."""

    base_from_dock: Pose
    contact_zone: Floats


class DockLocator:
    """Estimates a dock's pose from its marker, and records in `presence` when the robot is about to stop on it."""

    def __init__(
        self,
        dock: Dock,
        robot: Robot,
        settings: DockingParameters,
        view: MarkerVisibility,
        presence: DockPresence,
        others: Sequence[Dock],
    ) -> None:
        self._dock, self._presence, self._steering = dock, presence, DockSteering(robot, settings)
        self._robot = robot
        self._sighting = DockSighting(dock, robot, settings, view, others)
        self._outline = dock_outline(robot, dock.kind)

    def step(self, observation: Observation) -> DockFix | None:
        """None until the marker has been seen."""
        self._sighting.observe(observation, looking=True)
        odometry = observation.fresh_odometry()
        if odometry is None or not self._sighting.found:
            return None
        dock_from_base = self._sighting.dock_from_base(odometry.pose)
        assert dock_from_base is not None
        resting = self._steering.resting_pose(observation.predicted(odometry, self._robot))
        coasting = Pose().advanced(odometry.velocity, REACTION) @ odometry.pose.inverse() @ resting
        at_rest = dock_from_base @ coasting
        if 0 <= at_rest.x < LEFT_DOCK and abs(at_rest.y) < LEFT_DOCK:
            self._presence.arrive(self._dock, odometry.pose @ coasting)
        base_from_dock = dock_from_base.inverse()
        return DockFix(base_from_dock, (odometry.pose @ base_from_dock).apply(self._outline))

"""Nav2's `undock_robot`."""

from thalweg.arrays import Floats
from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose
from thalweg.robot.robot_file import Robot
from thalweg.skills.docking.base import DockingSkill, Steps, dock_outline, is_charging
from thalweg.skills.docking.database import Docks
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.presence import DockPresence
from thalweg.skills.docking.steering import ABOUT_TURN
from thalweg.skills.requests import UndockRobot

ON_STORED_POSE = 0.15  # m; a full battery draws no current, so standing here counts as docked too


class Undock(DockingSkill):
    def __init__(
        self, request: UndockRobot, robot: Robot, settings: DockingParameters, docks: Docks, presence: DockPresence
    ) -> None:
        super().__init__(robot, settings)
        self._request, self._docks, self._presence = request, docks, presence
        self._zone: Floats | None = None

    def _contact_zone(self) -> Floats | None:
        return self._zone

    def _run(self) -> Steps:
        named = self._docks.type_named(self._request.dock_type) if self._request.dock_type else None
        if self._presence.is_docked(self.observation):
            dock = self._presence.dock(self.observation, self._docks)
        elif not (dock := self._presence.dock(self.observation, self._docks, ON_STORED_POSE)):
            raise TaskError(DockCode.DOCK_NOT_VALID, "the robot is not on a dock, so it stays where it is")
        kind = dock.kind if dock else named or self._docks.type_named("")
        forward = kind.direction == "forward"
        self._zone = (self.odometry.pose @ (Pose() if forward else ABOUT_TURN)).apply(dock_outline(self._robot, kind))
        allowed = self._request.max_undocking_time
        for twist in self._drive_out(self._settings.undock_distance, rear_first=forward):
            if self._stalled_for > self._settings.blocked_timeout:
                raise TaskError(DockCode.FAILED_TO_CONTROL, "something blocks the way out of the dock")
            if not self._elapsed <= allowed:
                raise TaskError(DockCode.FAILED_TO_CONTROL, f"not clear of the dock after {allowed:g} s")
            yield twist
        until = self._elapsed + self._settings.charge_timeout
        while is_charging(self.observation, self._settings):
            if self._elapsed > until:
                raise TaskError(DockCode.FAILED_TO_CONTROL, "the wheels turned, but the battery is still charging")
            yield STOP
        self._success = "undocked"

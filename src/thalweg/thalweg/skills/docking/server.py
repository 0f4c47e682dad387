"""The long-lived object that serves docking and undocking, in the simulator and in the node alike."""

from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.docking.base import is_charging
from thalweg.skills.docking.database import Dock, Docks, DockType
from thalweg.skills.docking.dock import DockOnMarker
from thalweg.skills.docking.locator import DockLocator
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.presence import DockPresence
from thalweg.skills.docking.undock import Undock
from thalweg.skills.docking.visibility import FieldOfView, MarkerVisibility
from thalweg.skills.requests import DockRobot, UndockRobot
from thalweg.skills.skill import Finished, Outcome, Servers, Skill


class Docking:
    """Serves docking and undocking.

    A host needs to detect markers only while the running skill's `wants_markers` is true.
    """

    def __init__(self, robot: Robot, docks: Docks, servers: Servers, settings: DockingParameters | None = None) -> None:
        self.docks = docks
        self._robot, self._servers = robot, servers
        self._settings = settings or robot.settings("docking", DockingParameters)
        self._presence = DockPresence(self._settings)
        self._calibration: Calibration | None = None

    def make_detector(self, calibration: Calibration) -> MarkerDetector:
        """A compiled detector for the markers of all our docks. Approaches are planned for this camera's view."""
        self._calibration = calibration
        kinds = [dock.kind for dock in self.docks.docks.values()] + list(self.docks.types.values()) or [DockType()]
        sizes = {kind.marker_id: kind.marker_size for kind in reversed(kinds)}
        detector = MarkerDetector([kind.dictionary for kind in kinds], calibration, sizes=sizes)
        detector.warm_up()
        return detector

    def observe(self, observation: Observation) -> None:
        """Call it every cycle, so that a robot that is driven off its dock no longer counts as docked."""
        self._presence.observe(observation)

    def start(self, request: DockRobot | UndockRobot) -> Skill:
        """Never raises: a request that cannot be served ends with its code at the first step."""
        if isinstance(request, UndockRobot):
            return Undock(request, self._robot, self._settings, self.docks, self._presence)
        try:
            dock = self._dock_for(request)
            view, undock = self._view_of(dock.kind), self.start(UndockRobot())
            return DockOnMarker(request, dock, self._robot, self._settings, view, self._servers, self._presence, undock)
        except TaskError as error:
            return Finished(Outcome(error.code, error.reason, {"num_retries": 0}))

    def locator(self, dock: Dock) -> DockLocator:
        """For a host that leaves the steering to someone else."""
        return DockLocator(dock, self._robot, self._settings, self._view_of(dock.kind), self._presence)

    def status(self, observation: Observation) -> tuple[bool, bool]:
        """Whether the robot is docked, and whether it is charging."""
        return self._presence.is_docked(observation), is_charging(observation, self._settings)

    def _dock_for(self, request: DockRobot) -> Dock:
        if request.dock_pose is None:
            dock = self.docks.named(request.dock_id)
        else:
            dock = Dock("", request.dock_pose, self.docks.type_named(request.dock_type))
        if not dock.pose.is_finite():
            raise TaskError(DockCode.DOCK_NOT_VALID, "the dock's pose is not a finite number")
        if dock.frame not in ("map", "odom"):
            raise TaskError(DockCode.DOCK_NOT_VALID, f"the dock's frame '{dock.frame}' is neither the map nor odom")
        return dock

    def _view_of(self, kind: DockType) -> MarkerVisibility:
        robot, camera = self._robot, self._robot.camera
        if camera is None:
            raise TaskError(DockCode.FAILED_TO_DETECT_DOCK, f"{robot.source.name} has no camera; add one to dock")
        calibration = self._calibration or Calibration.pinhole(camera.width, camera.height, camera.field_of_view)
        base_from_camera = robot.mount(camera.frame)
        return MarkerVisibility(FieldOfView.of(calibration), base_from_camera, kind.marker_size, kind.marker_height)

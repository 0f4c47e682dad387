"""The long-lived object that serves docking and undocking, in the simulator and in the node alike."""

from collections.abc import Callable
from dataclasses import replace

from thalweg.codes import DockCode
from thalweg.errors import InputError, TaskError
from thalweg.geometry.pose import Pose
from thalweg.parameters import parse
from thalweg.perception.calibration import Calibration, calibration_of
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.perception.markers.dictionaries import load_dictionary, usual_dictionaries
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.docking.base import is_charging
from thalweg.skills.docking.database import Dock, Docks, DockType
from thalweg.skills.docking.database_file import check_can_store, store_dock
from thalweg.skills.docking.dock import DockOnMarker
from thalweg.skills.docking.locator import DockLocator
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.presence import SAME_DOCK, DockPresence
from thalweg.skills.docking.teach import DockTeaching
from thalweg.skills.docking.undock import Undock
from thalweg.skills.docking.visibility import FieldOfView, MarkerVisibility
from thalweg.skills.requests import DockRobot, TeachDock, UndockRobot
from thalweg.skills.skill import Finished, Outcome, Servers, Skill

DockingRequest = DockRobot | UndockRobot | TeachDock
NEW_TYPE = "thalweg_dock"


class Docking:
    """Serves docking, undocking and teaching.

    A host needs to detect markers only while the running skill's `wants_markers` is true, and does so with `detector`.
    """

    def __init__(self, robot: Robot, docks: Docks, servers: Servers, settings: DockingParameters | None = None) -> None:
        self.docks = docks
        self._robot, self._servers = robot, servers
        self._settings = settings or robot.settings("docking", DockingParameters)
        self._presence = DockPresence(self._settings)
        self._calibration: Calibration | None = None
        self._detector: tuple[object, MarkerDetector] | None = None
        self._lesson: tuple[DockTeaching, tuple[str, ...]] | None = None
        self.database, self.map_frame = "", "map"
        """Where a taught dock is stored unless its request names a file, and what the map frame is called there."""
        self.on_taught: Callable[[Dock], None] = lambda _: None

    def detector(self, calibration: Calibration) -> MarkerDetector:
        """A compiled detector for the markers that are wanted now. Approaches are planned for this camera's view."""
        self._calibration = calibration
        kinds = [dock.kind for dock in self.docks.docks.values()] + list(self.docks.types.values()) or [DockType()]
        names = tuple(dict.fromkeys(kind.dictionary for kind in kinds))
        if self._lesson and self._lesson[0].wants_markers:
            names = self._lesson[1] or (*names, *usual_dictionaries())
        sizes = {kind.marker_id: kind.marker_size for kind in reversed(kinds)}
        if self._detector is None or self._detector[0] != (calibration, names, sizes):
            detector = MarkerDetector(names, calibration, sizes=sizes)
            detector.warm_up()
            self._detector = (calibration, names, sizes), detector
        return self._detector[1]

    def observe(self, observation: Observation) -> None:
        """Call it every cycle, so that a robot that is driven off its dock no longer counts as docked."""
        self._presence.observe(observation)

    def start(self, request: DockingRequest) -> Skill:
        """Never raises: a request that cannot be served ends with its code at the first step."""
        if isinstance(request, UndockRobot):
            return Undock(request, self._robot, self._settings, self.docks, self._presence)
        try:
            if isinstance(request, TeachDock):
                return self._teach(request)
            dock = self._dock_for(request)
            view, undock = self._view_of(dock.kind), self.start(UndockRobot())
            robot, settings, others = self._robot, self._settings, self._others(dock)
            return DockOnMarker(request, dock, robot, settings, view, self._servers, self._presence, undock, others)
        except InputError as error:
            return Finished(Outcome(DockCode.DOCK_NOT_VALID, str(error)))
        except TaskError as error:
            return Finished(Outcome(error.code, error.reason, {"num_retries": 0}))

    def locator(self, dock: Dock) -> DockLocator:
        """For a host that leaves the steering to someone else."""
        dock = self._as_listed(dock)
        view = self._view_of(dock.kind)
        return DockLocator(dock, self._robot, self._settings, view, self._presence, self._others(dock))

    def status(self, observation: Observation) -> tuple[bool, bool]:
        """Whether the robot is docked, and whether it is charging."""
        return self._presence.is_docked(observation), is_charging(observation, self._settings)

    def _dock_for(self, request: DockRobot) -> Dock:
        if request.dock_pose is None:
            dock = self.docks.named(request.dock_id)
        else:
            dock = self._as_listed(Dock("", request.dock_pose, self.docks.type_named(request.dock_type)))
        if not dock.pose.is_finite():
            raise TaskError(DockCode.DOCK_NOT_VALID, "the dock's pose is not a finite number")
        if dock.frame not in ("map", "odom"):
            raise TaskError(DockCode.DOCK_NOT_VALID, f"the dock's frame '{dock.frame}' is neither the map nor odom")
        return dock

    def _listed_at(self, dock: Dock) -> Dock | None:
        near = (listed for listed in self.docks.docks.values() if listed.is_within(SAME_DOCK, dock))
        return min(near, key=lambda listed: listed.pose.distance_to(dock.pose), default=None)

    def _as_listed(self, dock: Dock) -> Dock:
        """A goal that brings the pose of a taught dock gets what was taught."""
        listed = self._listed_at(dock)
        return replace(dock, kind=listed.kind) if listed and listed.kind.is_taught else dock

    def _others(self, dock: Dock) -> list[Dock]:
        itself = dock if dock.name else self._listed_at(dock)
        others = (one for one in self.docks.docks.values() if not (itself and one.name == itself.name))
        return [one for one in others if one.frame in ("map", "odom")]

    def _teach(self, request: TeachDock) -> Skill:
        if not request.dock_id.strip():
            raise InputError("", "dock_id", "is empty; give the dock a name, such as home")
        known, types = self.docks.docks.get(request.dock_id), self.docks.types
        type_name = request.dock_type or (known.type_name if known else next(iter(types), "")) or NEW_TYPE
        kind = known.kind if known and not request.dock_type else types.get(type_name, DockType())
        given = {"direction": request.direction, "dictionary": request.dictionary}
        kind = parse(DockType, vars(kind) | {"marker_id": 0} | {key: text for key, text in given.items() if text}, "")
        file, view = request.file or self.database, self._view_of(kind)
        if not self._robot.limits.reverse_speed and (kind.direction == "backward" or view.faces_backwards):
            raise TaskError(DockCode.DOCK_NOT_VALID, "this dock needs reversing; give the robot a limits.reverse_speed")
        if file:
            check_can_store(file)
        dock, marker_id = Dock(request.dock_id, Pose(), kind, "map", type_name), max(request.marker_id, -1)
        skill = DockTeaching(dock, marker_id, self._robot, self._settings, view, lambda one: self._keep(one, file))
        self._lesson = skill, (kind.dictionary,) if request.dictionary else ()
        return skill

    def _keep(self, dock: Dock, file: str) -> str:
        try:
            if file:
                store_dock(file, replace(dock, frame=self.map_frame))
        except InputError as error:
            raise TaskError(DockCode.DOCK_NOT_VALID, str(error)) from None
        self.docks = self.docks.including(dock)
        self.on_taught(dock)
        twins = "".join(f"; '{name}' is near and has the same marker" for name in self.docks.confusable_with(dock))
        return (f"written to {file}" if file else "no file was named, so it is known only until the next start") + twins

    def _view_of(self, kind: DockType) -> MarkerVisibility:
        robot, camera = self._robot, self._robot.camera
        if camera is None:
            raise TaskError(DockCode.FAILED_TO_DETECT_DOCK, f"{robot.source.name} has no camera; add one to dock")
        calibration = self._calibration or calibration_of(camera)
        base_from_camera = robot.mount(camera.frame)
        dictionary = load_dictionary(kind.dictionary)
        plate = len(dictionary.layout(0)) / dictionary.cells / 2 + 0.025
        return MarkerVisibility(
            FieldOfView.of(calibration), base_from_camera, kind.marker_size, kind.marker_height, plate
        )

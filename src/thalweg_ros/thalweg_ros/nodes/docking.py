"""Nav2's docking server, on our marker detector and approach."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from nav2_msgs.srv import ReloadDockDatabase

from thalweg.errors import InputError
from thalweg.parameters import parameters, setting
from thalweg.perception.calibration import Calibration, calibration_of
from thalweg.sensing.markers import MarkerFrame
from thalweg.skills.docking import Dock, Docking, DockingParameters, Docks, load_docks
from thalweg.skills.docking.server import DockingRequest
from thalweg.skills.requests import DockRobot, NavigateToPose, TeachDock, UndockRobot
from thalweg.skills.skill import Skill
from thalweg_ros.bridge.dock import DockBridge
from thalweg_ros.conversions.geometry import seconds_from
from thalweg_ros.hosting.camera import CameraFeed, CameraSettings
from thalweg_ros.hosting.commands import CommandPublisher
from thalweg_ros.hosting.corrections import CorrectionInbox
from thalweg_ros.hosting.detections import DetectionPublisher
from thalweg_ros.hosting.node import CONTROL_PERIOD, IDLE_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.skills import SkillHost


@parameters
class DockingSettings(RobotSettings, CameraSettings):
    dock_database: str = setting("", "", "A Nav2 dock database. Without one, each goal brings its dock's pose.")
    serve_actions: bool = setting(True, "", "Serve Nav2's actions. Turn it off beside Nav2's docking_server.")


class DockingNode(ManagedNode[DockingSettings]):
    NAME = "thalweg_docking"
    SETTINGS = DockingSettings
    GAINS: ClassVar[Mapping[str, type[Any]]] = {"docking": DockingParameters}

    def configure(self) -> None:
        robot = self._robot = robot_of(self, self.settings.robot)
        self._docks = load_docks(self.settings.dock_database) if self.settings.dock_database else Docks()
        # Scans show how far the sensors' clock is from the odometry's.
        self._senses, self._camera = SensorInputs(self, robot, battery=True, steers=True), CameraFeed(self)
        self._docking = Docking(robot, self._docks, RosServers(self, self._senses.frames, [NavigateToPose]))
        self._docking.database, self._docking.map_frame = self.settings.dock_database, self.settings.global_frame
        self._docking.on_taught = self._add
        # Compiles. This calibration stands in until the camera has sent its own, and never places a marker.
        self._docking.detector(calibration_of(robot.camera) if robot.camera else Calibration.pinhole(640, 480, 1.0))
        commands = CommandPublisher(self, "cmd_vel_dock", robot.base_frame, tf_from_odom=self._senses.tf_from_odom)
        self._host = SkillHost(self, self._senses.frames, commands)
        if self.settings.serve_actions:
            self._host.serve(DockRobot, self._start)
            self._host.serve(UndockRobot, self._start)
        self._host.serve(TeachDock, self._start)
        self._bridge = DockBridge(self, robot, self._docking, self._senses, self._place_docks)
        self._detections = DetectionPublisher(self)
        self._corrections, self._loaded_at = CorrectionInbox(self), self.now()
        self.service(ReloadDockDatabase, "~/reload_database", self._reload)
        self.when_stopping.append(lambda _: self._camera.watch(False))

    def tick(self, now: float) -> None:
        for correction in self._corrections.take():
            self._docks = self._docks.moved(correction, self._loaded_at)
        forwarded = self._bridge.wants_markers
        self._camera.watch(forwarded or getattr(self._host.skill, "wants_markers", False))
        self._look()
        self.warning = self._camera.problem
        observation = self._senses.observe()
        self._docking.observe(observation)
        self._host.step(observation)
        self.period = CONTROL_PERIOD if self._host.busy or forwarded else self._senses.period_at_rest(IDLE_PERIOD)

    def diagnose(self) -> Mapping[str, object]:
        skill = self._host.skill
        return {"docks": list(self._docks.docks), **(skill.feedback() if skill else {})}

    def _add(self, dock: Dock) -> None:
        self._docks = self._docks.including(dock)

    def _start(self, request: DockingRequest) -> Skill:
        if calibration := self._camera.calibration():
            self._docking.detector(calibration)
        self._place_docks()
        return self._docking.start(request)

    def _place_docks(self) -> None:
        docks = {name: self._placed(dock) for name, dock in self._docks.docks.items()}
        self._docking.docks = replace(self._docks, docks=docks)

    def _placed(self, dock: Dock) -> Dock:
        """In one of the two frames that skills know, if TF leads there."""
        if dock.frame == self.settings.odom_frame:
            return replace(dock, pose=self._senses.tf_from_odom().inverse() @ dock.pose, frame="odom")
        map_from_frame = self._senses.frames.map_from(dock.frame)
        return dock if map_from_frame is None else replace(dock, pose=map_from_frame @ dock.pose, frame="map")

    def _look(self) -> None:
        if (shot := self._camera.take()) is None or self._robot.camera is None:
            return
        if (mount := self._senses.camera_mount(shot.header.frame_id)) is not None:
            markers = self._docking.detector(shot.calibration).track(shot.grey)
            self._senses.observer.markers = MarkerFrame(seconds_from(shot.header.stamp), mount, markers)
            self._detections.send(markers, shot.header)

    def _reload(self, request: Any, response: Any) -> Any:
        try:
            if self._host.busy:
                raise InputError(request.filepath, "", "cannot be loaded during a docking; try again after it")
            self._docks = self._docking.docks = load_docks(request.filepath)
        except InputError as error:
            self.report_fault(error)
            return response
        self._docking.database = request.filepath
        response.success, self._loaded_at = True, self.now()
        return response


def main() -> None:
    run_nodes(DockingNode)

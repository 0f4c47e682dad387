"""Serves `follow_target`: the camera on the arm holds a marker, and `follow_path` drives the base up to it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from thalweg.arm.lock import LockParameters, TargetLock
from thalweg.parameters import parameters
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.sensing.markers import MarkerFrame
from thalweg.sensing.observation import stop_reason
from thalweg.skills.following import Following, FollowingParameters
from thalweg.skills.requests import FollowPath, FollowTarget
from thalweg_ros.conversions.geometry import seconds_from
from thalweg_ros.hosting.arm import ArmPublisher, ArmSettings
from thalweg_ros.hosting.camera import CameraFeed, CameraSettings
from thalweg_ros.hosting.detections import DetectionPublisher
from thalweg_ros.hosting.node import CONTROL_PERIOD, IDLE_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.skills import SkillHost


@parameters
class FollowingSettings(RobotSettings, CameraSettings, ArmSettings):
    pass


class FollowingNode(ManagedNode[FollowingSettings]):
    NAME = "thalweg_following"
    SETTINGS = FollowingSettings
    GAINS: ClassVar[Mapping[str, type[Any]]] = {"lock": LockParameters, "following": FollowingParameters}

    def configure(self) -> None:
        robot = robot_of(self, self.settings.robot)
        self._senses, self._camera = SensorInputs(self, robot, joints=True, stops=True), CameraFeed(self)
        lock = robot.settings("lock", LockParameters)
        make_lock = partial(TargetLock, settings=replace(lock, lead=lock.lead + ArmPublisher.delay(self.settings)))
        self._following = Following(robot, RosServers(self, self._senses.frames, [FollowPath]), make_lock)
        mast = self._following.lock.mast
        self._arm, self._mount_at_rest = ArmPublisher(self, mast.names), mast.chain.forward(mast.rest)
        MarkerDetector(FollowTarget.dictionary).warm_up()
        self._host = SkillHost(self, self._senses.frames)
        self._host.serve(FollowTarget, self._following.start)
        self._detections = DetectionPublisher(self)
        self.when_stopping += [lambda _: self._camera.watch(False), lambda _: self._following.let_go()]

    def tick(self, now: float) -> None:
        self._camera.watch(self._following.is_following)
        self._look()
        observation = self._senses.observe()
        states = observation.joints.positions if observation.joints else {}
        if held_by := stop_reason(observation.stops):
            self._arm.halt(states)
        self.warning = self._arm.send(self._following.move_arm(observation), states) or held_by or self._camera.problem
        self._host.step(observation)
        self.period = CONTROL_PERIOD if self._host.busy or self._following.is_moving_arm else IDLE_PERIOD

    def diagnose(self) -> Mapping[str, object]:
        skill, state = self._host.skill, self._following.lock.state
        return {**skill.feedback(), "state": state.name.lower()} if skill else {}

    def _look(self) -> None:
        if shot := self._camera.take():
            markers = self._following.detector(shot.calibration).track(shot.grey)
            # The lock places the camera itself, by the joints at the image's stamp.
            self._senses.observer.markers = MarkerFrame(seconds_from(shot.header.stamp), self._mount_at_rest, markers)
            self._detections.send(markers, shot.header)


def main() -> None:
    run_nodes(FollowingNode)

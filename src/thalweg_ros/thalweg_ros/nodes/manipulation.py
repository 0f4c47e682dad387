"""Serves `survey_tables`, `pick_object`, `place_object` and `fold_arm`."""

from collections.abc import Mapping
from typing import Any, ClassVar, get_args

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from thalweg.errors import InputError
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting
from thalweg.perception.tabletop import Tabletop
from thalweg.sensing.observation import stop_reason
from thalweg.skills.manipulation import Manipulation, ManipulationParameters, ManipulationRequest
from thalweg.skills.requests import NavigateToPose
from thalweg_ros.conversions.grids import grid_from
from thalweg_ros.conversions.tabletops import to_tabletop
from thalweg_ros.hosting.arm import ArmPublisher, ArmSettings
from thalweg_ros.hosting.camera import CameraSettings
from thalweg_ros.hosting.commands import CommandPublisher
from thalweg_ros.hosting.depth import DepthFeed
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import CONTROL_PERIOD, IDLE_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.senses import Senses
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.skills import SkillHost


@parameters
class ManipulationSettings(RobotSettings, CameraSettings, ArmSettings):
    gripper_controller: str = setting("", "", "The finger's controller, if not the arm's. It has the same interface.")


class ManipulationNode(ManagedNode[ManipulationSettings]):
    NAME = "thalweg_manipulation"
    SETTINGS = ManipulationSettings
    GAINS: ClassVar[Mapping[str, type[Any]]] = {"manipulation": ManipulationParameters}

    def configure(self) -> None:
        robot = robot_of(self, self.settings.robot)
        self._senses, self._camera = (
            Senses(self, robot, scan=False, joints=True, stops=True, steers=True),
            DepthFeed(self),
        )
        self._maps = self.inbox(OccupancyGrid, "map", LATCHED)
        self._map: Grid | None = None
        servers = RosServers(self, self._senses.frames, [NavigateToPose])
        self._manipulation = Manipulation(robot, servers, self._newest_map)
        arm = self._manipulation.shop.arm
        names, finger = arm.chain.joint_names, [arm.finger.name]
        if gripper := self.settings.gripper_controller:
            self._controllers = [ArmPublisher(self, names), ArmPublisher(self, finger, gripper)]
        else:
            self._controllers = [ArmPublisher(self, names + finger)]
        self._finger = arm.finger.name
        commands = CommandPublisher(self, "cmd_vel_manipulation", robot.base_frame, echo="cmd_vel_dock")
        self._host = SkillHost(self, self._senses.frames, commands)
        for kind in get_args(ManipulationRequest):
            self._host.serve(kind, self._manipulation.start)
        self._tabletops = self.publisher(MarkerArray, "~/tabletop", LATCHED)
        self._shown: Tabletop | None = None
        self.when_stopping.append(lambda _: self._camera.watch(False))

    def tick(self, now: float) -> None:
        self._camera.watch(getattr(self._host.skill, "wants_depth", False))
        self._senses.observer.depth = self._camera.take_depth() or self._senses.observer.depth
        observation = self._senses.observe()
        states = observation.joints.positions if observation.joints else {}
        if held_by := stop_reason(observation.stops):
            self._host.abort(held_by)
            self._manipulation.take_targets()
            for controller in self._controllers:
                controller.halt(states, but=self._finger)
        self._host.step(observation)
        targets = self._manipulation.take_targets()
        problems = [controller.send(targets, states) for controller in self._controllers]
        self.warning = next(filter(None, problems), held_by or self._camera.problem)
        if (seen := self._manipulation.seen) and seen is not self._shown:
            self._shown = seen
            self._tabletops.publish(to_tabletop(seen, self.map_header()))
        self.period = CONTROL_PERIOD if self._host.busy else IDLE_PERIOD

    def diagnose(self) -> Mapping[str, object]:
        skill = self._host.skill
        return {"holding": self._manipulation.shop.held is not None, **(skill.feedback() if skill else {})}

    def _newest_map(self) -> Grid | None:
        if message := self._maps.latest():
            try:
                self._map = grid_from(message, "map")
            except InputError as error:
                self.report_fault(error)  # and keep the last good map
        return self._map


def main() -> None:
    run_nodes(ManipulationNode)

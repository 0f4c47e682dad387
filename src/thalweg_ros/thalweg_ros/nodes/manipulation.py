"""Serves `survey_tables`, `pick_object`, `place_object` and `fold_arm`."""

from collections.abc import Mapping
from typing import Any, ClassVar, get_args

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from thalweg.control.command import Command
from thalweg.errors import InputError
from thalweg.geometry.pose import STOP
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters
from thalweg.perception.tabletop.segmentation import Tabletop
from thalweg.sensing.observation import stop_reason
from thalweg.skills.manipulation import Manipulation, ManipulationParameters, ManipulationRequest
from thalweg.skills.requests import FollowPath, NavigateToPose
from thalweg.skills.skill import Skill
from thalweg_ros.conversions.grids import grid_from
from thalweg_ros.conversions.tabletops import to_tabletop
from thalweg_ros.hosting.camera import CameraSettings
from thalweg_ros.hosting.commands import CommandPublisher
from thalweg_ros.hosting.depth import DepthFeed
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.manipulator import ManipulatorDriver, ManipulatorSettings
from thalweg_ros.hosting.node import CONTROL_PERIOD, IDLE_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.skills import SkillHost

_ARM_OUT = "holding the base, since the arm was left sticking out; run fold_arm"


@parameters
class ManipulationSettings(RobotSettings, CameraSettings, ManipulatorSettings):
    pass


class ManipulationNode(ManagedNode[ManipulationSettings]):
    NAME = "thalweg_manipulation"
    SETTINGS = ManipulationSettings
    GAINS: ClassVar[Mapping[str, type[Any]]] = {"manipulation": ManipulationParameters}

    def configure(self) -> None:
        robot = robot_of(self, self.settings.robot)
        self._senses, self._camera = (
            SensorInputs(self, robot, scan=False, joints=True, stops=True, steers=True),
            DepthFeed(self),
        )
        self._maps = self.inbox(OccupancyGrid, "map", LATCHED)
        self._map: Grid | None = None
        servers = RosServers(self, self._senses.frames, [NavigateToPose, FollowPath])
        self._manipulation = Manipulation(robot, servers, self._newest_map)
        self._driver, self._states = ManipulatorDriver(self, self._manipulation.context), dict[str, float]()
        self._commands = CommandPublisher(self, "cmd_vel_manipulation", robot.base_frame, echo="cmd_vel_dock")
        self._host = SkillHost(self, self._senses.frames, self._commands)
        for kind in get_args(ManipulationRequest):
            self._host.serve(kind, self._start)
        self._tabletops = self.publisher(MarkerArray, "~/tabletop", LATCHED)
        self._shown: Tabletop | None = None
        self.when_stopping += [lambda _: self._camera.watch(False), lambda _: self._driver.halt(self._states)]

    def tick(self, now: float) -> None:
        self._camera.watch(getattr(self._host.skill, "wants_depth", False))
        self._senses.observer.depth = self._camera.take_depth() or self._senses.observer.depth
        observation = self._senses.observe()
        self._states = dict(observation.joints.positions) if observation.joints else {}
        held_by = stop_reason(observation.stops)  # the skill then cuts its motion short, and the driver halts it
        self._host.step(observation)
        holds_base = not self._host.busy and self._manipulation.holds_base(observation)
        if holds_base:
            self._commands.send(Command(STOP))
        problem = self._driver.send(self._manipulation.take_targets(), self._states)
        self.warning = problem or held_by or (_ARM_OUT if holds_base else self._camera.problem)
        if (seen := self._manipulation.seen) and seen is not self._shown:
            self._shown = seen
            self._tabletops.publish(to_tabletop(seen, self.map_header()))
        self.period = CONTROL_PERIOD if self._host.busy or holds_base else IDLE_PERIOD

    def diagnose(self) -> Mapping[str, object]:
        skill = self._host.skill
        return {"holding": self._manipulation.context.held is not None, **(skill.feedback() if skill else {})}

    def _start(self, request: ManipulationRequest) -> Skill:
        self._driver.begin()
        return self._manipulation.start(request)

    def _newest_map(self) -> Grid | None:
        if message := self._maps.latest():
            try:
                self._map = grid_from(message, "map")
            except InputError as error:
                self.report_fault(error)  # and keep the last good map
        return self._map


def main() -> None:
    run_nodes(ManipulationNode)

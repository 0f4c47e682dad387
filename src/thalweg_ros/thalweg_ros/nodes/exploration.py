"""Serves `explore` and `search_target` on any `map` topic, by sending goals to `navigate_to_pose`."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile
from visualization_msgs.msg import MarkerArray

from thalweg.errors import InputError
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.planning.exploring.frontier_map import FrontierMap
from thalweg.planning.exploring.frontiers import ExplorationParameters
from thalweg.sensing.markers import MarkerFrame
from thalweg.skills.exploring.search import SearchParameters
from thalweg.skills.exploring.server import Exploring
from thalweg.skills.requests import Explore, NavigateToPose, SearchTarget, Spin
from thalweg_ros.conversions.drawings import to_sketch
from thalweg_ros.conversions.geometry import seconds_from
from thalweg_ros.conversions.grids import grid_from
from thalweg_ros.hosting import rehearsal
from thalweg_ros.hosting.camera import CameraFeed, CameraSettings
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import IDLE_PERIOD, ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.skills import SkillHost
from thalweg_ros.hosting.zones import ZoneInput

PERIOD = 0.1  # s
_IMAGE_PERIOD = 0.25  # s between the images that are searched
_SKETCH_PERIOD = 1.0  # s


@parameters
class ExplorationSettings(RobotSettings, CameraSettings):
    map_is_latched: bool = setting(True, "", "Turn it off for a mapper that publishes `map` as volatile.")


class ExplorationNode(ManagedNode[ExplorationSettings]):
    NAME = "thalweg_exploration"
    SETTINGS = ExplorationSettings
    GAINS: ClassVar[Mapping[str, type[Any]]] = {"exploration": ExplorationParameters, "search": SearchParameters}

    def configure(self) -> None:
        robot = robot_of(self, self.settings.robot)
        FrontierMap(rehearsal.room(), robot.footprint, rehearsal.START).sight.between(
            np.zeros((2, 2)), np.ones((2, 2)), 2.0
        )
        if robot.camera:
            MarkerDetector(SearchTarget.dictionary).warm_up()
        self._senses, self._camera = SensorInputs(self, robot, scan=False), CameraFeed(self)
        self._maps = self.inbox(OccupancyGrid, "map", LATCHED if self.settings.map_is_latched else QoSProfile(depth=1))
        self._exploring = Exploring(robot, RosServers(self, self._senses.frames, [NavigateToPose, Spin]))
        self._zone_input = ZoneInput(self)
        self._host = SkillHost(self, self._senses.frames)
        self._host.serve(Explore, self._exploring.start)
        self._host.serve(SearchTarget, self._exploring.start)
        self._sketches = self.publisher(MarkerArray, "~/sketch", LATCHED)
        self._looked_at = self._sketched_at = -math.inf
        self.when_stopping.append(lambda _: self._camera.watch(False))

    def tick(self, now: float) -> None:
        self._camera.watch(self._exploring.is_searching)
        if self._host.busy:
            if (zones := self._zone_input.take()) is not None:
                self._exploring.set_zones(zones)
            self._take_map()
            self._look(now)
            self._host.step(self._senses.observe())
            is_due = not (self._host.busy and 0 <= now - self._sketched_at < _SKETCH_PERIOD)
            if is_due and self._sketches.get_subscription_count():
                self._sketched_at = now
                self._sketches.publish(to_sketch(self._exploring.sketch(), self.map_header()))
        self.warning = self._camera.problem
        self.period = PERIOD if self._host.busy else IDLE_PERIOD

    def _take_map(self) -> None:
        if (message := self._maps.latest()) is None:
            return
        try:
            grid, frame = grid_from(message, "map"), message.header.frame_id
            map_from_frame = self._senses.frames.map_from(frame)
            if map_from_frame is None:
                raise InputError("map", "frame_id", f"TF does not know '{frame}'; set global_frame to it")
        except InputError as error:
            self.report_fault(error)  # and keep the last good map
        else:
            self._exploring.grid = Grid(grid.cells, grid.resolution, map_from_frame @ grid.origin)

    def _look(self, now: float) -> None:
        if 0 <= now - self._looked_at < _IMAGE_PERIOD or not (shot := self._camera.take()):
            return
        if (mount := self._senses.camera_mount(shot.header.frame_id)) is not None:
            markers, self._looked_at = self._exploring.detector(shot.calibration).track(shot.grey), now
            self._senses.observer.markers = MarkerFrame(seconds_from(shot.header.stamp), mount, markers)


def main() -> None:
    run_nodes(ExplorationNode)

"""Makes a map from scans and publishes it, with `map -> odom` unless another node gives that."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as PathMessage

from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.parameters import parameters, setting
from thalweg.skills.exploring.server import keep_map
from thalweg.skills.requests import SaveMap
from thalweg.slam.drawing import MappingParameters
from thalweg.slam.mapper import MAP_PERIOD, make_mapper
from thalweg_ros.conversions.geometry import to_header, to_transform
from thalweg_ros.conversions.grids import to_occupancy_grid
from thalweg_ros.hosting import corrections, rehearsal
from thalweg_ros.hosting.frames import Broadcaster
from thalweg_ros.hosting.goals import Goal, GoalServer
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.initial_poses import InitialPoses
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.worker import Worker
from thalweg_ros.nodes.localization import rehearse_localizing
from thalweg_ros.nodes.map import logged_warnings

PERIOD = 0.1  # s
_CELLS_A_SECOND = 1e6  # a larger map is published less often


@parameters
class MappingSettings(RobotSettings):
    localize: bool = setting(True, "", "Publish `map -> odom` by scan matching. If false, map by that of another node.")
    initial_pose: tuple[float, float, float] | None = setting(None, "m, m, rad", "Else the map's frame is odom's.")
    extend: str = setting("", "", "The YAML file of a saved map to go on from. The robot is searched for on it.")
    map_period: float = setting(MAP_PERIOD, "s", "Least time between maps.", ge=0.1)
    transform_tolerance: float = setting(0.3, "s", "How far ahead `map -> odom` is stamped.", ge=0)


class MappingNode(ManagedNode[MappingSettings]):
    NAME = "thalweg_mapping"
    SETTINGS = MappingSettings
    GAINS: ClassVar = {"mapping": MappingParameters}

    _made_with: object = None  # the map outlives a cleanup that changes nothing, as when a manager resets the stack

    def configure(self) -> None:
        settings, self.period = self.settings, PERIOD
        robot = robot_of(self, settings.robot)
        if robot.lidar is None:
            raise InputError(robot.source, "lidar", "is null, and a map needs one; describe it")
        understudy = make_mapper(robot)
        for observation in rehearsal.drive(robot):
            understudy.update(observation.sweep)
        if settings.extend and not settings.localize:
            raise InputError(self.NAME, "extend", "needs the mapper's own localization; set localize to true")
        if settings.extend:
            rehearse_localizing(robot, on_map=True)
        if self._made_with != (made_with := (settings, robot.gains.get("mapping"))):
            with logged_warnings(self):
                self._mapper = make_mapper(robot, Path(settings.extend).expanduser() if settings.extend else None)
            self._made_with = made_with
            if settings.initial_pose:
                self._mapper.set_pose(Pose(*settings.initial_pose))
        self._senses, self._transforms = SensorInputs(self, robot, located=not settings.localize), Broadcaster(self)
        self._maps, self._published_at, self._shape = self.publisher(OccupancyGrid, "map", LATCHED), -math.inf, (0, 0)
        self._corrections, self._writer = self.publisher(PathMessage, corrections.TOPIC), Worker(self)
        self._guesses = InitialPoses(self) if settings.extend else None
        GoalServer(self, self._senses.frames, SaveMap, self._save)

    def tick(self, now: float) -> None:
        settings, mapper, observation = self.settings, self._mapper, self._senses.observe()
        if self._guesses and (guess := self._guesses.latest()) and mapper.map_from_odom is None:
            mapper.set_pose(guess)
        if settings.localize:
            mapper.update(observation.still_sweep)
        else:
            mapper.add_placed(observation.still_sweep, observation.map_from_odom)
        self.warning = mapper.status if observation.sweep else "waiting for scans and odometry"
        if observation.sweep and not (settings.localize or observation.map_from_odom):
            self.warning = "waiting for map -> odom"
        if mapper.map_from_odom is not None:
            ahead = to_header(now + settings.transform_tolerance, settings.global_frame)
            map_from_tf = mapper.map_from_odom @ self._senses.tf_from_odom().inverse()
            self._transforms.send(to_transform(map_from_tf, ahead, settings.odom_frame))
        if correction := mapper.take_correction():
            self._corrections.publish(corrections.to_message(correction, self.map_header()))
            self._published_at = -math.inf
        period = max(settings.map_period, math.prod(self._shape) / _CELLS_A_SECOND)
        if not 0 <= now - self._published_at < period - PERIOD / 2 and (grid := mapper.current_map()):
            self._published_at, self._shape = now, (grid.cells.shape[0], grid.cells.shape[1])
            self._maps.publish(to_occupancy_grid(grid, self.map_header()))

    def diagnose(self) -> Mapping[str, object]:
        return {"height": self._shape[0], "width": self._shape[1]}

    def _save(self, goal: Goal) -> None:
        assert isinstance(goal.request, SaveMap)
        request, grid = goal.request, self._mapper.current_map()
        save = self._mapper.prepare_save(request.file)
        self._writer.submit(lambda: keep_map(request, grid, lambda _: save()).outcome, goal.finish, goal.fail)


def main() -> None:
    run_nodes(MappingNode)

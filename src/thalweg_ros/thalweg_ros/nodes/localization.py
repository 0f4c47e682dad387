"""Publishes `map -> odom`: by Monte Carlo localization on a map, or by scan matching without one."""

from typing import ClassVar

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid

from thalweg.geometry.pose import Pose
from thalweg.localization.localizer import Localizer, make_localizer
from thalweg.localization.monte_carlo import MonteCarloParameters
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting
from thalweg_ros.conversions.geometry import fill_pose, to_header, to_transform
from thalweg_ros.conversions.grids import grid_from
from thalweg_ros.hosting import rehearsal
from thalweg_ros.hosting.frames import Broadcaster
from thalweg_ros.hosting.guesses import Guesses
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.senses import Senses
from thalweg_ros.hosting.settings import RobotSettings, robot_of

PERIOD = 0.1  # s


@parameters
class LocalizationSettings(RobotSettings):
    use_map: bool = setting(True, "", "Localize on the topic `map`. Without it, match each scan to earlier ones.")
    initial_pose: tuple[float, float, float] | None = setting(None, "m, m, rad", "Else wait for `initialpose`.")
    transform_tolerance: float = setting(0.3, "s", "How far ahead `map -> odom` is stamped.", ge=0)
    seed: int = setting(0, "", "Seed of the particles' noise.", ge=0)


class LocalizationNode(ManagedNode[LocalizationSettings]):
    NAME = "thalweg_localization"
    SETTINGS = LocalizationSettings
    GAINS: ClassVar = {"localization": MonteCarloParameters}

    _pose: Pose | None = None  # outlives a cleanup: a manager that resets the stack has not moved the robot

    def configure(self) -> None:
        settings, self.period = self.settings, PERIOD
        self._robot = robot_of(self, settings.robot)
        understudy = self._new_localizer(rehearsal.room() if settings.use_map else None)
        understudy.set_pose(rehearsal.START)
        for observation in rehearsal.drive(self._robot):
            understudy.update(observation.sweep)
        self._localizer = None if settings.use_map else self._new_localizer(None)
        given = Pose(*settings.initial_pose) if settings.initial_pose else None if settings.use_map else Pose()
        self._guess = self._pose or given
        self._senses, self._transforms = Senses(self, self._robot, located=False), Broadcaster(self)
        self._maps = self.inbox(OccupancyGrid, "map", LATCHED) if settings.use_map else None
        self._guesses = Guesses(self)
        self._poses = self.publisher(PoseWithCovarianceStamped, "amcl_pose", LATCHED)

    def tick(self, now: float) -> None:
        if self._maps and (message := self._maps.latest()):
            self._localizer = self._new_localizer(grid_from(message, "map"))
            self._guess = self._guess or self._pose
        self._guess = self._guesses.latest() or self._guess
        observation = self._senses.observe()
        if self._localizer is None:
            self.warning = "waiting for a map"
            return
        if self._guess is not None:
            self._localizer.set_pose(self._guess)
            self._guess = None
        self._localizer.update(observation.sweep)
        map_from_odom = self._localizer.map_from_odom
        if map_from_odom is None or observation.odometry is None:
            unplaced = (
                "waiting for initialpose" if self._pose is None else "lost; searching the map, or send initialpose"
            )
            self.warning = "waiting for scans and odometry" if observation.sweep is None else unplaced
            return
        self.warning = ""
        ahead = to_header(now + self.settings.transform_tolerance, self.settings.global_frame)
        self._transforms.send(to_transform(map_from_odom, ahead, self.settings.odom_frame))
        self._publish_pose(map_from_odom @ observation.odometry.pose, observation.odometry.stamp)

    def _new_localizer(self, grid: Grid | None) -> Localizer:
        return make_localizer(self._robot, grid, np.random.default_rng(self.settings.seed))

    def _publish_pose(self, pose: Pose, stamp: float) -> None:
        self._pose = pose
        message = PoseWithCovarianceStamped(header=to_header(stamp, self.settings.global_frame))
        fill_pose(message.pose.pose, *pose)
        self._poses.publish(message)


def main() -> None:
    run_nodes(LocalizationNode)

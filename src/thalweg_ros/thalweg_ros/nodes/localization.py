"""Publishes `map -> odom`: by Monte Carlo localization on a map, or by scan matching without one."""

import os
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from std_srvs.srv import Empty

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose
from thalweg.localization.last_pose import load_last_pose, save_last_pose
from thalweg.localization.localizer import make_localizer
from thalweg.localization.monte_carlo import MonteCarloLocalizer, MonteCarloParameters
from thalweg.mapping.grid import Grid
from thalweg.mapping.map_file import map_checksum
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot
from thalweg.scan_matching.correlation import are_alike
from thalweg.scan_matching.matcher import ScanMatcher
from thalweg_ros.conversions.geometry import fill_pose, to_header, to_transform
from thalweg_ros.conversions.grids import grid_from
from thalweg_ros.hosting import rehearsal
from thalweg_ros.hosting.frames import Broadcaster
from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.initial_poses import InitialPoses
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.worker import Worker

PERIOD = 0.1  # s
_RESTING_PERIOD = 0.45  # s between the scans that are looked at while the robot stands still
_KEEPING_PERIOD = 1.0  # s
_PLANAR = [0, 1, 5, 6, 7, 11, 30, 31, 35]  # where x, y and yaw lie in a 6 x 6 covariance


@parameters
class LocalizationSettings(RobotSettings):
    use_map: bool = setting(True, "", "Localize on the topic `map`. Without it, match each scan to earlier ones.")
    initial_pose: tuple[float, float, float] | None = setting(None, "m, m, rad", "Else the map is searched.")
    keep_pose: bool = setting(True, "", "Keep the last pose in a file, and try it first after a restart.")
    pose_file: str = setting("", "", "That file. By default it is in `$ROS_HOME/thalweg`.")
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
        rehearse_localizing(self._robot, on_map=settings.use_map)
        self._localizer = None if settings.use_map else self._new_localizer(None)
        given = Pose(*settings.initial_pose) if settings.initial_pose else None if settings.use_map else Pose()
        self._guess = self._pose or given
        self._senses, self._transforms = SensorInputs(self, self._robot, located=False), Broadcaster(self)
        self._maps = self.inbox(OccupancyGrid, "map", LATCHED) if settings.use_map else None
        self._guesses, self._writer = InitialPoses(self), Worker(self)
        self._poses = self.publisher(PoseWithCovarianceStamped, "amcl_pose", LATCHED)
        self._checksum: int | None = None
        self._sent: tuple[float, Pose] | None = None  # when a pose that is in no doubt was last worked out, and it
        self._kept: tuple[float, Pose] | None = None
        self._may_keep = settings.keep_pose
        if settings.use_map:
            self.service(Empty, "reinitialize_global_localization", self._search)

    def tick(self, now: float) -> None:
        if self._maps and (message := self._maps.latest()):
            self._use(grid_from(message, "map"))
        self._guess = self._guesses.latest() or self._guess
        if (
            self._sent
            and self._senses.is_at_rest
            and self._guess is None
            and 0 <= now - self._sent[0] < _RESTING_PERIOD
        ):
            self._send_transform(self._sent[1], now)
            return
        self._sent = None
        observation, localizer = self._senses.observe(), self._localizer
        if localizer is None:
            self.warning = "waiting for a map"
            return
        if self._guess is not None:
            localizer.set_pose(self._guess)
            self._guess = None
        localizer.update(observation.still_sweep)
        map_from_odom = localizer.map_from_odom
        if map_from_odom is None or observation.odometry is None:
            status = localizer.status if isinstance(localizer, MonteCarloLocalizer) and observation.sweep else ""
            self.warning = status or "waiting for scans and odometry"
            return
        self.warning = ""
        map_from_tf = map_from_odom @ self._senses.tf_from_odom().inverse()
        self._send_transform(map_from_tf, now)
        if not (isinstance(localizer, MonteCarloLocalizer) and localizer.is_in_doubt):
            self._sent = now, map_from_tf
        self._pose = map_from_odom @ observation.odometry.pose
        self._publish_pose(self._pose, localizer.covariance, observation.odometry.stamp)
        self._keep(self._pose, now)

    def _send_transform(self, map_from_tf: Pose, now: float) -> None:
        ahead = to_header(now + self.settings.transform_tolerance, self.settings.global_frame)
        self._transforms.send(to_transform(map_from_tf, ahead, self.settings.odom_frame))

    def _new_localizer(self, grid: Grid | None) -> MonteCarloLocalizer | ScanMatcher:
        return make_localizer(self._robot, grid, np.random.default_rng(self.settings.seed))

    def _use(self, grid: Grid) -> None:
        localizer = self._localizer = self._new_localizer(grid)
        assert isinstance(localizer, MonteCarloLocalizer)
        if guess := self._guess or self._pose:
            localizer.set_pose(guess)
        self._guess, self._kept, self._sent, self._checksum = None, None, None, map_checksum(grid)
        try:
            if self._may_keep and not self._pose and (last := load_last_pose(self._pose_file(), self._checksum)):
                localizer.recall(last)
        except InputError as error:
            self.get_logger().warning(f"{error} (starting without the last pose)")

    def _search(self, _: Any, response: Any) -> Any:
        self._guess = self._pose = self._sent = None
        if isinstance(self._localizer, MonteCarloLocalizer):
            self._localizer.search()
        return response

    def _pose_file(self) -> Path:
        home = Path(os.environ.get("ROS_HOME") or "~/.ros")
        name = f"last_pose-{self.context.get_domain_id()}{self.get_namespace().rstrip('/').replace('/', '-')}.yaml"
        return Path(self.settings.pose_file or home / "thalweg" / name).expanduser()

    def _keep(self, pose: Pose, now: float) -> None:
        """Seldom, not at rest and off this thread, since the disk may be a memory card."""
        if self._kept and (0 <= now - self._kept[0] < _KEEPING_PERIOD or are_alike(pose, self._kept[1], 0.1, 0.1)):
            return
        if self._may_keep and self._checksum is not None and self._writer.idle:
            self._kept = now, pose
            self._writer.submit(partial(save_last_pose, self._pose_file(), self._checksum, pose), failed=self._give_up)

    def _give_up(self, error: Exception) -> None:
        self._may_keep = False
        self.get_logger().warning(f"the pose will not outlast a restart: {error}")

    def _publish_pose(self, pose: Pose, covariance: Floats, stamp: float) -> None:
        message = PoseWithCovarianceStamped(header=to_header(stamp, self.settings.global_frame))
        fill_pose(message.pose.pose, *pose)
        message.pose.covariance[_PLANAR] = covariance.ravel()
        self._poses.publish(message)


def rehearse_localizing(robot: Robot, *, on_map: bool) -> None:
    """Load the loops that tracking and searching need."""
    understudy = make_localizer(robot, rehearsal.room() if on_map else None, np.random.default_rng(0))
    understudy.set_pose(rehearsal.START)
    for observation in rehearsal.drive(robot):
        understudy.update(observation.sweep)
    if isinstance(understudy, MonteCarloLocalizer):
        understudy.search()
        for observation in rehearsal.drive(robot):
            understudy.update(observation.sweep)


def main() -> None:
    run_nodes(LocalizationNode)

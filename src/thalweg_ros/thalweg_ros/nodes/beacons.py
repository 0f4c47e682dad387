"""Publishes `map -> odom` from ranges to beacons and odometry, and serves `localize_by_beacons`."""

from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from thalweg_interfaces.msg import BeaconRanges

from thalweg.geometry.pose import Pose
from thalweg.localization.beacons.filter import BeaconParameters
from thalweg.parameters import parameters, setting
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observation
from thalweg.sensing.ranges import Ranges, load_beacons
from thalweg.skills.beacon_fix import BeaconFix, make_beacon_filter
from thalweg.skills.requests import BackUp, LocalizeByBeacons, Spin, Wait
from thalweg_ros.conversions.geometry import fill_pose, seconds_from, to_header, to_transform
from thalweg_ros.hosting.frames import Broadcaster
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.initial_poses import InitialPoses
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.sensor_inputs import SensorInputs
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.hosting.settings import RobotSettings, robot_of
from thalweg_ros.hosting.skills import SkillHost

PERIOD = 0.1  # s
_SILENCE = 2.0  # s without a range that is worth a warning
_PLANAR = np.ix_((0, 1, 5), (0, 1, 5))  # of a ROS covariance


@parameters
class BeaconSettings(RobotSettings):
    beacon_file: str = setting(..., "", "The YAML file of the beacons' places.")
    transform_tolerance: float = setting(0.3, "s", "How far ahead `map -> odom` is stamped.", ge=0)
    seed: int = setting(0, "", "Seed of the particles' noise.", ge=0)


class BeaconNode(ManagedNode[BeaconSettings]):
    NAME = "thalweg_beacons"
    SETTINGS = BeaconSettings
    GAINS: ClassVar = {"beacons": BeaconParameters}

    def configure(self) -> None:
        settings, self.period = self.settings, PERIOD
        robot, self._places = robot_of(self, settings.robot), load_beacons(Path(settings.beacon_file).expanduser())
        self._filter = make_beacon_filter(robot, self._places, np.random.default_rng(settings.seed))
        self._senses, self._transforms = SensorInputs(self, robot, scan=False, located=False), Broadcaster(self)
        self._ranges = self.inbox(BeaconRanges, "beacon_ranges", best_effort(50))
        self._guesses = InitialPoses(self)
        self._poses = self.publisher(PoseWithCovarianceStamped, "beacon_pose", 1)
        servers = RosServers(self, self._senses.frames, [BackUp, Spin, Wait])
        self._host = SkillHost(self, self._senses.frames)
        self._host.serve(LocalizeByBeacons, lambda request: BeaconFix(request, self._filter, servers))

    def tick(self, now: float) -> None:
        messages, observation = self._ranges.take(), self._senses.observe()
        for message in messages:
            self._take_ranges(message, observation)
        if odometry := observation.odometry:
            if guess := self._guesses.latest():
                self._filter.set_pose(guess, odometry.pose)
            self._filter.follow(odometry.pose)
            if self._filter.map_from_odom is not None:
                self._publish(now, self._filter.map_from_odom, odometry)
        self.warning = "" if self._filter.map_from_odom else "the pose is not known; drive a metre, or send initialpose"
        if not abs(now - self._filter.heard_at) < _SILENCE:
            self.warning = "waiting for ranges and odometry with stamps that agree"
        self._host.step(observation)
        self.period = PERIOD

    def _take_ranges(self, message: Any, observation: Observation) -> None:
        if len(message.beacons) != len(message.ranges):
            self.get_logger().warning("beacon_ranges: give one range for each name", throttle_duration_sec=10.0)
            return
        if strangers := set(message.beacons) - self._places.keys():
            problem = f"beacon_ranges: ignoring {', '.join(sorted(strangers))}; add to {self.settings.beacon_file}"
            self.get_logger().warning(problem, throttle_duration_sec=30.0)
        distances = dict(zip(message.beacons, message.ranges, strict=True))
        self._filter.update(Ranges(seconds_from(message.header.stamp), distances), observation.history)

    def _publish(self, now: float, map_from_odom: Pose, odometry: Odometry) -> None:
        settings = self.settings
        ahead = to_header(now + settings.transform_tolerance, settings.global_frame)
        self._transforms.send(
            to_transform(map_from_odom @ self._senses.tf_from_odom().inverse(), ahead, settings.odom_frame)
        )
        if self._poses.get_subscription_count():
            message, covariance = PoseWithCovarianceStamped(), np.zeros((6, 6))
            covariance[_PLANAR] = self._filter.covariance
            message.header, message.pose.covariance = (
                to_header(odometry.stamp, settings.global_frame),
                covariance.ravel(),
            )
            fill_pose(message.pose.pose, *(map_from_odom @ odometry.pose))
            self._poses.publish(message)


def main() -> None:
    run_nodes(BeaconNode)

"""The topics that a skill's observation is built from."""

import math
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState, LaserScan
from trajectory_msgs.msg import MultiDOFJointTrajectory

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation, Observer
from thalweg.sensing.obstacles.intake import ObstacleIntake
from thalweg_ros.conversions.sensors import (
    joint_states_from,
    odometry_from_bytes,
    scan_from,
    sent_command_from,
    turn_rate_from,
)
from thalweg_ros.hosting import rehearsal
from thalweg_ros.hosting.battery import BatteryFeed
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import REST_PERIOD, ManagedNode
from thalweg_ros.hosting.obstacle_feeds import ObstacleFeed
from thalweg_ros.hosting.stops import StopInputs

ODOMETRY_DEPTH = 25
_STILL, _RESTING_AFTER = 0.005, 2.0  # m or rad, and s
SENT_TOPIC = "thalweg_guard/sent"


class SensorInputs:
    """Reads `odom` and any `imu`; as asked `scan`, `battery_state`, `joint_states` and TF's map; the stop inputs if
    it `stops`; what the guard has sent if it `steers`; and the sensors for `obstacles`. Set the rest on `observer`.

    Observations are in the frame of the topic `odom`, turned by the gyro. That need not be TF's: see `tf_from_odom`.
    """

    def __init__(
        self,
        node: ManagedNode[Any],
        robot: Robot,
        *,
        scan: bool = True,
        battery: bool = False,
        located: bool = True,
        joints: bool = False,
        stops: bool = False,
        steers: bool = False,
        obstacles: bool = False,
    ) -> None:
        if scan or steers:
            rehearsal.senses(robot)
        has_rings = bool(scan and robot.lidar and robot.lidar.rings > 1)  # then it is the first obstacle sensor
        count = len(robot.obstacle_sensors) if obstacles else int(has_rings)
        intake = ObstacleIntake(robot, makes_views=obstacles) if count else None
        if intake and obstacles:
            rehearsal.obstacle_sensors(robot)
        self.observer = Observer(robot.footprint, robot.lidar, intake)
        self._feeds = [ObstacleFeed(node, robot, index, self.mount) for index in range(count)]
        self.frames = Frames(node)
        self._node, self._robot, self.reads_map = node, robot, located
        self._odometry = node.fast_inbox(Odometry, "odom", best_effort(ODOMETRY_DEPTH))
        self._scans = (
            node.fast_inbox(LaserScan, "scan", best_effort(1)) if scan and robot.lidar and not has_rings else None
        )
        self._battery = BatteryFeed(node, robot) if battery else None
        self._joints = node.inbox(JointState, "joint_states", best_effort(10)) if joints else None
        self._gyro = (
            node.inbox(Imu, "imu", best_effort(max(ODOMETRY_DEPTH, round(robot.imu.rate / 2)))) if robot.imu else None
        )
        self._sent = node.inbox(MultiDOFJointTrajectory, SENT_TOPIC, best_effort(ODOMETRY_DEPTH)) if steers else None
        self._stops = StopInputs(node) if stops else None
        self._mounts: dict[str, Floats] = {}
        self._tf_from_odom: Pose | None = None
        self._stood_at: tuple[float, Pose] | None = None
        self.is_at_rest = False
        """As of the last observation: whether the odometry has stood still for some seconds."""

    def observe(self) -> Observation:
        """Take in what has come."""
        now = self._node.now()  # first, or a pause in this thread would make every reading look old
        readings = self._odometry.take(serialized=True)  # before the gyro's, so that those reach as far
        for message in self._gyro.take() if self._gyro else ():
            if (mount := self.mount(message.header.frame_id or self._robot.base_frame)) is not None:
                self.observer.gyro.add(turn_rate_from(message, mount))
        for data in readings:
            self.observer.add_odometry(odometry_from_bytes(data))
        for command in filter(None, map(sent_command_from, self._sent.take() if self._sent else ())):
            self.observer.commands.add(command)
        if self._stops:
            self.observer.stops = self._stops.take()
        scan = self._scans and self._scans.latest()
        if scan and (base_from_sensor := self.mount(scan.header.frame_id)) is not None:
            self.observer.add_scan(scan_from(scan, base_from_sensor))
        for reading in filter(None, (feed.take() for feed in self._feeds)):
            self.observer.add_obstacle_reading(reading)
        if self._battery:
            self.observer.battery = self._battery.latest()
        for states in map(joint_states_from, self._joints.take() if self._joints else ()):
            if states.positions.keys() & self._robot.posture.keys() or not self._robot.posture:
                self.observer.joints = states  # the wheels' driver may publish its own on the same topic
        if self.reads_map:
            map_from_tf = self.frames.map_from(self._node.settings.odom_frame)
            self.observer.map_from_odom = map_from_tf and map_from_tf @ self.tf_from_odom()
        self._note_motion(now)
        return self.observer.observe(now)

    def period_at_rest(self, moving: float) -> float:
        """The period (s) for a node with no goal: `moving`, or a long one once the robot has come to rest."""
        return REST_PERIOD if self.is_at_rest else moving

    def _note_motion(self, now: float) -> None:
        if (latest := self.observer.history.latest) is None:
            return
        since, pose = self._stood_at or (math.inf, latest.pose)
        if now < since or max(map(abs, pose.inverse() @ latest.pose)) > _STILL:
            self._stood_at = since, _ = now, latest.pose
        self.is_at_rest = now - since > _RESTING_AFTER

    def tf_from_odom(self) -> Pose:
        """The observations' odom frame in TF's, which is a filter's own where one such as robot_localization runs."""
        found = self.frames.stamped_pose(self._node.settings.odom_frame, self._robot.base_frame)
        if found and (odom_from_base := self.observer.history.pose_at(found[0])):
            self._tf_from_odom = found[1] @ odom_from_base.inverse()
        return self._tf_from_odom or self.observer.gyro.wheels_from_fused

    def camera_mount(self, frame: str) -> Floats | None:
        """As `mount`, but looked up afresh, since a camera may ride on an arm. No name means the robot's camera."""
        frame = frame or (self._robot.camera.frame if self._robot.camera else "")
        found = self.frames.matrix(self._robot.base_frame, frame)
        found = self.mount(frame) if found is None else found
        return None if found is None else self._robot.lens_mount(frame, found)

    def mount(self, frame: str) -> Floats | None:
        """The 4x4 pose on the base of a fixed sensor: from TF, or until that knows it, from the robot's body."""
        if frame in self._mounts:
            return self._mounts[frame]
        robot = self._robot
        if (found := self.frames.matrix(robot.base_frame, frame)) is not None:
            self._mounts[frame] = found
        elif frame in robot.body.links:
            found = robot.mount(frame)
        else:
            problem = f"ignoring readings in frame '{frame}': neither TF nor {robot.body.source.name} places it"
            self._node.get_logger().warning(problem, throttle_duration_sec=10.0)
        return found

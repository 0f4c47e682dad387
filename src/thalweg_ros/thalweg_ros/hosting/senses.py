"""The topics that a skill's observation is built from."""

from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, JointState, LaserScan

from thalweg.arrays import Floats
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation, Observer
from thalweg_ros.conversions.sensors import battery_from, joint_states_from, odometry_from_bytes, scan_from
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode

ODOMETRY_DEPTH = 25


class Senses:
    """Reads `odom`, and as asked `scan`, `battery_state`, `joint_states` and TF's map. Set the rest on `observer`."""

    def __init__(
        self,
        node: ManagedNode[Any],
        robot: Robot,
        *,
        scan: bool = True,
        battery: bool = False,
        located: bool = True,
        joints: bool = False,
    ) -> None:
        self.observer = Observer(robot.footprint, robot.lidar)
        self.frames = Frames(node)
        self._node, self._robot, self._located = node, robot, located
        self._odometry = node.inbox(Odometry, "odom", best_effort(ODOMETRY_DEPTH))
        self._scans = node.inbox(LaserScan, "scan", best_effort(1)) if scan and robot.lidar else None
        self._battery = node.inbox(BatteryState, "battery_state", best_effort(1)) if battery else None
        self._joints = node.inbox(JointState, "joint_states", best_effort(10)) if joints else None
        self._mounts: dict[str, Floats] = {}

    def observe(self) -> Observation:
        """Take in what has come."""
        now = self._node.now()  # first, or a pause in this thread would make every reading look old
        for data in self._odometry.take(serialized=True):
            self.observer.add_odometry(odometry_from_bytes(data))
        scan = self._scans and self._scans.latest()
        if scan and (base_from_sensor := self.mount(scan.header.frame_id)) is not None:
            self.observer.add_scan(scan_from(scan, base_from_sensor))
        if self._battery and (battery := self._battery.latest()):
            self.observer.battery = battery_from(battery)
        for states in map(joint_states_from, self._joints.take() if self._joints else ()):
            if states.positions.keys() & self._robot.posture.keys() or not self._robot.posture:
                self.observer.joints = states  # the wheels' driver may publish its own on the same topic
        if self._located:
            self.observer.map_from_odom = self.frames.map_from(self._node.settings.odom_frame)
        return self.observer.observe(now)

    def mount(self, frame: str) -> Floats | None:
        """The 4x4 pose on the base of a fixed sensor: from TF, or until that knows it, from the robot's body."""
        if frame in self._mounts:
            return self._mounts[frame]
        robot = self._robot
        if (found := self.frames.matrix(robot.base_frame, frame)) is not None:
            self._mounts[frame] = found
        elif frame in robot.body.links:
            found = robot.body.transform(robot.base_frame, frame, robot.posture)
        else:
            problem = f"ignoring readings in frame '{frame}': neither TF nor {robot.body.source.name} places it"
            self._node.get_logger().warning(problem, throttle_duration_sec=10.0)
        return found

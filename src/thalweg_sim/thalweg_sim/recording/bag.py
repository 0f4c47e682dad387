"""Recording what a robot's drivers would publish, and the commands they get, as a ROS 2 bag in MCAP."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.atomic import check_writable
from thalweg.geometry.pose import Twist
from thalweg.geometry.transforms import from_pose, to_quaternion
from thalweg.robot.robot_file import Robot
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import JointStates
from thalweg.sensing.scan import Scan

_FOREVER = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    1,
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    _FOREVER,
    _FOREVER,
    QosLiveliness.AUTOMATIC,
    _FOREVER,
    False,
)


@contextmanager
def recording_bag(folder: Path, robot: Robot) -> Iterator["BagRecorder"]:
    """The bag appears in `folder` when the run ends, also if it is interrupted, but not if it never began."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(folder, "", "exists already; name a new folder for the bag")
    draft = folder.resolve().with_name(f".thalweg-{os.getpid()}.part") / folder.resolve().name
    check_writable(draft.parent)
    draft.parent.mkdir()
    try:
        writer = Writer(draft, version=9, storage_plugin=StoragePlugin.MCAP)
        writer.open()
        recorder = BagRecorder(writer, robot)
        try:
            yield recorder
        finally:
            writer.close()
            if recorder.has_begun:
                draft.replace(folder)
    finally:
        shutil.rmtree(draft.parent)


class BagRecorder:
    """Writes cmd_vel, odom, scan, joint_states, tf and tf_static, on simulated time, as the robot file names them."""

    def __init__(self, writer: Writer, robot: Robot) -> None:
        self._writer, self._robot, self._types = writer, robot, get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Any] = {}
        self.has_begun, self._stamped = False, robot.topics.is_stamped
        self._names = {f"/{ours}": f"/{theirs.lstrip('/')}" for ours, theirs in robot.topics.remappings().items()}
        if robot.lidar:
            mount = robot.mount(robot.lidar.frame)
            self._write("/tf_static", 0.0, self._transform(0.0, robot.base_frame, robot.lidar.frame, mount))

    def add(self, time: float, event: object) -> None:
        """A command, or a reading that arrived at `time` (s)."""
        robot, make, self.has_begun = self._robot, self._make, True
        if isinstance(event, Twist):
            twist, header = self._twist(event), self._header(time, robot.base_frame)
            self._write("/cmd_vel", time, make("geometry_msgs/TwistStamped", header, twist) if self._stamped else twist)
        elif isinstance(event, Odometry):
            pose, unknown = from_pose(event.pose), np.zeros(36)
            place = make("geometry_msgs/Pose", make("geometry_msgs/Point", *pose[:3, 3]), self._rotation(pose))
            state = (
                make("geometry_msgs/PoseWithCovariance", place, unknown),
                make("geometry_msgs/TwistWithCovariance", self._twist(event.velocity), unknown),
            )
            self._write(
                "/odom", time, make("nav_msgs/Odometry", self._header(event.stamp, "odom"), robot.base_frame, *state)
            )
            self._write("/tf", time, self._transform(event.stamp, "odom", robot.base_frame, pose))
        elif isinstance(event, Scan) and robot.lidar:
            last = event.angle_min + event.angle_increment * (len(event.ranges) - 1)
            angles = event.angle_min, last, event.angle_increment, event.time_increment, 1 / robot.lidar.rate
            ranges = event.range_min, event.range_max, event.ranges.astype(np.float32), np.zeros(0, np.float32)
            header = self._header(event.stamp, robot.lidar.frame)
            self._write("/scan", time, make("sensor_msgs/LaserScan", header, *angles, *ranges))
        elif isinstance(event, JointStates):
            values = (np.array(list(part.values())) for part in (event.positions, event.velocities, {}))
            states = make("sensor_msgs/JointState", self._header(event.stamp, ""), list(event.positions), *values)
            self._write("/joint_states", time, states)

    def _write(self, topic: str, time: float, message: Any) -> None:
        kind, topic = message.__msgtype__, self._names.get(topic, topic)
        if topic not in self._connections:
            profiles = [_LATCHED] * (topic == "/tf_static")
            link = self._writer.add_connection(topic, kind, typestore=self._types, offered_qos_profiles=profiles)
            self._connections[topic] = link
        self._writer.write(self._connections[topic], round(time * 1e9), self._types.serialize_cdr(message, kind))

    def _make(self, kind: str, *fields: Any) -> Any:
        cls: Any = self._types.types[kind.replace("/", "/msg/")]
        return cls(*fields)

    def _header(self, stamp: float, frame: str) -> Any:
        return self._make(
            "std_msgs/Header", self._make("builtin_interfaces/Time", *divmod(round(stamp * 1e9), 10**9)), frame
        )

    def _rotation(self, transform: Floats) -> Any:
        return self._make("geometry_msgs/Quaternion", *to_quaternion(transform))

    def _twist(self, twist: Twist) -> Any:
        vectors = (self._make("geometry_msgs/Vector3", *part) for part in ((*twist[:2], 0.0), (0.0, 0.0, twist.wz)))
        return self._make("geometry_msgs/Twist", *vectors)

    def _transform(self, stamp: float, parent: str, child: str, pose: Floats) -> Any:
        make = self._make
        transform = make("geometry_msgs/Transform", make("geometry_msgs/Vector3", *pose[:3, 3]), self._rotation(pose))
        return make(
            "tf2_msgs/TFMessage",
            [make("geometry_msgs/TransformStamped", self._header(stamp, parent), child, transform)],
        )

"""The topics of a robot's obstacle sensors."""

from collections.abc import Callable
from typing import Any

from sensor_msgs.msg import CameraInfo, Image, LaserScan, PointCloud2, Range

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import DepthSensor, ObstacleSensor
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.obstacles.readings import ObstacleReading
from thalweg_ros.conversions.geometry import seconds_from
from thalweg_ros.conversions.obstacles import cloud_from, range_from
from thalweg_ros.conversions.sensors import scan_from
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode

MESSAGES = {"scan": LaserScan, "points": PointCloud2, "image": Image, "range": Range}


class ObstacleFeed:
    """One sensor's. `mount` places a frame on the base. What cannot be read is reported, and counts as silence."""

    def __init__(self, node: ManagedNode[Any], robot: Robot, index: int, mount: Callable[[str], Floats | None]) -> None:
        self._node, self._robot, self._index, self._mount = node, robot, index, mount
        sensor = self._sensor = robot.obstacle_sensors[index]
        self._messages = node.fast_inbox(MESSAGES[sensor.message], sensor.topic_name, best_effort(1))
        self._infos = node.inbox(CameraInfo, topic, best_effort(1)) if (topic := info_topic(sensor)) else None
        self._lens: tuple[tuple[Any, ...], Floats] | None = None
        self._info: Any = None

    def take(self) -> ObstacleReading | None:
        if (message := self._messages.latest()) is None:
            return None
        sensor, frame = self._sensor, message.header.frame_id or self._sensor.frame
        if (mount := self._mount(frame)) is None:
            return None
        try:
            if sensor.message == "image":
                data: Any = self._depths(message)
                mount = self._robot.lens_mount(frame, mount)
            elif sensor.message == "points":
                data = cloud_from(message, sensor.topic_name)
            else:
                data = scan_from(message, mount) if sensor.message == "scan" else range_from(message)
        except InputError as error:
            self._node.report_fault(error)
            return None
        return data and ObstacleReading(seconds_from(message.header.stamp), self._index, mount, data)

    def _depths(self, image: Any) -> DepthImage | None:
        # Only now, since OpenCV would add to the memory of every robot's guard.
        from thalweg_ros.conversions.markers import calibration_from
        from thalweg_ros.hosting.depth import depths_from

        info = self._info = (self._infos and self._infos.latest()) or self._info
        if info is None:
            self._node.get_logger().warning(f"waiting for {info_topic(self._sensor)}", throttle_duration_sec=10.0)
            return None
        numbers = (*info.k, *info.d, info.width, info.height, image.width, image.height)
        if self._lens is None or self._lens[0] != numbers:
            calibration = calibration_from(info, info_topic(self._sensor), rectified=False)
            self._lens = numbers, calibration.for_image(image.width, image.height).all_rays
        return DepthImage(seconds_from(image.header.stamp), depths_from(image, self._sensor.topic_name), self._lens[1])


def info_topic(sensor: ObstacleSensor) -> str:
    """Empty for a sensor that sends no images."""
    return sensor.info_topic if isinstance(sensor, DepthSensor) and not sensor.cloud else ""

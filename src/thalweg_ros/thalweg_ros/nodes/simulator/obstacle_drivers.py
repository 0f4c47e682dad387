"""Publishes what simulated obstacle sensors read, as their drivers would."""

from typing import Any

from cv_bridge import CvBridge
from sensor_msgs.msg import CameraInfo

from thalweg.perception.calibration import Calibration
from thalweg.robot.sensors import DepthSensor, ObstacleSensor
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.obstacles.readings import CloudReading, RangeReading
from thalweg.sensing.scan import Scan
from thalweg_ros.conversions.geometry import to_header
from thalweg_ros.conversions.obstacles import to_cloud, to_range
from thalweg_ros.conversions.sensors import to_camera_info, to_scan
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.obstacle_feeds import MESSAGES, info_topic


class ObstacleDriver:
    def __init__(self, node: ManagedNode[Any], sensor: ObstacleSensor) -> None:
        self._sensor, self._readings = sensor, node.publisher(MESSAGES[sensor.message], sensor.topic_name, 2)
        self._infos: Any = info_topic(sensor) and node.publisher(CameraInfo, info_topic(sensor), 2)

    def publish(self, reading: Scan | DepthImage | CloudReading | RangeReading) -> None:
        sensor = self._sensor
        if isinstance(reading, DepthImage):
            assert isinstance(sensor, DepthSensor)
            header = to_header(reading.stamp, sensor.frame)
            self._infos.publish(
                to_camera_info(Calibration.pinhole(sensor.width, sensor.height, sensor.field_of_view), header)
            )
            self._readings.publish(CvBridge().cv2_to_imgmsg(reading.depths, "32FC1", header))
        elif isinstance(reading, Scan):
            self._readings.publish(to_scan(reading, sensor.frame))
        elif isinstance(reading, CloudReading):
            self._readings.publish(to_cloud(reading, sensor.frame))
        else:
            self._readings.publish(to_range(reading, sensor.frame))

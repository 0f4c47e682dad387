"""The obstacle sensors whose messages Gazebo does not make itself."""

import math
from typing import Any

import numpy as np
from sensor_msgs.msg import Image, LaserScan

from thalweg.perception.calibration import Calibration
from thalweg.robot.sensors import DepthSensor, ObstacleSensor, RangeSensor
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.obstacles.readings import RangeReading, cloud_of
from thalweg_ros.conversions.geometry import seconds_from
from thalweg_ros.hosting.depth import depths_from
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.nodes.simulator.obstacle_drivers import ObstacleDriver
from thalweg_sim.gazebo.bridge import RAW
from thalweg_sim.gazebo.sensors import sensor_topic


class SensorRelay:
    """Makes a Range of a narrow scan, or of a depth image a cloud in the optical frame, which Gazebo's own is not."""

    def __init__(self, node: ManagedNode[Any], sensor: ObstacleSensor, index: int) -> None:
        self._sensor, self._driver = sensor, ObstacleDriver(node, sensor)
        kind = Image if isinstance(sensor, DepthSensor) else LaserScan
        self._raw = node.inbox(kind, f"{RAW}/{sensor_topic(index)}/raw", best_effort(1))
        if isinstance(sensor, DepthSensor):
            self._rays = Calibration.pinhole(sensor.width, sensor.height, sensor.field_of_view).all_rays

    def step(self) -> None:
        if (message := self._raw.latest()) is None:
            return
        sensor, stamp = self._sensor, seconds_from(message.header.stamp)
        if isinstance(sensor, RangeSensor):
            nearest = float(np.nanmin([*message.ranges, math.inf]))
            self._driver.publish(RangeReading(stamp, nearest, sensor.field_of_view, sensor.range_min, sensor.range_max))
        else:
            self._driver.publish(cloud_of(DepthImage(stamp, depths_from(message), self._rays)))

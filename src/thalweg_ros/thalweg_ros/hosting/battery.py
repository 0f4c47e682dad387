"""A topic of `BatteryState`."""

from typing import Any

from sensor_msgs.msg import BatteryState

from thalweg.robot.robot_file import Robot
from thalweg.sensing.battery import BatteryGauge
from thalweg.sensing.observation import Battery
from thalweg_ros.conversions.sensors import battery_from
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode


class BatteryFeed:
    def __init__(self, node: ManagedNode[Any], robot: Robot, topic: str = "battery_state") -> None:
        self._node, self._inbox = node, node.inbox(BatteryState, topic, best_effort(1))
        self._gauge = BatteryGauge(robot.battery)
        self._battery: Battery | None = None

    def latest(self) -> Battery | None:
        if message := self._inbox.latest():
            self._battery = self._gauge.read(self._node.now(), battery_from(message))
        return self._battery

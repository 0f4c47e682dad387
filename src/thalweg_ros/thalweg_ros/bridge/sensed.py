"""What a robot's obstacle sensors show, for plans on a Nav2 costmap that may know only the lidar."""

from typing import Any

from thalweg.arrays import Floats
from thalweg.robot.robot_file import Robot
from thalweg.sensing.obstacles.memory import SensedObstacles
from thalweg.skills.router import SENSOR_MEMORY
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.sensor_inputs import SensorInputs


class SensedInput:
    def __init__(self, node: ManagedNode[Any], robot: Robot) -> None:
        self.inputs, self._memory = SensorInputs(node, robot, obstacles=True), SensedObstacles(robot, SENSOR_MEMORY)

    def take(self) -> Floats | None:
        """All that is remembered, as points (N, 2) in the map frame; None if no new reading has come."""
        observation = self.inputs.observe()
        if observation.map_from_odom and self._memory.add(observation.views, observation.map_from_odom):
            return self._memory.points.copy()
        return None

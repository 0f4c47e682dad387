"""The guard's use of the robot's obstacle sensors: each must be fresh, and what they show must not be driven into."""

from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.clearance import stays_clear
from thalweg.geometry.pose import Pose, Twist
from thalweg.robot.robot_file import Robot
from thalweg.safety.obstacle_check import outside_zone
from thalweg.safety.parameters import GuardParameters
from thalweg.safety.stopping import StoppingPaths, fastest_safe, stopping_reach
from thalweg.sensing.observation import Observation
from thalweg.sensing.obstacles.memory import SensedObstacles
from thalweg.sensing.obstacles.view import ObstacleView

OUT_OF_PLANE = "an obstacle or a drop that the lidar does not show is in the way"
_MEMORY = 30.0  # s


class SensorCheck:
    """Poses are of the base in the guard's frame."""

    def __init__(self, robot: Robot, settings: GuardParameters) -> None:
        self._robot, self._margin, self._reach = robot, settings.margin, stopping_reach(robot, settings)
        self.memory = SensedObstacles(robot, _MEMORY, max(self._reach, 3.0) + 1.0)

    def problem(self, observation: Observation) -> str:
        """Why the robot must stand; empty if it need not."""
        for index, sensor in enumerate(self._robot.obstacle_sensors):
            view = observation.views[index] if index < len(observation.views) else None
            if view is None or observation.time - view.stamp > sensor.longest_silence:
                return f"no fresh, valid reading from {sensor.frame} on {sensor.topic_name}"
        return ""

    def blind_way(self, twist: Twist, views: Sequence[ObstacleView | None]) -> str:
        """Why the robot may not drive that way; empty if it may. One that has come too near a wall can still leave."""
        for sensor, view in zip(self._robot.obstacle_sensors, views, strict=False):
            if view and view.is_blind and view.floor_from_sensor[:2, 2] @ (twist.vx, twist.vy) > 1e-3:
                return f"{sensor.frame} gives no depth, as if it were covered or too near something; turn or back away"
        return ""

    def slowed(self, twist: Twist, pose: Pose, paths: StoppingPaths, contact_zone: Floats | None) -> Twist:
        """The fastest twist on the same arc that is safe. See `ObstacleCheck.slowed`."""
        footprint, points = self._robot.footprint, pose.inverse().apply(self.memory.points)
        points = outside_zone(contact_zone, points[np.abs(points).max(axis=1) < self._reach])
        shape = footprint.corners, footprint.rounding, footprint.outer_radius

        def hindrance(command: Twist) -> str:
            is_clear = all(stays_clear(*shape, path, points, self._margin) for path in paths.after(command))
            return "" if is_clear else OUT_OF_PLANE

        return fastest_safe(twist, hindrance, footprint.outer_radius) if len(points) and hindrance(twist) else twist

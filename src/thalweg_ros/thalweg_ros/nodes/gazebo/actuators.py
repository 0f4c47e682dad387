"""Commands on their way into Gazebo."""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs import msg as geometry_msgs
from std_msgs.msg import Float64

from thalweg.geometry.pose import STOP
from thalweg.robot.robot_file import Robot
from thalweg_ros.conversions.geometry import to_velocity, twist_from
from thalweg_ros.hosting.commands import velocity_type
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_sim.engine.base import COMMAND_TIMEOUT, respond
from thalweg_sim.gazebo.bridge import RAW

_REFRESH = 0.5  # s after which a position is sent again, in case the bridge was not listening


class DriveRelay:
    """Gazebo's drives keep their last command for ever, and answer it at once. This adds a timeout and the lag."""

    def __init__(self, node: ManagedNode[Any], robot: Robot) -> None:
        self._robot, self._stamped = robot, node.settings.enable_stamped_cmd_vel
        self._commands = node.inbox(velocity_type(node), "cmd_vel", best_effort(1))
        self._publisher = node.publisher(geometry_msgs.Twist, f"{RAW}/cmd_vel", 1)
        self._command = self._velocity = STOP
        self._commanded_at, self._time = -math.inf, math.inf
        node.when_stopping.append(lambda _: self.stop())

    def step(self, now: float) -> None:
        if message := self._commands.latest():
            twist = twist_from(message.twist if self._stamped else message)
            self._command, self._commanded_at = twist if twist.is_finite() else STOP, now
        command = self._command if 0 <= now - self._commanded_at <= COMMAND_TIMEOUT else STOP
        self._velocity = respond(self._robot, self._velocity, command, max(0.0, now - self._time))
        self._time = now
        self._publisher.publish(to_velocity(self._velocity, None))

    def stop(self) -> None:
        self._command = self._velocity = STOP
        self._publisher.publish(to_velocity(STOP, None))


class Positions:
    """Gazebo's joint controllers take one number each."""

    def __init__(self, node: ManagedNode[Any], topics: Sequence[str]) -> None:
        self._publishers = [node.publisher(Float64, f"{RAW}/{topic}", 1) for topic in topics]
        self._sent, self._refreshed_at = [math.nan] * len(topics), -math.inf

    def send(self, now: float, positions: Sequence[float]) -> None:
        if not 0 <= now - self._refreshed_at < _REFRESH:
            self._sent, self._refreshed_at = [math.nan] * len(positions), now
        for publisher, position, sent in zip(self._publishers, positions, self._sent, strict=True):
            if position != sent:
                publisher.publish(Float64(data=float(position)))
        self._sent = list(positions)

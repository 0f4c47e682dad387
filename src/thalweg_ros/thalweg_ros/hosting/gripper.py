"""A gripper's position out, by the actions of ros2_control's two gripper controllers."""

import math
from typing import Any

from control_msgs.action import GripperCommand, ParallelGripperCommand
from rclpy.action import ActionClient

from thalweg.robot.body import Joint
from thalweg_ros.hosting.node import ManagedNode

GRIPPER_ACTIONS = {"gripper_command": GripperCommand, "parallel_gripper_command": ParallelGripperCommand}


class GripperClient:
    """Results are not read: a grasp stalls the gripper, which the controllers report as a failure by default."""

    def __init__(self, node: ManagedNode[Any], interface: str, controller: str, joint: Joint, effort: float) -> None:
        self._kind, self._joint, self._name = GRIPPER_ACTIONS[interface], joint.name, f"{controller}/gripper_cmd"
        self._effort = effort or (joint.effort if math.isfinite(joint.effort) else 0.0)
        self._client = ActionClient(node, self._kind, self._name)
        node.until_cleanup.callback(self._client.destroy)
        self._sent: float | None = None
        self._reply: Any = None

    def send(self, position: float | None) -> str:
        """Call every cycle; a position is sent once. Gives what keeps it from the gripper, if anything does."""
        if position is not None and position != self._sent:
            if not self._client.server_is_ready():
                return f"nothing serves {self._name} as {self._kind.__name__}"
            goal = self._kind.Goal()
            if self._kind is GripperCommand:
                goal.command.position, goal.command.max_effort = float(position), self._effort
            else:
                goal.command.name, goal.command.position = [self._joint], [float(position)]
                goal.command.effort = [self._effort] if self._effort else []
            self._sent, self._reply = position, self._client.send_goal_async(goal)
        if self._reply is not None and self._reply.done() and not self._reply.result().accepted:
            self._sent = None
            return f"{self._name} refuses the goals"
        return ""

    def forget(self) -> None:
        """Send the next position even if it is the last, since others may have moved the gripper."""
        self._sent = None

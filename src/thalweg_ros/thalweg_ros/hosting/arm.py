"""Joint targets out, in the three ways that ros2_control's arm controllers take them."""

from collections.abc import Mapping, Sequence
from typing import Any

from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionClient
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from thalweg.errors import InputError, suggest
from thalweg.parameters import parameters, setting
from thalweg_ros.conversions.geometry import to_duration
from thalweg_ros.hosting.node import CONTROL_PERIOD, ManagedNode
from thalweg_ros.hosting.settings import NodeSettings

INTERFACES = ("joint_trajectory", "follow_joint_trajectory", "commands")
CONTROLLER = "arm_controller"


@parameters
class ArmSettings(NodeSettings):
    arm_controller: str = setting(CONTROLLER, "", "The name of the arm's ros2_control controller.")
    arm_interface: str = setting(INTERFACES[0], "", "Or `follow_joint_trajectory`, or `commands` for bare positions.")
    arm_joints: tuple[str, ...] = setting((), "", "The controller's joints, if not just the arm's from base to tip.")


class ArmPublisher:
    """Streams the targets for `joints`. Any other joint of the controller is told to stay where it is.

    `controller` names one that has just these joints, in place of the arm's.
    """

    def __init__(self, node: ManagedNode[Any], joints: Sequence[str], controller: str = "") -> None:
        settings = node.settings
        self._interface = settings.arm_interface
        self._names = list(joints if controller else settings.arm_joints or joints)
        if self._interface not in INTERFACES:
            raise InputError(node.get_name(), "arm_interface", f"is unknown; {suggest(self._interface, INTERFACES)}")
        if missing := [name for name in joints if name not in self._names]:
            raise InputError(node.get_name(), "arm_joints", f"lacks {', '.join(missing)}; list every joint")
        self._name = f"{controller or settings.arm_controller}/{self._interface}"
        self._held: dict[str, float] = {}
        self._reply: Any = None
        if self._interface == "follow_joint_trajectory":
            self._client = ActionClient(node, FollowJointTrajectory, self._name)
            node.until_cleanup.callback(self._client.destroy)
        else:
            kind = Float64MultiArray if self._interface == "commands" else JointTrajectory
            self._publisher = node.publisher(kind, self._name, 1)

    @staticmethod
    def delay(settings: ArmSettings) -> float:
        """Seconds by which a trajectory, which ramps to each target, lags bare positions."""
        return 0.0 if settings.arm_interface == "commands" else CONTROL_PERIOD / 2

    def send(self, targets: Mapping[str, float], states: Mapping[str, float]) -> str:
        """Call every cycle; empty targets send nothing. Gives what keeps them from the arm, if anything does."""
        self._held = {**states, **self._held, **targets} if targets else {}
        if not targets:
            return ""
        if unknown := [name for name in self._names if name not in self._held]:
            return f"joint_states lacks {', '.join(unknown)}"
        positions = [float(self._held[name]) for name in self._names]
        # With no stamp, a trajectory starts on arrival, whatever the two clocks say.
        point = JointTrajectoryPoint(positions=positions, time_from_start=to_duration(CONTROL_PERIOD))
        trajectory = JointTrajectory(joint_names=self._names, points=[point])
        if self._interface == "follow_joint_trajectory":
            return self._send_goal(trajectory)
        self._publisher.publish(Float64MultiArray(data=positions) if self._interface == "commands" else trajectory)
        return "" if self._publisher.get_subscription_count() else f"nothing listens to {self._name}"

    def halt(self, states: Mapping[str, float], *, but: str = "") -> None:
        """Have every joint stay where it is now. The finger that `but` names keeps its target, and so its grip."""
        if self._held:
            self.send({name: states[name] for name in self._names if name in states and name != but}, states)
        self._held = {}

    def _send_goal(self, trajectory: Any) -> str:
        if not self._client.server_is_ready():
            return f"nothing serves {self._name}"
        refused = self._reply is not None and self._reply.done() and not self._reply.result().accepted
        self._reply = self._client.send_goal_async(FollowJointTrajectory.Goal(trajectory=trajectory))
        return f"{self._name} refuses the goals" if refused else ""

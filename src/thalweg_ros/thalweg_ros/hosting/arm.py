"""Joint targets out, in the three ways that ros2_control's arm controllers take them."""

from collections.abc import Mapping, Sequence
from typing import Any

from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionClient
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from thalweg.arm.planning.timing import Trajectory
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
    """Sends targets or trajectories for `joints`. Any other joint of the controller is told to stay where it is.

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
        before, self._held = self._held, {**states, **self._held, **targets} if targets else {}
        if not targets:
            return ""
        # The controller would ramp from the measured position, and so take back what the joint lags by, every cycle.
        return self._send([(0.0, before, {})] * bool(before) + [(CONTROL_PERIOD, self._held, {})])

    def play(self, trajectory: Trajectory | None, fixed: Mapping[str, float], states: Mapping[str, float]) -> str:
        """Send a whole trajectory, if there is one. Joints that it lacks go to `fixed` at once, or else stay."""
        still, self._held = {**states, **fixed}, {}
        if trajectory is None:
            return self._send([(0.0, still, {})])
        positions, velocities = (
            [dict(zip(trajectory.joint_names, row, strict=True)) for row in rows.tolist()]
            for rows in (trajectory.positions, trajectory.velocities)
        )
        return self._send(
            list(zip(trajectory.times.tolist(), (still | row for row in positions), velocities, strict=True))
        )

    def _send(self, rows: Sequence[tuple[float, Mapping[str, float], Mapping[str, float]]]) -> str:
        """Each row has a time (s), positions, and any velocities."""
        if unknown := [name for name in self._names if name not in rows[-1][1]]:
            return f"joint_states lacks {', '.join(unknown)}"
        points = [
            JointTrajectoryPoint(
                positions=[float(positions.get(name, rows[-1][1][name])) for name in self._names],
                velocities=[velocities.get(name, 0.0) for name in self._names if velocities],
                time_from_start=to_duration(time),
            )
            for time, positions, velocities in rows
        ]
        # With no stamp, a trajectory starts on arrival, whatever the two clocks say.
        trajectory = JointTrajectory(joint_names=self._names, points=points)
        if self._interface == "follow_joint_trajectory":
            return self._send_goal(trajectory)
        is_bare = self._interface == "commands"
        self._publisher.publish(Float64MultiArray(data=points[-1].positions) if is_bare else trajectory)
        return "" if self._publisher.get_subscription_count() else f"nothing listens to {self._name}"

    def halt(self, states: Mapping[str, float]) -> None:
        """If targets are being streamed, have every joint stay where it is now."""
        if self._held:
            self.play(None, {}, {**self._held, **states})

    def _send_goal(self, trajectory: Any) -> str:
        if not self._client.server_is_ready():
            return f"nothing serves {self._name}"
        refused = self._reply is not None and self._reply.done() and not self._reply.result().accepted
        self._reply = self._client.send_goal_async(FollowJointTrajectory.Goal(trajectory=trajectory))
        return f"{self._name} refuses the goals" if refused else ""

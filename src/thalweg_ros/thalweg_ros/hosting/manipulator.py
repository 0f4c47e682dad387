"""The orders of the manipulation skills, on their way to the arm's and the gripper's controllers."""

from collections.abc import Mapping
from typing import Any

from thalweg.errors import InputError, suggest
from thalweg.parameters import parameters, setting
from thalweg.skills.manipulation.context import ArmMotion, ManipulationContext
from thalweg_ros.hosting.arm import ArmPublisher, ArmSettings
from thalweg_ros.hosting.gripper import GRIPPER_ACTIONS, GripperClient
from thalweg_ros.hosting.node import ManagedNode


@parameters
class ManipulatorSettings(ArmSettings):
    gripper_controller: str = setting("", "", "The finger's controller, if not the arm's.")
    gripper_interface: str = setting(
        "", "", "`gripper_command` or `parallel_gripper_command`, if not the arm's interface."
    )
    gripper_effort: float = setting(0.0, "N or N m", "The most that those two may apply; 0 takes the URDF's.", ge=0)


class ManipulatorDriver:
    """A trajectory controller gets each motion whole, and a halt if it is cut short. Bare positions are streamed."""

    def __init__(self, node: ManagedNode[Any], context: ManipulationContext) -> None:
        settings, jaws, names = node.settings, context.arm.jaws, context.arm.chain.joint_names
        self._context, self._finger, self._streams = context, jaws.joint.name, settings.arm_interface == "commands"
        interface, controller = settings.gripper_interface, settings.gripper_controller
        if interface and interface not in GRIPPER_ACTIONS:
            raise InputError(node.get_name(), "gripper_interface", f"is unknown; {suggest(interface, GRIPPER_ACTIONS)}")
        if interface and not controller:
            raise InputError(node.get_name(), "gripper_controller", "is not set; name the one that serves gripper_cmd")
        self._arm = ArmPublisher(node, names if controller else [*names, self._finger])
        self._action = (
            GripperClient(node, interface, controller, jaws.joint, settings.gripper_effort) if interface else None
        )
        self._hand = ArmPublisher(node, [self._finger], controller) if controller and not interface else None
        self._playing: ArmMotion | None = None
        self._grip: float | None = None
        self._targets: dict[str, float] = {}

    def send(self, targets: Mapping[str, float], states: Mapping[str, float]) -> str:
        """Call every cycle, with the skill's targets. Gives what keeps them from the arm, if anything does."""
        context, motion = self._context, self._context.motion
        problems = [self._action.send(context.finger)] if self._action else []
        if motion and motion.is_cut_short and self._playing:
            self.halt(states)
        self._targets |= targets
        finger = {} if context.finger is None else {self._finger: context.finger}
        if self._streams:
            self._playing = motion if motion and not motion.is_cut_short else None
            publishers = filter(None, (self._arm, self._hand))
            problems += [one.send(self._targets if targets else {}, states) for one in publishers]
        elif self._finger in targets and context.finger != self._grip:
            self._grip = context.finger
            if not self._action:
                problems.append((self._hand or self._arm).play(None, self._targets, states))
                self._grip = None if problems[-1] else self._grip
        if not self._streams and motion and motion is not self._playing and not motion.is_cut_short:
            problems.append(self._arm.play(motion.trajectory, finger, states))
            self._playing = None if problems[-1] else motion
        return next(filter(None, problems), "")

    def halt(self, states: Mapping[str, float]) -> None:
        """Have a moving arm stay where it is now. The finger keeps its target, and so its grip."""
        if self._playing and self._playing.is_cut_short:
            motion, self._playing = self._playing, None
            names = motion.trajectory.joint_names
            planned = dict(zip(names, motion.trajectory.at(motion.elapsed).tolist(), strict=True))
            self._targets |= {name: states.get(name, planned[name]) for name in names}
            self._arm.play(None, self._targets, states)

    def begin(self) -> None:
        """Call as a request starts: others may have moved the joints since the last."""
        self._targets, self._grip = {}, None
        if self._action:
            self._action.forget()

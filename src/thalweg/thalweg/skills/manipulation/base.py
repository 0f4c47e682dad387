"""What the manipulation skills share: the arm's state, playing its motions, and watching that it follows them."""

import math
from abc import abstractmethod
from collections.abc import Callable, Generator, Mapping
from typing import Any, TypeVar

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import PickCode
from thalweg.control.command import Command
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose
from thalweg.geometry.prism import Prism
from thalweg.sensing.observation import stop_reason
from thalweg.skills.generator import GeneratorSkill
from thalweg.skills.manipulation.context import ManipulationContext
from thalweg.skills.requests import Request
from thalweg.skills.skill import Outcome, Task

Result = TypeVar("Result")
Steps = Generator[Command | None, None, Result]
_FRESH, _PATIENCE = 0.5, 5.0  # s
_LONGEST_CYCLE = 0.1  # s; after a longer pause, motions go on from where they were
_ASTRAY = 0.2  # rad from its trajectory, at which a joint is taken to be blocked
_LATENESS = np.linspace(-0.5, 0.3, 17)  # s by which the arm may be behind or ahead on it


class ManipulationSkill(GeneratorSkill):
    """A skill that moves the arm.

    Runs `work`, which fails by raising a TaskError. It is paused while a pose or a joint's state is missing.
    """

    def __init__(self, context: ManipulationContext) -> None:
        super().__init__()
        self.context, self.arm, self.settings = context, context.arm, context.settings
        self.phase, self.wants_depth = "", False
        self.pose, self.map_from_odom = Pose(), Pose()
        """The base in the odom frame, and that frame in the map."""
        self.tops: list[Prism] = []
        """The tops of tables on legs, in the map frame, which the map and the lidar do not show."""
        self._unsensed = 0.0  # s, summed by cycle, since a clock that has only now been heard jumps
        self._task: Task | None = None
        self._finger_sent: float | None = None

    @abstractmethod
    def work(self) -> Steps[Mapping[str, Any]]:
        """Gives the outcome's values."""

    @abstractmethod
    def finish(self) -> Steps[None]:
        """Make ready to drive. It follows `work` however that ends, unless the arm is blocked."""

    def _run(self) -> Steps[Mapping[str, Any]]:
        try:
            values = yield from self.work()
        except TaskError as error:
            self.wants_depth = False
            if error.code != PickCode.ARM_BLOCKED:
                yield from self.finish()
            raise
        yield from self.finish()
        return values

    def _advance(self) -> Command | None:
        observation, self.period = self.observation, min(self.period, _LONGEST_CYCLE)
        if observation.stops:  # it ends, so that nothing jumps when the stop is lifted
            raise TaskError(PickCode.UNKNOWN, stop_reason(observation.stops))
        now, odometry = observation.time, observation.fresh_odometry(_FRESH)
        states, names = observation.joints, [*self.arm.chain.joint_names, self.arm.jaws.joint.name]
        has_joints = (
            states is not None
            and abs(now - states.stamp) < _FRESH
            and all(math.isfinite(states.positions.get(name, math.nan)) for name in names)
        )
        if odometry is None or observation.map_from_odom is None or not has_joints:
            self._unsensed += self.period
            if self._unsensed < _PATIENCE:
                self._move_arm()
                return Command(STOP) if self.context.is_out else None
            missing = "pose" if has_joints else f"state of the joints {', '.join(names)}"
            raise TaskError(PickCode.NO_DATA, f"there is no fresh {missing}")
        self._unsensed, self.pose, self.map_from_odom = 0.0, odometry.pose, observation.map_from_odom
        self._watch_arm()
        command: Command | None = next(self._steps)
        self._move_arm()
        return command or (Command(STOP) if self.context.is_out else None)

    def feedback(self) -> Mapping[str, Any]:
        return {"phase": self.phase}

    def cancel(self) -> None:
        self.wants_depth, motion = False, self.context.motion
        if motion and motion.elapsed < motion.trajectory.duration - _LATENESS[0]:
            motion.is_cut_short = True
        if self._task is not None:
            self._task.cancel()

    def blocked(self, joint: int) -> TaskError:
        """Give up the arm's motion, and have it stay where it is."""
        if self.context.motion:
            self.context.motion.is_cut_short = True
        self.context.targets = dict(zip(self.arm.chain.joint_names, self.joints.tolist(), strict=True))
        name = self.arm.joints[joint].name
        return TaskError(PickCode.ARM_BLOCKED, f"{name} does not follow its targets; is the arm blocked or off?")

    def _watch_arm(self) -> None:
        motion = self.context.motion
        if motion and not motion.is_cut_short and motion.elapsed < motion.trajectory.duration - _LATENESS[0]:
            errors = np.abs(motion.trajectory.at(motion.elapsed + _LATENESS) - self.joints)
            if (least := errors[errors.max(axis=1).argmin()]).max() > _ASTRAY:
                raise self.blocked(int(least.argmax()))

    def _move_arm(self) -> None:
        context, motion = self.context, self.context.motion
        if motion and not motion.is_cut_short:
            if motion.elapsed < motion.trajectory.duration + _FRESH:
                joints = motion.trajectory.at(motion.elapsed + self.period).tolist()
                context.targets = dict(zip(self.arm.chain.joint_names, joints, strict=True))
            motion.elapsed += self.period
        if context.finger is not None and (context.targets or context.finger != self._finger_sent):
            context.targets[self.arm.jaws.joint.name] = self._finger_sent = context.finger

    @property
    def map_pose(self) -> Pose:
        return self.map_from_odom @ self.pose

    @property
    def joints(self) -> Floats:
        assert self.observation.joints is not None
        return np.array([self.observation.joints.positions[name] for name in self.arm.chain.joint_names])

    @property
    def opening(self) -> float:
        """Between the fingers (m)."""
        assert self.observation.joints is not None
        return self.arm.jaws.gap(self.observation.joints.positions[self.arm.jaws.joint.name])

    def ask(self, request: Request, is_done: Callable[[], bool] = lambda: False) -> Steps[Outcome]:
        """Have another skill serve a request, until it ends or `is_done`."""
        task = self._task = self.context.servers.start(request)
        while (outcome := task.outcome) is None and not is_done():
            yield None
        if outcome is None:
            task.cancel()
        self._task = None
        return outcome or Outcome()

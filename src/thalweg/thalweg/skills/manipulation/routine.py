"""What the manipulation skills share. Each is a generator that yields once a cycle, and reads as its steps."""

import math
from abc import abstractmethod
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from thalweg.arm.picking.manipulator import NO_LOAD, Manipulator
from thalweg.arrays import Floats
from thalweg.codes import PickCode
from thalweg.control.command import Command
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.perception.items import Item
from thalweg.perception.tabletop import Tabletop
from thalweg.sensing.observation import Observation
from thalweg.skills.manipulation.parameters import ManipulationParameters
from thalweg.skills.requests import Request
from thalweg.skills.skill import Outcome, Servers, Skill, Task

Result = TypeVar("Result")
Steps = Generator[Command | None, None, Result]
_FRESH, _PATIENCE = 0.5, 5.0  # s
_LONGEST_CYCLE = 0.1  # s; after a longer pause, motions go on from where they were


class Held(NamedTuple):
    """The `item` in the gripper, its `points` in the gripper's frame, the `pitch` (rad) at which it is upright,
    how far (m) its foot then is below the fingers, and the `width` (m) between them."""

    item: Item
    points: Floats
    pitch: float
    drop: float
    width: float


@dataclass
class Workshop:
    """What outlasts a request. `folded` is where the arm goes for driving, and `trail` the joints passed since then.

    `targets` is what this cycle asks of the joints, and `seen` the last look, in the map frame.
    """

    arm: Manipulator
    settings: ManipulationParameters
    servers: Servers
    get_map: Callable[[], Grid | None]
    folded: Floats
    held: Held | None = None
    trail: list[Floats] = field(default_factory=list)
    targets: dict[str, float] = field(default_factory=dict)
    seen: Tabletop | None = None

    @property
    def load(self) -> Floats:
        return self.held.points if self.held else NO_LOAD


class Routine(Skill):
    """Runs `work`, which fails by raising a TaskError. It is paused while a pose or a joint's state is missing."""

    def __init__(self, shop: Workshop) -> None:
        self.shop, self.arm, self.settings = shop, shop.arm, shop.settings
        self.observation, self.period = Observation(-math.inf), 0.0
        self.phase, self.wants_depth = "", False
        self.pose, self.map_from_odom = Pose(), Pose()
        """The base in the odom frame, and that frame in the map."""
        self._steps, self._sensed_at = self._run(), math.inf
        self._task: Task | None = None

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

    def step(self, observation: Observation) -> Command | Outcome | None:
        now, odometry = observation.time, observation.fresh_odometry(_FRESH)
        self.period, self.observation = min(max(now - self.observation.time, 0.0), _LONGEST_CYCLE), observation
        states, names = observation.joints, [*self.arm.chain.joint_names, self.arm.finger.name]
        has_joints = (
            states is not None
            and abs(now - states.stamp) < _FRESH
            and all(math.isfinite(states.positions.get(name, math.nan)) for name in names)
        )
        try:
            if odometry is None or observation.map_from_odom is None or not has_joints:
                self._sensed_at = min(self._sensed_at, now)
                if now - self._sensed_at < _PATIENCE:
                    return None
                missing = "pose" if has_joints else f"state of the joints {', '.join(names)}"
                raise TaskError(PickCode.NO_DATA, f"there is no fresh {missing}")
            self._sensed_at, self.pose, self.map_from_odom = now, odometry.pose, observation.map_from_odom
            return next(self._steps)
        except StopIteration as done:
            return Outcome(values=done.value or {})
        except TaskError as error:
            self.cancel()
            return Outcome(error.code, error.reason)

    def feedback(self) -> Mapping[str, Any]:
        return {"phase": self.phase}

    def cancel(self) -> None:
        self.wants_depth = False
        if self._task is not None:
            self._task.cancel()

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
        return 2 * (self.observation.joints.positions[self.arm.finger.name] - self.arm.finger.lower)

    def ask(self, request: Request) -> Steps[Outcome]:
        task = self._task = self.shop.servers.start(request)
        while (outcome := task.outcome) is None:
            yield None
        self._task = None
        return outcome

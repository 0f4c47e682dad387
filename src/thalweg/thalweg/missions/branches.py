"""Control nodes and decorators: py_trees' own where they mean the same, and those that Nav2 adds."""

import sys
from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np
from py_trees import composites, decorators
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from thalweg.geometry.pose import Pose
from thalweg.missions.node_kind import CHILDREN, ONE_CHILD, TWO_CHILDREN, NodeKind
from thalweg.missions.ports import Port, Ports, flag, number, pose, poses, positive, whole


class Branch(composites.Composite):
    """A node that ticks its children as `decide` sees fit. Finishing halts those still running."""

    def __init__(self, name: str, ports: Ports, children: list[Behaviour]) -> None:
        super().__init__(name, children)
        self.ports = ports

    @abstractmethod
    def decide(self) -> Status: ...

    def tick(self) -> Iterator[Behaviour]:
        if self.status != Status.RUNNING:
            self.initialise()
        status = self.decide()
        if status != Status.RUNNING:
            for child in self.children:
                reset(child)
            self.stop(status)
        self.status = status
        yield self


def tick(child: Behaviour) -> Status:
    child.tick_once()
    return child.status


def reset(child: Behaviour) -> None:
    if child.status != Status.INVALID:
        child.stop(Status.INVALID)


class PipelineSequence(Branch):
    """Ticks every child up to the furthest that has run, so that planning goes on while the robot drives."""

    def initialise(self) -> None:
        self._furthest = 0

    def decide(self) -> Status:
        for index, child in enumerate(self.children):
            status = tick(child)
            if status == Status.FAILURE:
                return status
            if status == Status.RUNNING and index >= self._furthest:
                self._furthest = index
                return status
        return Status.SUCCESS


class RecoveryNode(Branch):
    """Retries the first child after the second has mended things."""

    def initialise(self) -> None:
        self._retries, self._recovering = 0, False

    def decide(self) -> Status:
        work, recovery = self.children
        if not self._recovering:
            status = tick(work)
            if status != Status.FAILURE or self._retries >= self.ports["number_of_retries"]:
                return status
            reset(work)
            self._recovering = True
        status = tick(recovery)
        if status != Status.SUCCESS:
            return status
        reset(recovery)
        self._retries, self._recovering = self._retries + 1, False
        return Status.RUNNING  # the retry waits a tick, for a scan to refill whatever was cleared


class RoundRobin(Branch):
    """Each time starts with the child after the one that ran last, and fails once all have."""

    _next = 0

    def initialise(self) -> None:
        self._failures = 0

    def decide(self) -> Status:
        while self._failures < len(self.children):
            status = tick(self.children[self._next])
            if status != Status.RUNNING:
                self._next = (self._next + 1) % len(self.children)
            if status != Status.FAILURE:
                return status
            self._failures += 1
        return Status.FAILURE


class SequenceWithMemory(Branch):
    """After a failure or a halt it resumes with the child that it had reached."""

    _next = 0

    def decide(self) -> Status:
        while self._next < len(self.children):
            if (status := tick(self.children[self._next])) != Status.SUCCESS:
                return status
            self._next += 1
        self._next = 0
        return Status.SUCCESS


class ForEachPose(Branch):
    """Runs its child once for each of `poses`, which it writes to `pose`, until it fails."""

    def initialise(self) -> None:
        self._waiting = list(self.ports["poses"])

    def decide(self) -> Status:
        if not self._waiting:
            return Status.SUCCESS
        self.ports["pose"] = self._waiting[0]
        if (status := tick(self.children[0])) != Status.SUCCESS:
            return status
        reset(self.children[0])
        del self._waiting[0]
        return Status.RUNNING if self._waiting else Status.SUCCESS


class Timeout(Branch):
    def initialise(self) -> None:
        self._deadline = self.ports.context.observation.time + self.ports["msec"] / 1000

    def decide(self) -> Status:
        return Status.FAILURE if self.ports.context.observation.time > self._deadline else tick(self.children[0])


class _Gate(Branch):
    """Runs its child at first and then whenever `is_due`; in between it reports RUNNING."""

    _last: tuple[float, Pose | None, object] | None = None

    @abstractmethod
    def is_due(self, time: float, pose: Pose | None, goal: object) -> bool: ...

    def terminate(self, new_status: Status) -> None:
        if new_status == Status.INVALID:
            self._last = None

    def decide(self) -> Status:
        child, observation = self.children[0], self.ports.context.observation
        if self._last is not None and child.status != Status.RUNNING and not self.is_due(*self._last):
            return Status.RUNNING
        if child.status != Status.RUNNING:
            self._last = observation.time, observation.map_pose, current_goal(self.ports)
        return tick(child)


class RateController(_Gate):
    def is_due(self, time: float, pose: Pose | None, goal: object) -> bool:
        waited = self.ports.context.observation.time - time
        return not 0 <= waited < 1 / self.ports["hz"] - 1e-9 or goal != current_goal(self.ports)


class DistanceController(_Gate):
    def is_due(self, time: float, pose: Pose | None, goal: object) -> bool:
        now = self.ports.context.observation.map_pose
        return bool(pose is None or now is None or pose.distance_to(now) >= self.ports["distance"])


class GoalUpdatedController(_Gate):
    def is_due(self, time: float, pose: Pose | None, goal: object) -> bool:
        return goal != current_goal(self.ports)


class SpeedController(_Gate):
    """Its rate runs from `min_rate` to `max_rate` as the robot's speed does from `min_speed` to `max_speed`."""

    def is_due(self, time: float, pose: Pose | None, goal: object) -> bool:
        ports, observation = self.ports, self.ports.context.observation
        speed = observation.odometry.velocity.speed if observation.odometry else 0.0
        rate = np.interp(speed, (ports["min_speed"], ports["max_speed"]), (ports["min_rate"], ports["max_rate"]))
        return not 0 <= observation.time - time < 1 / rate - 1e-9 or goal != current_goal(ports)


class SingleTrigger(Branch):
    """Runs its child once, and then fails until its parent starts afresh."""

    _has_run = False

    def terminate(self, new_status: Status) -> None:
        self._has_run = new_status != Status.INVALID

    def decide(self) -> Status:
        return Status.FAILURE if self._has_run else tick(self.children[0])


class GoalUpdater(Branch):
    """Gives its child the newest pose from `goal_update`, or the goal itself if none has come since."""

    def decide(self) -> Status:
        self.ports["output_goal"] = self.ports.context.updated_goal or self.ports["input_goal"]
        return tick(self.children[0])


def current_goal(ports: Ports) -> object:
    """Changes when a navigation is given a new goal, but not when it passes one of several."""
    goals = ports.board.get("goals")
    return ports.board.get("goal"), goals and goals[-1]


def _standard(cls: Callable[..., Behaviour], *, memory: bool) -> NodeKind:
    return NodeKind(lambda name, _, children: cls(name, memory, children), CHILDREN)


def _decorator(cls: Callable[..., Behaviour]) -> NodeKind:
    return NodeKind(lambda name, _, children: cls(name, children[0]), ONE_CHILD)


def _counting(cls: Callable[..., Behaviour], port: str) -> NodeKind:
    def make(name: str, ports: Ports, children: list[Behaviour]) -> Behaviour:
        return cls(name, children[0], sys.maxsize if ports[port] < 0 else ports[port])

    return NodeKind(make, ONE_CHILD, {port: Port(whole)})


FRAME_PORTS = {"global_frame": Port(str, ""), "robot_base_frame": Port(str, "")}
GOAL_PORTS = {"goal": Port(str, None), "goals": Port(str, None)}
BRANCHES = {
    "Sequence": _standard(composites.Sequence, memory=True),
    "ReactiveSequence": _standard(composites.Sequence, memory=False),
    "Fallback": _standard(composites.Selector, memory=True),
    "ReactiveFallback": _standard(composites.Selector, memory=False),
    "AsyncSequence": _standard(composites.Sequence, memory=True),
    "AsyncFallback": _standard(composites.Selector, memory=True),
    "SequenceWithMemory": NodeKind(SequenceWithMemory, CHILDREN),
    "PipelineSequence": NodeKind(PipelineSequence, CHILDREN),
    "RoundRobin": NodeKind(RoundRobin, CHILDREN, {"wrap_around": Port(flag, True)}),
    "RecoveryNode": NodeKind(RecoveryNode, TWO_CHILDREN, {"number_of_retries": Port(whole, 1)}),
    "Inverter": _decorator(decorators.Inverter),
    "ForceSuccess": _decorator(decorators.FailureIsSuccess),
    "ForceFailure": _decorator(decorators.SuccessIsFailure),
    "KeepRunningUntilFailure": _decorator(decorators.SuccessIsRunning),
    "Repeat": _counting(decorators.Repeat, "num_cycles"),
    "RetryUntilSuccessful": _counting(decorators.Retry, "num_attempts"),
    "ForEachPose": NodeKind(ForEachPose, ONE_CHILD, {"poses": Port(poses), "pose": Port(str, None)}),
    "Timeout": NodeKind(Timeout, ONE_CHILD, {"msec": Port(positive)}),
    "RateController": NodeKind(RateController, ONE_CHILD, {"hz": Port(positive, 10.0)}),
    "DistanceController": NodeKind(DistanceController, ONE_CHILD, {"distance": Port(positive, 1.0), **FRAME_PORTS}),
    "GoalUpdatedController": NodeKind(GoalUpdatedController, ONE_CHILD, GOAL_PORTS),
    "SpeedController": NodeKind(
        SpeedController,
        ONE_CHILD,
        {
            "min_rate": Port(positive, 0.1),
            "max_rate": Port(positive, 1.0),
            "min_speed": Port(number, 0.0),
            "max_speed": Port(number, 0.5),
            **GOAL_PORTS,
        },
    ),
    "SingleTrigger": NodeKind(SingleTrigger, ONE_CHILD),
    "GoalUpdater": NodeKind(GoalUpdater, ONE_CHILD, {"input_goal": Port(pose), "output_goal": Port(str, None)}),
}

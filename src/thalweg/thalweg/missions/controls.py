"""BehaviorTree.CPP's controls and decorators that run children side by side, choose among them, or delay them."""

from collections.abc import Callable
from functools import partial

from py_trees import composites
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from thalweg.missions.branches import Branch, reset, tick
from thalweg.missions.node_kind import CHILDREN, ONE_CHILD, NodeKind
from thalweg.missions.ports import Port, PortError, flag, number, whole

_DONE = (Status.SUCCESS, Status.FAILURE)


class Parallel(Branch):
    """Ticks all its children until enough have succeeded or failed. A count of -1 means all of them."""

    def decide(self) -> Status:
        successes, failures = self._count("success_count"), self._count("failure_count")
        for child in self.children:
            if child.status not in _DONE:
                tick(child)
            if self._with(Status.SUCCESS) >= successes:
                return Status.SUCCESS
            if self._with(Status.FAILURE) >= min(failures, len(self.children) - successes + 1):
                return Status.FAILURE
        return Status.RUNNING

    def _count(self, port: str) -> int:
        count = int(self.ports[port])
        if count > len(self.children):
            raise PortError(f"{self.ports.where}: {port} is more than its {len(self.children)} children; lower it")
        return max(1, count if count >= 0 else len(self.children) + count + 1)

    def _with(self, status: Status) -> int:
        return sum(child.status == status for child in self.children)


class ParallelAll(Parallel):
    """Lets every child finish, and then fails if `max_failures` did."""

    def decide(self) -> Status:
        failures = self._count("max_failures")
        if Status.RUNNING in [tick(child) for child in self.children if child.status not in _DONE]:
            return Status.RUNNING
        return Status.FAILURE if self._with(Status.FAILURE) >= failures else Status.SUCCESS


class _Choice(Branch):
    def run_only(self, index: int, first: int) -> Status:
        """Tick one of the children from `first` on, and halt the others. It fails if there is no such child."""
        for place, child in enumerate(self.children[first:], first):
            if place != index:
                reset(child)
        return tick(self.children[index]) if index < len(self.children) else Status.FAILURE


class IfThenElse(_Choice):
    def decide(self) -> Status:
        condition = self.children[0]
        if self._asks_again(condition) and tick(condition) == Status.RUNNING:
            return Status.RUNNING
        return self.run_only(1 if condition.status == Status.SUCCESS else 2, 1)

    def _asks_again(self, condition: Behaviour) -> bool:
        return condition.status not in _DONE


class WhileDoElse(IfThenElse):
    def _asks_again(self, condition: Behaviour) -> bool:
        return True


class Switch(_Choice):
    """Runs the child whose case equals the variable, or else the last."""

    def decide(self) -> Status:
        value, cases = self.ports["variable"], range(len(self.children) - 1)
        matches = (case for case in cases if value is not None and _same(value, self.ports[f"case_{case + 1}"]))
        return self.run_only(next(matches, len(cases)), 0)


def _same(value: object, case: object) -> bool:
    try:
        return number(str(value)) == number(str(case))
    except ValueError:
        return (str(value).lower() if isinstance(value, bool) else str(value)) == str(case)


class TryCatch(Branch):
    """A sequence of all but its last child, which is run to clean up if that fails. It then fails too."""

    def initialise(self) -> None:
        self._next, self._has_failed = 0, False

    def decide(self) -> Status:
        while not self._has_failed and self._next < len(self.children) - 1:
            if (status := tick(self.children[self._next])) == Status.RUNNING:
                return status
            self._next, self._has_failed = self._next + 1, status == Status.FAILURE
        if not self._has_failed:
            return Status.SUCCESS
        return Status.RUNNING if tick(self.children[-1]) == Status.RUNNING else Status.FAILURE

    def terminate(self, new_status: Status) -> None:
        was_halted = new_status == Status.INVALID and self.status == Status.RUNNING
        if was_halted and not self._has_failed and self.ports["catch_on_halt"]:
            tick(self.children[-1])
            reset(self.children[-1])


class Delay(Branch):
    def initialise(self) -> None:
        self._due = self.ports.context.observation.time + self.ports["delay_msec"] / 1000

    def decide(self) -> Status:
        return Status.RUNNING if self.ports.context.observation.time < self._due - 1e-9 else tick(self.children[0])


class RunOnce(Branch):
    """After its child's one run it repeats the result or, with `then_skip`, lets its parent go on to the next child."""

    _result: Status | None = None

    def decide(self) -> Status:
        if self._result is None:
            status = tick(self.children[0])
            self._result = status if status in _DONE else None
            return status
        if not self.ports["then_skip"]:
            return self._result
        return Status.FAILURE if isinstance(self.parent, composites.Selector) else Status.SUCCESS


class Loop(Branch):
    """Runs its child once for each item of `queue`, which it writes to `value`, until it fails."""

    def initialise(self) -> None:
        self._waiting = list(self.ports["queue"])

    def decide(self) -> Status:
        if not self._waiting:
            return Status(self.ports["if_empty"])
        self.ports["value"] = self._waiting[0]
        if (status := tick(self.children[0])) != Status.SUCCESS:
            return status
        reset(self.children[0])
        del self._waiting[0]
        return Status.RUNNING


def _items(read: Callable[[str], object], text: str) -> list[object]:
    return [read(item) for item in text.split(";") if item]


def _result(text: str) -> str:
    if text not in ("SUCCESS", "FAILURE"):
        raise ValueError("expected SUCCESS or FAILURE")
    return text


def _loop(read: Callable[[str], object]) -> NodeKind:
    ports = {"queue": Port(partial(_items, read)), "if_empty": Port(_result, "SUCCESS"), "value": Port(str, None)}
    return NodeKind(Loop, ONE_CHILD, ports)


def _switch(cases: int) -> NodeKind:
    names = ("variable", *(f"case_{case + 1}" for case in range(cases)))
    return NodeKind(Switch, (cases + 1, cases + 1), dict.fromkeys(names, Port(str, None)))


CONTROLS = {
    "Parallel": NodeKind(Parallel, CHILDREN, {"success_count": Port(whole, -1), "failure_count": Port(whole, 1)}),
    "ParallelAll": NodeKind(ParallelAll, CHILDREN, {"max_failures": Port(whole, 1)}),
    "IfThenElse": NodeKind(IfThenElse, (2, 3)),
    "WhileDoElse": NodeKind(WhileDoElse, (2, 3)),
    **{f"Switch{cases}": _switch(cases) for cases in range(2, 7)},
    "TryCatch": NodeKind(TryCatch, (2, CHILDREN[1]), {"catch_on_halt": Port(flag, False)}),
    "Delay": NodeKind(Delay, ONE_CHILD, {"delay_msec": Port(number)}),
    "RunOnce": NodeKind(RunOnce, ONE_CHILD, {"then_skip": Port(flag, True)}),
    "LoopInt": _loop(whole),
    "LoopDouble": _loop(number),
    "LoopBool": _loop(flag),
    "LoopString": _loop(str),
}

"""Leaves that answer at once, from the observation and the blackboard. Tags and ports are Nav2's."""

from collections.abc import Callable, Collection

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from thalweg.codes import THROUGH_POSES_OFFSET, FollowCode, PlanCode
from thalweg.missions.branches import FRAME_PORTS, GOAL_PORTS, current_goal
from thalweg.missions.node_kind import LEAF, NodeKind
from thalweg.missions.ports import Port, Ports, key_in, number, path, pose, poses, positive, whole

_PLANNER_CODES = (PlanCode.UNKNOWN, PlanCode.TIMEOUT, PlanCode.NO_VALID_PATH)
_CONTROLLER_CODES = (
    FollowCode.UNKNOWN,
    FollowCode.PATIENCE_EXCEEDED,
    FollowCode.FAILED_TO_MAKE_PROGRESS,
    FollowCode.NO_VALID_CONTROL,
)
_TEXT = Port(str, "")


class _Check(Behaviour):
    def __init__(self, name: str, ports: Ports, test: Callable[[Ports], object]) -> None:
        super().__init__(name)
        self._ports, self._test = ports, test

    def update(self) -> Status:
        return Status.SUCCESS if self._test(self._ports) else Status.FAILURE


class _GoalUpdated(Behaviour):
    """Succeeds once for each new goal. Unless `lasting`, it forgets the goal when its parent starts afresh."""

    def __init__(self, name: str, ports: Ports, *, lasting: bool) -> None:
        super().__init__(name)
        self._ports, self._lasting = ports, lasting
        self._goal: object = None

    def update(self) -> Status:
        earlier, self._goal = self._goal, current_goal(self._ports)
        return Status.SUCCESS if earlier not in (None, self._goal) else Status.FAILURE

    def terminate(self, new_status: Status) -> None:
        if new_status == Status.INVALID and not self._lasting:
            self._goal = None


class _Timer(Behaviour):
    """Succeeds every `seconds`, counted again from each new path if it has that port."""

    def __init__(self, name: str, ports: Ports, _: list[Behaviour]) -> None:
        super().__init__(name)
        self._ports = ports
        self._since: tuple[float, object] | None = None

    def update(self) -> Status:
        now = self._ports.context.observation.time
        route = self._ports["path"] if "path" in self._ports.declared else None
        if self._since is None or self._since[1] is not route:
            self._since = now, route
        if now - self._since[0] < self._ports["seconds"]:
            return Status.FAILURE
        self._since = now, route
        return Status.SUCCESS


def check(test: Callable[[Ports], object], **ports: Port) -> NodeKind:
    return NodeKind(lambda name, given, _: _Check(name, given, test), LEAF, ports)


def _would_recovery_help(codes: Collection[int]) -> NodeKind:
    return check(lambda ports: ports["error_code"] in codes, error_code=Port(whole, 0))


def _selector(kind: str) -> NodeKind:
    def select(ports: Ports) -> bool:
        ports[f"selected_{kind}"] = ports.context.selected.get(kind) or ports[f"default_{kind}"]
        return True

    return check(select, topic_name=_TEXT, **{f"selected_{kind}": _TEXT, f"default_{kind}": _TEXT})


def _remove_passed_goals(ports: Ports) -> bool:
    goals, here = ports["input_goals"], ports.context.observation.map_pose
    while here is not None and len(goals) > 1 and here.distance_to(goals[0]) <= ports["radius"]:
        goals = goals[1:]
    ports["output_goals"] = goals
    return True


def _goal_reached(ports: Ports) -> bool:
    here = ports.context.observation.map_pose
    return here is not None and here.distance_to(ports["goal"]) <= 0.25


def _set_blackboard(ports: Ports) -> bool:
    key = ports.written["output_key"]
    ports.board.set(key_in(key) or key, ports["value"])
    return True


def _battery_is_low(ports: Ports) -> bool:
    battery = ports.context.observation.battery
    return battery is not None and battery.charge <= ports["min_battery"]


def _battery_is_charging(ports: Ports) -> bool:
    battery = ports.context.observation.battery
    return battery is not None and battery.current > 0


def _percentage_only(text: str) -> bool:
    if text.strip().lower() not in ("false", "0"):
        raise ValueError("only a share of charge is supported; write false")
    return False


CONDITIONS = {
    "AlwaysSuccess": check(lambda _: True),
    "AlwaysFailure": check(lambda _: False),
    "SetBlackboard": check(_set_blackboard, output_key=Port(str), value=Port(str)),
    "PlannerSelector": _selector("planner"),
    "ControllerSelector": _selector("controller"),
    "WouldAPlannerRecoveryHelp": _would_recovery_help(
        {code + offset for code in _PLANNER_CODES for offset in (0, THROUGH_POSES_OFFSET)}
    ),
    "WouldAControllerRecoveryHelp": _would_recovery_help(_CONTROLLER_CODES),
    "GoalUpdated": NodeKind(lambda name, ports, _: _GoalUpdated(name, ports, lasting=False), LEAF, GOAL_PORTS),
    "GlobalUpdatedGoal": NodeKind(lambda name, ports, _: _GoalUpdated(name, ports, lasting=True), LEAF, GOAL_PORTS),
    "GoalReached": check(_goal_reached, goal=Port(pose), **FRAME_PORTS),
    "RemovePassedGoals": check(
        _remove_passed_goals, input_goals=Port(poses), output_goals=_TEXT, radius=Port(positive, 0.5), **FRAME_PORTS
    ),
    "TimeExpired": NodeKind(_Timer, LEAF, {"seconds": Port(positive, 1.0)}),
    "PathExpiringTimer": NodeKind(_Timer, LEAF, {"seconds": Port(positive, 1.0), "path": Port(path, None)}),
    "IsBatteryLow": check(
        _battery_is_low, min_battery=Port(number), battery_topic=_TEXT, is_voltage=Port(_percentage_only, False)
    ),
    "IsBatteryCharging": check(_battery_is_charging, battery_topic=_TEXT),
}

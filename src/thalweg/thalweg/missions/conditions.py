"""Leaves that answer at once, from the observation and the blackboard. Tags and ports are Nav2's."""

import re
from collections.abc import Callable, Collection

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from thalweg.codes import THROUGH_POSES_OFFSET, FollowCode, PlanCode, SmoothCode
from thalweg.geometry.pose import Pose
from thalweg.missions.branches import FRAME_PORTS, GOAL_PORTS, current_goal
from thalweg.missions.node_kind import LEAF, NodeKind
from thalweg.missions.ports import SELECTABLE, Port, Ports, flag, key_in, number, path, pose, poses, positive, whole
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Battery

_PLANNER_CODES = (PlanCode.UNKNOWN, PlanCode.TIMEOUT, PlanCode.NO_VALID_PATH)
_CONTROLLER_CODES = (
    FollowCode.UNKNOWN,
    FollowCode.PATIENCE_EXCEEDED,
    FollowCode.FAILED_TO_MAKE_PROGRESS,
    FollowCode.NO_VALID_CONTROL,
)
_SMOOTHER_CODES = (
    SmoothCode.UNKNOWN,
    SmoothCode.TIMEOUT,
    SmoothCode.SMOOTHED_PATH_IN_COLLISION,
    SmoothCode.FAILED_TO_SMOOTH_PATH,
)
_JOLT = 10.0  # m/s^2 of braking that only a collision gives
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


class _DistanceTraveled(Behaviour):
    """Succeeds each time that the robot is `distance` from where it last did."""

    def __init__(self, name: str, ports: Ports, _: list[Behaviour]) -> None:
        super().__init__(name)
        self._ports = ports
        self._start: Pose | None = None

    def update(self) -> Status:
        here = self._ports.context.observation.map_pose
        self._start = self._start or here
        if here is None or self._start is None or here.distance_to(self._start) < self._ports["distance"]:
            return Status.FAILURE
        self._start = here
        return Status.SUCCESS


class _IsStuck(Behaviour):
    """As in Nav2, succeeds when the odometry has just lost speed faster than brakes could take it."""

    def __init__(self, name: str, ports: Ports, _: list[Behaviour]) -> None:
        super().__init__(name)
        self._ports = ports
        self._last: Odometry | None = None

    def update(self) -> Status:
        earlier, now = self._last, self._ports.context.observation.odometry
        self._last = now
        if earlier is None or now is None or now.stamp <= earlier.stamp:
            return Status.FAILURE
        is_jolt = earlier.velocity.speed - now.velocity.speed > _JOLT * (now.stamp - earlier.stamp)
        return Status.SUCCESS if is_jolt else Status.FAILURE


def check(test: Callable[[Ports], object], **ports: Port) -> NodeKind:
    return NodeKind(lambda name, given, _: _Check(name, given, test), LEAF, ports)


def _would_recovery_help(codes: Collection[int]) -> NodeKind:
    return check(lambda ports: ports["error_code"] in codes, error_code=Port(whole, 0), error_codes_to_check=_TEXT)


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


def _unset_blackboard(ports: Ports) -> bool:
    ports.board.set(ports["key"], None)
    return True


def _battery(ports: Ports) -> Battery | None:
    """That of the leaf's own topic, or the robot's while that has said nothing."""
    topic = ports["battery_topic"]
    return (ports.context.battery_on(topic) if topic else None) or ports.context.observation.battery


def _battery_is_low(ports: Ports) -> bool:
    battery = _battery(ports)
    return battery is not None and (battery.voltage if ports["is_voltage"] else battery.charge) <= ports["min_battery"]


def _battery_is_charging(ports: Ports) -> bool:
    battery = _battery(ports)
    return battery is not None and (battery.current > 0 or battery.says_charging)


def _current_pose(ports: Ports) -> bool:
    if here := ports.context.observation.map_pose:
        ports["current_pose"] = here
    return here is not None


def _has_initial_pose(ports: Ports) -> bool:
    told = ports["initial_pose_received"]
    return ports.context.observation.map_pose is not None if told is None else bool(told)


def _codes(text: str) -> set[int]:
    return {whole(code) for code in re.split(r"[;,]", text)}


CONDITIONS = {
    "AlwaysSuccess": check(lambda _: True),
    "AlwaysFailure": check(lambda _: False),
    "SetBlackboard": check(_set_blackboard, output_key=Port(str), value=Port(str)),
    "UnsetBlackboard": check(_unset_blackboard, key=Port(str)),
    **{f"{kind.title().replace('_', '')}Selector": _selector(kind) for kind in SELECTABLE},
    "WouldAPlannerRecoveryHelp": _would_recovery_help(
        {code + offset for code in _PLANNER_CODES for offset in (0, THROUGH_POSES_OFFSET)}
    ),
    "WouldAControllerRecoveryHelp": _would_recovery_help(_CONTROLLER_CODES),
    "WouldASmootherRecoveryHelp": _would_recovery_help(_SMOOTHER_CODES),
    "AreErrorCodesPresent": check(
        lambda ports: ports["error_code"] in ports["error_codes_to_check"],
        error_code=Port(whole, 0),
        error_codes_to_check=Port(_codes),
    ),
    "ArePosesNear": check(
        lambda ports: ports["ref_pose"].distance_to(ports["target_pose"]) <= ports["tolerance"],
        ref_pose=Port(pose),
        target_pose=Port(pose),
        global_frame=_TEXT,
        tolerance=Port(number, 0.5),
    ),
    "GetCurrentPose": check(_current_pose, current_pose=_TEXT, **FRAME_PORTS),
    "InitialPoseReceived": check(_has_initial_pose, initial_pose_received=Port(flag, None)),
    "TransformAvailable": check(
        lambda ports: ports.context.has_transform(ports["parent"], ports["child"]), child=Port(str), parent=Port(str)
    ),
    "DistanceTraveled": NodeKind(_DistanceTraveled, LEAF, {"distance": Port(positive, 1.0), **FRAME_PORTS}),
    "IsStuck": NodeKind(_IsStuck),
    "GoalUpdated": NodeKind(lambda name, ports, _: _GoalUpdated(name, ports, lasting=False), LEAF, GOAL_PORTS),
    "GlobalUpdatedGoal": NodeKind(lambda name, ports, _: _GoalUpdated(name, ports, lasting=True), LEAF, GOAL_PORTS),
    "GoalReached": check(_goal_reached, goal=Port(pose), **FRAME_PORTS),
    "RemovePassedGoals": check(
        _remove_passed_goals, input_goals=Port(poses), output_goals=_TEXT, radius=Port(positive, 0.5), **FRAME_PORTS
    ),
    "TimeExpired": NodeKind(_Timer, LEAF, {"seconds": Port(positive, 1.0)}),
    "PathExpiringTimer": NodeKind(_Timer, LEAF, {"seconds": Port(positive, 1.0), "path": Port(path, None)}),
    "IsBatteryLow": check(_battery_is_low, min_battery=Port(number), battery_topic=_TEXT, is_voltage=Port(flag, False)),
    "IsBatteryCharging": check(_battery_is_charging, battery_topic=_TEXT),
}

"""Leaves that ask a server for work. Tags and ports are Nav2's."""

from collections.abc import Callable

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from thalweg.codes import TeleopCode
from thalweg.geometry.path import Path
from thalweg.missions.node_kind import LEAF, NodeKind
from thalweg.missions.ports import Port, Ports, flag, number, path, pose, poses, positive, whole
from thalweg.skills import requests
from thalweg.skills.requests import Request
from thalweg.skills.roaming import ROAM_ID
from thalweg.skills.skill import Outcome, Task

_NO_PATH = Path.through([])
_OUTPUT = Port(str, None)
_TEXT = Port(str, "")
_SERVER_PORTS = dict.fromkeys(("server_name", "server_timeout", "error_code_id", "error_msg"), _OUTPUT)
_RECOVERY_PORTS = {"time_allowance": Port(number, 10.0), "is_recovery": Port(flag, True)}
_BEHAVIOURS = (requests.Spin, requests.BackUp, requests.Wait, requests.DriveOnHeading, requests.AssistedTeleop)
_RECOVERIES = (requests.Spin, requests.BackUp, requests.Wait, requests.ClearCostmap, requests.AssistedTeleop)


class ServerLeaf(Behaviour):
    """Sends its request, and sends it again if its ports change while it runs. Halting it cancels the work."""

    def __init__(self, name: str, ports: Ports, make_request: Callable[[Ports], Request]) -> None:
        super().__init__(name)
        self._ports, self._make_request = ports, make_request
        self._request: Request | None = None
        self._task: Task | None = None
        self._cancellations = 0

    def update(self) -> Status:
        ports, request = self._ports, self._make_request(self._ports)
        if self._task is not None and isinstance(self._request, requests.SmoothPath):
            request = self._request  # or a planner that is quicker than the smoother would keep it from ever finishing
        if self._task is None or request != self._request:
            ports.context.recoveries += _is_recovery(request, ports)
            self._request, self._task = request, ports.context.servers.start(request)
            self._cancellations = ports.context.cancellations[type(request)]
            if isinstance(request, requests.CancelGoals):
                ports.context.cancellations[request.kind] += 1
        outcome = self._task.outcome
        if outcome is None:
            return Status.RUNNING
        self._task = None
        if ports.context.cancellations[type(request)] > self._cancellations:
            outcome = Outcome()  # as in Nav2, what the tree itself has cancelled has not failed
        results = {"error_code_id": outcome.code, "error_msg": outcome.reason, "success": outcome.succeeded}
        if isinstance(request, requests.SmoothPath) and outcome.succeeded:
            results["smoothed_path"] = outcome.values["path"]
        for name, value in {**outcome.values, **results}.items():
            ports[name] = value
        ports.context.failures.pop(type(request).__name__, None)
        if not outcome.succeeded:
            if outcome.code == TeleopCode.TIMEOUT and not ports["is_recovery"]:
                return Status.SUCCESS  # the operator has had the time that the tree gave
            ports.context.failures[type(request).__name__] = outcome
        return Status.SUCCESS if outcome.succeeded and outcome.values.get("is_valid", True) else Status.FAILURE

    def terminate(self, new_status: Status) -> None:
        if self._task is not None:
            self._task.cancel()
            self._task = None


def _is_recovery(request: Request, ports: Ports) -> bool:
    if not isinstance(request, _RECOVERIES) or "msec" in ports.declared:  # `Sleep` waits, but is no recovery
        return False
    return "is_recovery" not in ports.declared or bool(ports["is_recovery"])


def server_leaf(make_request: Callable[[Ports], Request], **ports: Port) -> NodeKind:
    return NodeKind(lambda name, given, _: ServerLeaf(name, given, make_request), LEAF, {**_SERVER_PORTS, **ports})


def _leaf_like(defaults: Request, **others: Port) -> NodeKind:
    """A leaf with a port for each field of a request."""
    readers: dict[type, Callable[[str], object]] = {bool: flag, int: whole, float: number, str: str}
    fields = {name: Port(readers[type(value)], value) for name, value in vars(defaults).items()}
    return server_leaf(lambda ports: type(defaults)(**{name: ports[name] for name in fields}), **{**fields, **others})


def _follow_path(ports: Ports) -> Request:
    controller = ports["controller_id"]
    return requests.FollowPath(_NO_PATH if controller == ROAM_ID else ports["path"], controller)


def _dock(ports: Ports) -> Request:
    by_id = ports["use_dock_id"]
    return requests.DockRobot(
        ports["dock_id"] if by_id else "",
        None if by_id else ports["dock_pose"],
        ports["dock_type"],
        ports["max_staging_time"],
        ports["navigate_to_staging_pose"],
    )


def _clearing(region: Callable[[Ports], requests.Region], **ports: Port) -> NodeKind:
    return server_leaf(
        lambda given: requests.ClearCostmap("local" in given["service_name"], region(given)),
        service_name=Port(str),
        reset_distance=Port(positive, 1.0),
        **ports,
    )


def _cancelling(kind: type[Request]) -> NodeKind:
    return server_leaf(lambda _: requests.CancelGoals(kind), service_name=_TEXT)


ACTIONS = {
    "ComputePathToPose": server_leaf(
        lambda ports: requests.ComputePathToPose(
            ports["goal"], ports["start"] if ports["use_start"] else None, ports["planner_id"]
        ),
        goal=Port(pose),
        start=Port(pose, None),
        use_start=Port(flag, True),
        planner_id=_TEXT,
        path=_OUTPUT,
    ),
    "ComputePathThroughPoses": server_leaf(
        lambda ports: requests.ComputePathThroughPoses(ports["goals"], ports["start"], ports["planner_id"]),
        goals=Port(poses),
        start=Port(pose, None),
        planner_id=_TEXT,
        path=_OUTPUT,
    ),
    "FollowPath": server_leaf(
        _follow_path,
        path=Port(path),
        controller_id=_TEXT,
        goal_checker_id=_TEXT,
        progress_checker_id=_TEXT,
    ),
    "IsPathValid": server_leaf(lambda ports: requests.IsPathValid(ports["path"]), path=Port(path, _NO_PATH)),
    "ClearEntireCostmap": server_leaf(
        lambda ports: requests.ClearCostmap(local="local" in ports["service_name"]), service_name=Port(str)
    ),
    "ClearCostmapAroundRobot": _clearing(lambda ports: requests.Region(ports["reset_distance"])),
    "ClearCostmapExceptRegion": _clearing(lambda ports: requests.Region(ports["reset_distance"], inverted=True)),
    "ClearCostmapAroundPose": _clearing(
        lambda ports: requests.Region(ports["reset_distance"], ports["pose"]), pose=Port(pose)
    ),
    "ReinitializeGlobalLocalization": server_leaf(
        lambda _: requests.ReinitializeGlobalLocalization(), service_name=_TEXT
    ),
    "SmoothPath": server_leaf(
        lambda ports: requests.SmoothPath(
            ports["unsmoothed_path"],
            ports["smoother_id"],
            ports["max_smoothing_duration"],
            ports["check_for_collisions"],
        ),
        unsmoothed_path=Port(path),
        smoother_id=_TEXT,
        max_smoothing_duration=Port(number, 3.0),
        check_for_collisions=Port(flag, False),
        **dict.fromkeys(("smoothed_path", "smoothing_duration", "was_completed"), _OUTPUT),
    ),
    "DriveOnHeading": server_leaf(
        lambda ports: requests.DriveOnHeading(ports["dist_to_travel"], ports["speed"], ports["time_allowance"]),
        dist_to_travel=Port(number, 0.15),
        speed=Port(number, 0.025),
        time_allowance=Port(number, 10.0),
    ),
    "AssistedTeleop": server_leaf(
        lambda ports: requests.AssistedTeleop(ports["time_allowance"]),
        time_allowance=Port(number, 10.0),
        is_recovery=Port(flag, False),
    ),
    "CancelControl": _cancelling(requests.FollowPath),
    **{f"Cancel{kind.__name__}": _cancelling(kind) for kind in _BEHAVIOURS},
    "Spin": server_leaf(
        lambda ports: requests.Spin(ports["spin_dist"], ports["time_allowance"]),
        spin_dist=Port(number, 1.57),
        **_RECOVERY_PORTS,
    ),
    "BackUp": server_leaf(
        lambda ports: requests.BackUp(ports["backup_dist"], ports["backup_speed"], ports["time_allowance"]),
        backup_dist=Port(number, 0.15),
        backup_speed=Port(number, 0.025),
        **_RECOVERY_PORTS,
    ),
    "Wait": server_leaf(lambda ports: requests.Wait(abs(ports["wait_duration"])), wait_duration=Port(number, 1.0)),
    "Sleep": server_leaf(lambda ports: requests.Wait(ports["msec"] / 1000), msec=Port(number)),
    "NavigateToPose": server_leaf(
        lambda ports: requests.NavigateToPose(ports["goal"], ports["behavior_tree"]),
        goal=Port(pose),
        behavior_tree=_TEXT,
    ),
    "NavigateThroughPoses": server_leaf(
        lambda ports: requests.NavigateThroughPoses(ports["goals"], ports["behavior_tree"]),
        goals=Port(poses),
        behavior_tree=_TEXT,
    ),
    "RunMission": server_leaf(lambda ports: requests.RunMission(ports["behavior_tree"]), behavior_tree=Port(str)),
    "DockRobot": server_leaf(
        _dock,
        use_dock_id=Port(flag, True),
        dock_id=_TEXT,
        dock_pose=Port(pose, None),
        dock_type=_TEXT,
        max_staging_time=Port(number, 1000.0),
        navigate_to_staging_pose=Port(flag, True),
        success=_OUTPUT,
        num_retries=_OUTPUT,
    ),
    "FollowTarget": _leaf_like(requests.FollowTarget(), marker_id=Port(whole)),
    "SurveyTables": server_leaf(
        lambda _: requests.SurveyTables(),
        **dict.fromkeys(("tables", "counts", "source", "target", "target_height", "places"), _OUTPUT),
    ),
    "PickObject": server_leaf(
        lambda ports: requests.PickObject(ports["table"], ports["place_height"]),
        table=Port(pose),
        place_height=Port(number, 0.0),
        size=_OUTPUT,
        num_retries=_OUTPUT,
    ),
    "PlaceObject": server_leaf(lambda ports: requests.PlaceObject(ports["place"]), place=Port(pose)),
    "FoldArm": server_leaf(lambda _: requests.FoldArm()),
    "Explore": _leaf_like(requests.Explore(), mapped_area=_OUTPUT),
    "SearchTarget": _leaf_like(requests.SearchTarget(), marker_id=Port(whole), target=_OUTPUT),
    "LocalizeByBeacons": _leaf_like(requests.LocalizeByBeacons(), pose=_OUTPUT),
    "SaveMap": _leaf_like(requests.SaveMap(), file=Port(str)),
    "TeachDock": _leaf_like(requests.TeachDock(), dock_pose=_OUTPUT, summary=_OUTPUT, success=_OUTPUT),
    "UndockRobot": server_leaf(
        lambda ports: requests.UndockRobot(ports["dock_type"], ports["max_undocking_time"]),
        dock_type=_TEXT,
        max_undocking_time=Port(number, 30.0),
        success=_OUTPUT,
    ),
}

"""Between Nav2's goals, results and feedback, and the requests and outcomes that share their field names."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from nav2_msgs import action
from nav2_msgs import msg as nav2_msgs
from nav_msgs import msg as nav_msgs
from thalweg_interfaces.action import (
    Explore,
    FoldArm,
    FollowTarget,
    LocalizeByBeacons,
    PickObject,
    PlaceObject,
    RunMission,
    SaveMap,
    SearchTarget,
    SurveyTables,
    TeachDock,
)

from thalweg.codes import (
    THROUGH_POSES_OFFSET,
    BackUpCode,
    DockCode,
    DriveOnHeadingCode,
    ExploreCode,
    FollowCode,
    NavigateCode,
    PickCode,
    PlanCode,
    SmoothCode,
    SpinCode,
    TargetCode,
    TeleopCode,
    WaitCode,
    WaypointCode,
)
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.skills import requests
from thalweg.skills.requests import Request
from thalweg.skills.skill import Outcome
from thalweg_ros.conversions.geometry import (
    path_from,
    pose_from,
    seconds_from,
    to_duration,
    to_path,
    to_pose_stamped,
)

MapFrom = Callable[[str], Pose | None]
"""Gives the pose of a frame in the map frame, if it is known."""


class Action(NamedTuple):
    """An action's type and name, and its codes for any fault, an unknown frame and a goal that is not finite."""

    type: Any
    name: str
    unknown: int
    tf_error: int
    invalid: int


def _action(kind: Any, name: str, unknown: int, tf_error: int = 0, invalid: int = 0) -> Action:
    return Action(kind, name, int(unknown), int(tf_error or unknown), int(invalid or unknown))


ACTIONS: dict[type[Request], Action] = {
    requests.ComputePathToPose: _action(
        action.ComputePathToPose, "compute_path_to_pose", PlanCode.UNKNOWN, PlanCode.TF_ERROR
    ),
    requests.ComputePathThroughPoses: _action(
        action.ComputePathThroughPoses,
        "compute_path_through_poses",
        PlanCode.UNKNOWN + THROUGH_POSES_OFFSET,
        PlanCode.TF_ERROR + THROUGH_POSES_OFFSET,
    ),
    requests.FollowPath: _action(
        action.FollowPath, "follow_path", FollowCode.UNKNOWN, FollowCode.TF_ERROR, FollowCode.INVALID_PATH
    ),
    requests.Spin: _action(action.Spin, "spin", SpinCode.UNKNOWN),
    requests.BackUp: _action(action.BackUp, "backup", BackUpCode.UNKNOWN, invalid=BackUpCode.INVALID_INPUT),
    requests.DriveOnHeading: _action(
        action.DriveOnHeading, "drive_on_heading", DriveOnHeadingCode.UNKNOWN, invalid=DriveOnHeadingCode.INVALID_INPUT
    ),
    requests.AssistedTeleop: _action(action.AssistedTeleop, "assisted_teleop", TeleopCode.UNKNOWN),
    requests.SmoothPath: _action(action.SmoothPath, "smooth_path", SmoothCode.UNKNOWN, invalid=SmoothCode.INVALID_PATH),
    requests.Wait: _action(action.Wait, "wait", WaitCode.UNKNOWN),
    requests.NavigateToPose: _action(action.NavigateToPose, "navigate_to_pose", NavigateCode.UNKNOWN),
    requests.NavigateThroughPoses: _action(action.NavigateThroughPoses, "navigate_through_poses", NavigateCode.UNKNOWN),
    requests.FollowWaypoints: _action(action.FollowWaypoints, "follow_waypoints", WaypointCode.UNKNOWN),
    requests.DockRobot: _action(action.DockRobot, "dock_robot", DockCode.UNKNOWN, invalid=DockCode.DOCK_NOT_VALID),
    requests.UndockRobot: _action(action.UndockRobot, "undock_robot", DockCode.UNKNOWN),
    requests.TeachDock: _action(TeachDock, "teach_dock", DockCode.UNKNOWN, invalid=DockCode.DOCK_NOT_VALID),
    requests.FollowTarget: _action(FollowTarget, "follow_target", TargetCode.UNKNOWN, invalid=TargetCode.INVALID_GOAL),
    requests.SurveyTables: _action(SurveyTables, "survey_tables", PickCode.UNKNOWN, invalid=PickCode.INVALID_GOAL),
    requests.PickObject: _action(PickObject, "pick_object", PickCode.UNKNOWN, invalid=PickCode.INVALID_GOAL),
    requests.PlaceObject: _action(PlaceObject, "place_object", PickCode.UNKNOWN, invalid=PickCode.INVALID_GOAL),
    requests.FoldArm: _action(FoldArm, "fold_arm", PickCode.UNKNOWN, invalid=PickCode.INVALID_GOAL),
    requests.Explore: _action(Explore, "explore", ExploreCode.UNKNOWN),
    requests.SearchTarget: _action(
        SearchTarget, "search_target", ExploreCode.UNKNOWN, invalid=ExploreCode.INVALID_GOAL
    ),
    requests.LocalizeByBeacons: _action(LocalizeByBeacons, "localize_by_beacons", ExploreCode.UNKNOWN),
    requests.SaveMap: _action(SaveMap, "save_map", ExploreCode.UNKNOWN),
    requests.RunMission: _action(RunMission, "run_mission", NavigateCode.UNKNOWN),
}


def request_from(kind: type[Request], goal: Any, map_from: MapFrom) -> Request:
    """The request in a goal, with its poses in the map frame. Raises TaskError with the action's code."""
    names = {field.name for field in dataclasses.fields(kind)}
    values: dict[str, Any] = {}
    if not getattr(goal, "use_start", True):
        names.remove("start")
    if getattr(goal, "use_dock_id", False):
        names.remove("dock_pose")
    if kind in (requests.BackUp, requests.DriveOnHeading):
        if goal.target.y or goal.target.z or not np.isfinite(goal.target.x):
            raise TaskError(ACTIONS[kind].invalid, f"{ACTIONS[kind].name} goes straight; give a target with only x")
        values["distance"] = abs(goal.target.x) if kind is requests.BackUp else goal.target.x
    return kind(**values, **read_fields(goal, names, map_from, ACTIONS[kind]))


def to_goal(request: Request, header: Any) -> Any:
    values = dict(vars(request))
    values["use_start"] = values.get("start") is not None
    values["use_dock_id"] = values.get("dock_pose") is None
    goal = fill_fields(ACTIONS[type(request)].type.Goal(), values, header)
    if isinstance(request, requests.BackUp | requests.DriveOnHeading):
        goal.target.x = float(request.distance)
    return goal


def to_result(kind: type[Request], outcome: Outcome, header: Any, *, succeeded: bool) -> Any:
    verdict = {"error_code": outcome.code, "error_msg": "" if succeeded else outcome.reason, "success": succeeded}
    return fill_fields(ACTIONS[kind].type.Result(), {**outcome.values, **verdict}, header)


def outcome_from(kind: type[Request], result: Any, map_from: MapFrom, *, succeeded: bool) -> Outcome:
    """Judged by the goal's status, since a result that was never filled in looks like success."""
    served = ACTIONS[kind]
    names = set(result.get_fields_and_field_types()) - {"error_code", "error_msg", "success", "result"}
    values = read_fields(result, names, map_from, served)
    if succeeded:
        return Outcome(0, "", values)
    code = result.error_code or served.unknown
    return Outcome(code, result.error_msg or f"{served.name} failed with code {code}", values)


def fill_fields(message: Any, values: Mapping[str, Any], header: Any) -> Any:
    """Set those of a message's fields that `values` names. Poses and paths get the header."""
    for name, kind in message.get_fields_and_field_types().items():
        if (value := values.get(name)) is not None:
            setattr(message, name, _written(kind, value, header))
    return message


def _written(kind: str, value: Any, header: Any) -> Any:
    if kind.startswith("sequence<"):
        return [_written(kind[len("sequence<") : -1], item, header) for item in value]
    match kind:
        case "geometry_msgs/PoseStamped":
            return to_pose_stamped(value, header)
        case "nav_msgs/Path":
            return to_path(value, header)
        case "builtin_interfaces/Duration":
            return to_duration(value)
        case "nav2_msgs/MissedWaypoint":
            index, pose, code = value
            return nav2_msgs.MissedWaypoint(index=int(index), goal=to_pose_stamped(pose, header), error_code=int(code))
        case "nav2_msgs/WaypointStatus":  # Kilted's name for it
            (index, pose, code), status = value, nav2_msgs.WaypointStatus
            where = {"waypoint_index": int(index), "waypoint_pose": to_pose_stamped(pose, header)}
            return status(waypoint_status=status.FAILED, error_code=int(code), **where)
        case "nav_msgs/Goals":  # Kilted's, for a sequence of poses
            return nav_msgs.Goals(header=header, goals=[to_pose_stamped(pose, header) for pose in value])
        case "float" | "double":
            return float(value)
        case "boolean":
            return bool(value)
    return int(value) if "int" in kind else value


def read_fields(message: Any, names: set[str], map_from: MapFrom, served: Action) -> dict[str, Any]:
    """The named fields of a message as the core's types, in the map frame."""

    def placed(frame: str) -> Pose:
        if (map_from_frame := map_from(frame)) is None:
            raise TaskError(served.tf_error, f"TF does not lead from frame '{frame}' to the map")
        return map_from_frame

    def finite(name: str, *numbers: Any) -> None:
        if not all(np.isfinite(part).all() for part in numbers):
            raise TaskError(served.invalid, f"'{name}' holds a number that is not finite")

    def read(name: str, kind: str, value: Any) -> Any:
        if kind.startswith("sequence<"):
            return tuple(read(name, kind[len("sequence<") : -1], item) for item in value)
        match kind:
            case "geometry_msgs/PoseStamped":
                finite(name, pose := pose_from(value.pose))
                return placed(value.header.frame_id) @ pose
            case "nav_msgs/Path":
                path = path_from(value)
                finite(name, path.points, path.headings)
                frame = value.header.frame_id or "".join(pose.header.frame_id for pose in value.poses[:1])
                return path.transformed(placed(frame))
            case "builtin_interfaces/Duration":
                return seconds_from(value)
            case "nav2_msgs/MissedWaypoint":
                return value.index, pose_from(value.goal.pose), value.error_code
            case "nav2_msgs/WaypointStatus":
                return value.waypoint_index, pose_from(value.waypoint_pose.pose), value.error_code
            case "nav_msgs/Goals":
                for goal in value.goals:
                    goal.header.frame_id = goal.header.frame_id or value.header.frame_id
                return read(name, "sequence<geometry_msgs/PoseStamped>", value.goals)
            case "float" | "double":
                finite(name, value)
        return value

    kinds = message.get_fields_and_field_types()
    return {name: read(name, kind, getattr(message, name)) for name, kind in kinds.items() if name in names}

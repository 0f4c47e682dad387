"""Nav2's nodes that cut, join and compare paths."""

import math

import numpy as np
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.missions.branches import Branch, tick
from thalweg.missions.conditions import check
from thalweg.missions.node_kind import LEAF, ONE_CHILD, NodeKind
from thalweg.missions.ports import Port, Ports, number, path, pose, positive, whole

_NO_PATH, _OUTPUT = Port(path, Path.through([])), Port(str, None)
_SAME_GOAL = 0.01  # m


def truncated(route: Path, distance: float) -> Path:
    """The route up to its last point that is `distance` (m) or more from its end, where it faces that end."""
    if not len(route.points) or distance <= 0:
        return route
    far = np.flatnonzero(np.hypot(*(route.points - route.points[-1]).T) >= distance)
    points = route.points[: max(2, far.max(initial=0) + 1)]
    x, y = route.points[-1] - points[-1]
    return Path(points, np.append(route.headings[: len(points) - 1], math.atan2(y, x) if x or y else route.end.yaw))


def _truncate(ports: Ports) -> bool:
    route, distance = ports["input_path"], ports["distance"]
    ports["output_path"] = ports.remembered((route, distance), lambda: truncated(route, distance))
    return True


def _concatenate(ports: Ports) -> bool:
    first, second = ports["input_path1"], ports["input_path2"]
    joined = Path(np.vstack([first.points, second.points]), np.append(first.headings, second.headings))
    ports["output_path"] = ports.remembered((first, second), lambda: joined)
    return bool(len(joined.points))


def _pose_from_path(ports: Ports) -> bool:
    route, index = ports["path"], ports["index"]
    if not -len(route.points) <= index < len(route.points):
        return False
    ports["pose"] = Pose(*np.append(route.points[index], route.headings[index]).tolist())
    return True


class TruncatePathLocal(Behaviour):
    """Keeps the stretch of a path around the robot. With a search distance it never goes back along the same path."""

    def __init__(self, name: str, ports: Ports, _: list[Behaviour]) -> None:
        super().__init__(name)
        self._ports = ports
        self._reached: tuple[Path | None, int] = (None, 0)

    def update(self) -> Status:
        ports = self._ports
        route, here = ports["input_path"], ports["pose"] or ports.context.observation.map_pose
        if here is None:
            return Status.FAILURE
        if not len(route.points):
            ports["output_path"] = route
            return Status.SUCCESS
        reach, along = ports["max_robot_pose_search_dist"], route.distances
        first = self._reached[1] if self._reached[0] is route and math.isfinite(reach) else 0
        searched = slice(first, along.searchsorted(along[first] + reach, "right"))
        turns = np.angle(np.exp(1j * (route.headings[searched] - here.yaw))) * ports["angular_distance_weight"]
        nearest = first + int((((route.points[searched] - here[:2]) ** 2).sum(axis=1) + turns**2).argmin())
        self._reached = route, nearest
        start = along.searchsorted(along[nearest] - abs(ports["distance_backward"]))
        end = along.searchsorted(along[nearest] + abs(ports["distance_forward"]), "right")
        stretch = Path(route.points[start:end], route.headings[start:end])
        ports["output_path"] = ports.remembered((route, start, end), lambda: stretch)
        return Status.SUCCESS


class PathLongerOnApproach(Branch):
    """Runs its child when, near the goal, a new path is much longer than the last. Otherwise it succeeds."""

    _old: Path | None = None

    def decide(self) -> Status:
        old, new, status = self._old, self.ports["path"], Status.SUCCESS
        if old and len(old.points) and len(new.points) and old.end.distance_to(new.end) < _SAME_GOAL:
            is_detour = old.length < self.ports["prox_len"] and new.length > self.ports["length_factor"] * old.length
            status = tick(self.children[0]) if is_detour and new is not old else status
        if status != Status.RUNNING:
            self._old = new
        return status


PATH_NODES = {
    "TruncatePath": check(_truncate, input_path=_NO_PATH, output_path=_OUTPUT, distance=Port(number, 1.0)),
    "TruncatePathLocal": NodeKind(
        TruncatePathLocal,
        LEAF,
        {
            "input_path": _NO_PATH,
            "output_path": _OUTPUT,
            "distance_forward": Port(number, 8.0),
            "distance_backward": Port(number, 4.0),
            "robot_frame": Port(str, ""),
            "transform_tolerance": Port(number, 0.2),
            "pose": Port(pose, None),
            "angular_distance_weight": Port(number, 0.0),
            "max_robot_pose_search_dist": Port(lambda text: math.inf if "inf" in text else positive(text), math.inf),
        },
    ),
    "ConcatenatePaths": check(_concatenate, input_path1=_NO_PATH, input_path2=_NO_PATH, output_path=_OUTPUT),
    "GetPoseFromPath": check(_pose_from_path, path=_NO_PATH, index=Port(whole, 0), pose=_OUTPUT),
    "PathLongerOnApproach": NodeKind(
        PathLongerOnApproach,
        ONE_CHILD,
        {"path": _NO_PATH, "prox_len": Port(positive, 3.0), "length_factor": Port(positive, 2.0)},
    ),
}

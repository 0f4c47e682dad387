"""Nav2's four services for clearing a costmap, for both ends."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from nav2_msgs import srv

from thalweg.errors import ThalwegError
from thalweg.skills.requests import ClearCostmap, Region
from thalweg_ros.conversions.geometry import pose_from, to_pose_stamped
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.node import ManagedNode

_VERBS = {
    srv.ClearEntireCostmap: "clear_entirely",
    srv.ClearCostmapAroundRobot: "clear_around",
    srv.ClearCostmapExceptRegion: "clear_except",
}
if hasattr(srv, "ClearCostmapAroundPose"):  # early releases of Jazzy and Kilted lack it
    _VERBS[srv.ClearCostmapAroundPose] = "clear_around_pose"


def clearing_service(kind: Any, *, local: bool) -> str:
    costmap = "local_costmap" if local else "global_costmap"
    return f"{costmap}/{_VERBS[kind]}_{costmap}"


def clearing_call(request: ClearCostmap, header: Any) -> tuple[Any, Any]:
    """The service's type, and the question."""
    region, fields = request.region, {}
    kind = srv.ClearEntireCostmap
    if region:
        kind = srv.ClearCostmapExceptRegion if region.inverted else srv.ClearCostmapAroundRobot
        fields["reset_distance"] = float(region.side)
        if region.centre:
            if not hasattr(srv, "ClearCostmapAroundPose"):
                raise ThalwegError(
                    "this nav2_msgs has no ClearCostmapAroundPose; upgrade it, or clear around the robot"
                )
            kind, fields["pose"] = srv.ClearCostmapAroundPose, to_pose_stamped(region.centre, header)
    return kind, kind.Request(**fields)


def serve_clearing(
    node: ManagedNode[Any], frames: Frames, clear: Callable[[Region | None], None], *, local: bool
) -> None:
    def answer(kind: Any, question: Any, response: Any) -> Any:
        centre, given = None, getattr(question, "pose", None)
        if given and (map_from_frame := frames.map_from(given.header.frame_id)):
            centre = map_from_frame @ pose_from(given.pose)
        if kind is srv.ClearEntireCostmap:
            clear(None)
        elif 0 <= question.reset_distance < math.inf and (not given or (centre and centre.is_finite())):
            clear(Region(question.reset_distance, centre, kind is srv.ClearCostmapExceptRegion))
        else:
            node.get_logger().warning("nothing is cleared: give a distance, and a pose that TF can place on the map")
        return response

    for kind in _VERBS:
        node.service(kind, clearing_service(kind, local=local), partial(answer, kind))

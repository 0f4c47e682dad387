"""What a depth camera saw on a table, as markers for RViz."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from thalweg.geometry.prism import Prism
from thalweg.perception.tabletop.items import Item
from thalweg.perception.tabletop.segmentation import Tabletop
from thalweg_ros.conversions.geometry import fill_pose, pose_from

_GREEN = ColorRGBA(r=0.2, g=0.8, b=0.35, a=0.8)


def to_tabletop(seen: Tabletop, header: Any) -> Any:
    """One marker that clears the last ones, the table's outline, and a solid for each item."""
    outline = Marker(header=header, ns="table", type=Marker.LINE_STRIP, color=_GREEN)
    outline.scale.x, corners = 0.005, seen.table.outline.tolist()
    outline.points = [Point(x=x, y=y, z=seen.table.top) for x, y in (*corners, corners[0])]
    markers = [Marker(header=header, action=Marker.DELETEALL), outline]
    for index, item in enumerate(seen.items):
        kind = Marker.CYLINDER if item.is_round else Marker.CUBE
        solid = Marker(header=header, ns="items", id=index, type=kind, color=_GREEN)
        fill_pose(solid.pose, *item.pose)
        solid.pose.position.z = (item.top + item.bottom) / 2
        solid.scale.x, solid.scale.y, solid.scale.z = *item.size, item.top - item.bottom
        markers.append(solid)
    return MarkerArray(markers=markers)


def tabletop_from(message: Any) -> Tabletop:
    _, outline, *solids = message.markers
    items = []
    for solid in solids:
        middle, scale = solid.pose.position.z, solid.scale
        heights = middle - scale.z / 2, middle + scale.z / 2
        items.append(Item(pose_from(solid.pose), (scale.x, scale.y), *heights, solid.type == Marker.CYLINDER))
    corners = np.array([(point.x, point.y) for point in outline.points[:-1]])
    return Tabletop(Prism(corners, outline.points[0].z), tuple(items))

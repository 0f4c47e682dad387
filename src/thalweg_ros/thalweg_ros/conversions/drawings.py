"""Markers for RViz."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.sensing.tracking.tracks import Tracks

LINE_WIDTH = 0.02  # m
MOST_SEGMENTS = 20_000  # a larger drawing is thinned, since each point costs Python some microseconds
MOST_POINTS = 1000
_STYLES = {  # red, green, blue and size (m)
    "frontiers": (1.0, 0.7, 0.0, 0.1),
    "unsearched": (1.0, 0.7, 0.0, 0.1),
    "edges": (0.6, 0.6, 0.6, LINE_WIDTH),
    "keypoints": (0.3, 0.3, 0.3, 0.1),
    "added": (0.8, 0.2, 0.4, 0.25),
    "visited": (0.4, 0.3, 0.9, 0.18),
    "viewpoint": (0.4, 0.3, 0.9, 0.25),
    "target": (0.2, 0.6, 0.2, 0.3),
}


def to_lines(polylines: Iterable[Floats], header: Any, namespace: str) -> Any:
    """Polylines (N, 2) as one marker in a MarkerArray."""
    lines = list(polylines)
    stride = max(2, 1 + sum(map(len, lines)) // MOST_SEGMENTS)
    marker = Marker(header=header, ns=namespace, type=Marker.LINE_LIST, color=ColorRGBA(r=0.1, g=0.45, b=0.8, a=1.0))
    marker.scale.x = LINE_WIDTH
    points = []
    for line in lines:
        kept = [Point(x=x, y=y) for x, y in [*line[:-1:stride].tolist(), *line[-1:].tolist()]]
        points += [end for segment in pairwise(kept) for end in segment]
    marker.points = points
    return MarkerArray(markers=[marker])


def to_sketch(layers: Mapping[str, Floats], header: Any) -> Any:
    """A skill's sketch: a marker of points for each layer, or of lines for `edges`."""
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for name, points in layers.items():
        red, green, blue, size = _STYLES[name]
        kind, stride = (Marker.LINE_LIST, 1) if name == "edges" else (Marker.POINTS, 1 + len(points) // MOST_POINTS)
        marker = Marker(header=header, ns=name, type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=1.0))
        marker.scale.x = marker.scale.y = size
        marker.points = [Point(x=x, y=y) for x, y in points[::stride].tolist()]
        markers += [marker] * bool(len(points))
    return MarkerArray(markers=markers)


def to_tracks(tracks: Tracks, frame_from_odom: Pose, header: Any) -> Any:
    """For each moving thing, under its id: a cylinder, an arrow to where it will be in a second, and a disc that
    reaches two standard deviations of its position further."""
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    starts, ends = (frame_from_odom.apply(tracks.positions + tracks.velocities * ahead).tolist() for ahead in (0, 1))
    rows = zip(tracks.ids.tolist(), starts, ends, tracks.radii.tolist(), tracks.position_errors.tolist(), strict=True)
    for number, (x, y), (end_x, end_y), radius, error in rows:
        for name, size, height, alpha in (
            ("bodies", radius, 1.0, 0.8),
            ("uncertainty", radius + 2 * error, 0.01, 0.25),
        ):
            disc = Marker(header=header, ns=name, id=number, type=Marker.CYLINDER, color=_orange(alpha))
            disc.pose.position = Point(x=x, y=y, z=height / 2)
            disc.scale.x, disc.scale.y, disc.scale.z = 2 * size, 2 * size, height
            markers.append(disc)
        arrow = Marker(header=header, ns="velocities", id=number, type=Marker.ARROW, color=_orange(1.0))
        arrow.points, arrow.scale.x, arrow.scale.y = [Point(x=x, y=y), Point(x=end_x, y=end_y)], 0.04, 0.1
        markers.append(arrow)
    return MarkerArray(markers=markers)


def _orange(alpha: float) -> Any:
    return ColorRGBA(r=0.95, g=0.5, b=0.1, a=alpha)


def sketch_from(message: Any) -> dict[str, Floats]:
    return {marker.ns: np.array([(p.x, p.y) for p in marker.points]) for marker in message.markers if marker.points}


def to_plates(detections: Any) -> Any:
    """A square for each of the MarkerDetections that has a pose. It vanishes soon after the marker does."""
    plates = []
    for found in detections.markers:
        if found.size:
            plate = Marker(header=detections.header, ns="markers", id=found.id, type=Marker.CUBE, pose=found.pose.pose)
            plate.scale.x, plate.scale.y, plate.scale.z = found.size, found.size, 0.01
            plate.color, plate.lifetime.sec = ColorRGBA(r=1.0, g=0.1, b=0.8, a=1.0), 1
            plates.append(plate)
    return MarkerArray(markers=plates)

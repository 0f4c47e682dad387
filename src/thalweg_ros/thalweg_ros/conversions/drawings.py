"""Markers for RViz."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from thalweg.arrays import Floats

LINE_WIDTH = 0.02  # m
MOST_SEGMENTS = 20_000  # a larger drawing is thinned, since each point costs Python some microseconds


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

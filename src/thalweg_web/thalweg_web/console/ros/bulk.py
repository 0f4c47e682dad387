"""Points straight from serialized messages: building one for each of thousands would cost most of a core."""

import struct
from itertools import pairwise

import numpy as np
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import MarkerArray

from thalweg.arrays import Floats
from thalweg_ros.conversions.geometry import path_from

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_POSE = 56  # bytes
_POSE_TO_POINTS = _POSE + 24 + 16 + 8 + 4  # a marker's pose, scale, colour, lifetime and padded flag


def path_points(data: bytes) -> Floats:
    """The positions (N, 2) of a Path."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return path_from(deserialize_message(data, Path)).points
    body = memoryview(data)[4:]
    offset = _after_text(body, 8, 4)
    points, offset = np.empty((struct.unpack_from("<I", body, offset)[0], 2)), offset + 4
    for index in range(len(points)):
        offset = _after_text(body, offset + 8, 8)
        points[index], offset = struct.unpack_from("<2d", body, offset), offset + _POSE
    return points


def diagram_from(data: bytes) -> list[Floats]:
    """The polylines of a MarkerArray whose first marker is a list of lines."""
    ends = _first_markers_points(data)
    starts, stops = ends[:-1:2], ends[1::2]
    breaks = [0, *(1 + np.flatnonzero((starts[1:] != stops[:-1]).any(axis=1))), len(starts)]
    return [np.vstack([starts[first], stops[first:last]]) for first, last in pairwise(breaks) if last > first]


def _first_markers_points(data: bytes) -> Floats:
    body = memoryview(data)[4:]
    if not data.startswith(_LITTLE_ENDIAN_CDR) or not struct.unpack_from("<I", body)[0]:
        markers = deserialize_message(data, MarkerArray).markers[:1]
        return np.reshape([(point.x, point.y) for marker in markers for point in marker.points], (-1, 2))
    offset = _after_text(body, _after_text(body, 12, 4), 4) + 12  # the header, ns, id, type and action
    offset += -offset % 8 + _POSE_TO_POINTS
    count = struct.unpack_from("<I", body, offset)[0]
    return np.frombuffer(body, "<f8", 3 * count, offset + 4).reshape(-1, 3)[:, :2]


def _after_text(body: memoryview, offset: int, alignment: int) -> int:
    offset += 4 + int(struct.unpack_from("<I", body, offset)[0])
    return offset + -offset % alignment

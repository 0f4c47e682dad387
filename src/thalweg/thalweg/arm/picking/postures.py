"""The arm's postures for looking and for carrying, and the ways between postures."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from thalweg.arm.picking.manipulator import Manipulator
from thalweg.arrays import Floats
from thalweg.geometry.prism import Prism

ROOM = 0.02  # m from obstacles on the way between postures
_BEYOND_BLIND = 0.1  # m by which a target must be farther than the camera's least range
# Where the hand is tried, as shares of the arm's length: out from the waist, and up from it.
_OUT, _UP = np.arange(0.25, 0.61, 0.05), np.arange(0.6, 0.09, -0.03)
_CARRYING_BEARINGS = np.radians((0, 150, -150, 90, -90))


def way(arm: Manipulator, start: Floats, end: Floats, obstacles: Sequence[Prism], load: Floats) -> list[Floats] | None:
    """Joints to pass through, ends included: straight if that is clear, else drawn in while the waist turns."""
    first, second = (np.array([joints[0], *arm.rest[1:]]) for joints in (start, end))
    turned = np.array([end[0], *start[1:]])
    for path in ([start, end], [start, turned, end], [start, first, end], [start, first, second, end]):
        if arm.is_clear(path, obstacles, ROOM, load):
            return path
    return None


def views(arm: Manipulator, target: Floats) -> Iterator[Floats]:
    """Joints that aim the camera at a point (x, y, z), from the highest place first."""
    tilt = math.atan2(arm.tool_from_camera[0, 2], arm.tool_from_camera[2, 2])
    for point in _places(arm, arm.bearing_of(target)):
        eye = point
        for _ in range(3):
            pitch = math.atan2(eye[2] - target[2], math.dist(eye[:2], target[:2])) - tilt
            pose = arm.hand_pose(point, pitch)
            eye = (pose @ arm.tool_from_camera)[:3, 3]
        is_ahead = math.dist(target[:2], arm.waist) > math.dist(eye[:2], arm.waist)
        if is_ahead and math.dist(eye, target) > arm.camera.range_min + _BEYOND_BLIND:
            joints = arm.solve(pose, arm.rest)
            if joints is not None:
                yield joints


def carrying(arm: Manipulator, pitch: float, load: Floats) -> Floats:
    """Joints that hold a load within the footprint: upright, as it was taken at `pitch` (rad), if that can be done."""
    for bearing in _CARRYING_BEARINGS:
        for point in _places(arm, bearing):
            joints = arm.solve(arm.hand_pose(point, pitch), arm.rest)
            if joints is not None and arm.overhang(joints, load) <= 0 and arm.is_clear([joints], (), ROOM, load):
                return joints
    return arm.rest


def _places(arm: Manipulator, bearing: float) -> Iterator[Floats]:
    for up, out in itertools.product(_UP * arm.length, _OUT * arm.length):
        yield np.array([*(arm.waist + out * np.array((math.cos(bearing), math.sin(bearing)))), arm.waist_height + up])

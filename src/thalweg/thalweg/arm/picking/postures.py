"""The arm's postures for looking and for carrying."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from thalweg.arm.picking.manipulator import Manipulator
from thalweg.arm.planning.planner import ArmPlanner
from thalweg.arrays import Floats

_BEYOND_BLIND = 0.1  # m by which a target must be farther than the camera's least range
# Where the hand is tried, as shares of the arm's length: out from the waist, and up from it.
_OUT, _UP = np.arange(0.25, 0.61, 0.05), np.arange(0.6, 0.09, -0.03)
_CARRYING_OUT, _CARRYING_UP = (0.2, 0.15, 0.1, 0.05, 0.02, 0.3, 0.4, 0.5), np.r_[0.35:0.86:0.05, 0.3, 0.25, 0.2]
_CARRYING_BEARINGS = np.radians((0, 90, -90, 150, -150))
_TILT_STEP = 0.25  # rad
_OWN_ROOM = 0.002  # m between a carried load and the robot, whose spheres are larger than they


def views(arm: Manipulator, target: Floats) -> Iterator[Floats]:
    """Joints that aim the camera at a point (x, y, z), from the highest place first."""
    tilt = math.atan2(arm.tool_from_camera[0, 2], arm.tool_from_camera[2, 2])
    for up, out in itertools.product(_UP.tolist(), _OUT.tolist()):
        eye = point = _place(arm, math.atan2(*(target[:2] - arm.waist)[::-1]), out, up)
        for _ in range(3):
            pitch = math.atan2(eye[2] - target[2], math.dist(eye[:2], target[:2])) - tilt
            pose = arm.hand_pose(point, pitch)
            eye = (pose @ arm.tool_from_camera)[:3, 3]
        is_ahead = math.dist(target[:2], arm.waist) > math.dist(eye[:2], arm.waist)
        if is_ahead and math.dist(eye, target) > arm.camera.range_min + _BEYOND_BLIND:
            joints = arm.solve(pose, arm.rest)
            if joints is not None:
                yield joints


def carrying(arm: Manipulator, pitch: float, planner: ArmPlanner, most_tilt: float) -> Floats:
    """Joints that hold a load within the footprint. It is upright at `pitch`, and is tipped back by up to `most_tilt`
    (rad) before the waist is swung aside, which takes longer."""
    tilts = np.arange(0, most_tilt + 1e-9, _TILT_STEP).tolist()
    for bearing, tilt, out, up in itertools.product(_CARRYING_BEARINGS, tilts, _CARRYING_OUT, _CARRYING_UP):
        point = _place(arm, bearing, out, up)
        if arm.robot.footprint.distances(point[None, :2])[0] > 0:
            continue
        joints = arm.solve(arm.hand_pose(point, pitch - tilt), arm.rest)
        if joints is not None and planner.clearance(joints) > _OWN_ROOM and arm.overhang(joints, planner) <= 0:
            return joints
    return arm.rest


def _place(arm: Manipulator, bearing: float, out: float, up: float) -> Floats:
    x, y = arm.waist + out * arm.length * np.array((math.cos(bearing), math.sin(bearing)))
    return np.array([x, y, arm.waist_height + up * arm.length])

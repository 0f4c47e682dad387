"""Rigid transforms in space, as 4x4 matrices. Quaternions are x, y, z, w."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose

Vector = Sequence[float] | Floats


def from_rpy(position: Vector = (0, 0, 0), rpy: Vector = (0, 0, 0)) -> Floats:
    """A transform as URDF and SDF write it: fixed-axis roll, pitch, yaw (rad)."""
    cr, cp, cy = (math.cos(angle) for angle in rpy)
    sr, sp, sy = (math.sin(angle) for angle in rpy)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, position[0]],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, position[1]],
            [-sp, cp * sr, cp * cr, position[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def from_quaternion(position: Vector, quaternion: Vector) -> Floats:
    """A transform from a position and a quaternion of any non-zero length."""
    x, y, z, w = np.asarray(quaternion, dtype=float) / math.hypot(*quaternion)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), position[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), position[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), position[2]],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def from_axis_angle(axis: Vector, angle: float) -> Floats:
    """A rotation by `angle` (rad) about a unit axis."""
    return from_quaternion((0, 0, 0), [*(math.sin(angle / 2) * part for part in axis), math.cos(angle / 2)])


def from_pose(pose: Pose) -> Floats:
    return from_rpy((pose.x, pose.y, 0.0), (0.0, 0.0, pose.yaw))


def to_pose(transform: Floats) -> Pose:
    """The transform seen from above."""
    return Pose(float(transform[0, 3]), float(transform[1, 3]), math.atan2(transform[1, 0], transform[0, 0]))


def to_quaternion(transform: Floats) -> Floats:
    """The rotation of a 3x3 or 4x4 matrix, with w >= 0."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = transform[:3, :3].tolist()
    # Each row is the quaternion times one of its own parts; the largest part loses least precision.
    rows = [
        [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
        [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
        [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
        [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
    ]
    row = rows[max(range(4), key=lambda index: rows[index][index])]
    length = math.copysign(math.hypot(*row), row[3])
    return np.array([part / length for part in row])


def moved(a_from_b: Floats, points: Floats) -> Floats:
    """Points (N, 3) in frame b, expressed in frame a."""
    return np.asarray(points @ a_from_b[:3, :3].T + a_from_b[:3, 3])


def invert(a_from_b: Floats) -> Floats:
    b_from_a = np.eye(4)
    b_from_a[:3, :3] = a_from_b[:3, :3].T
    b_from_a[:3, 3] = -a_from_b[:3, :3].T @ a_from_b[:3, 3]
    return b_from_a

"""Drives through floor plans of line segments, with no physics: hundreds of metres of scans in a second."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.sensing.recorded import make_sweep
from thalweg.sensing.scan import DeskewedScan

PERIOD = 0.1  # s between scans


class Errors(NamedTuple):
    """Odometry's: gains on distance and turning, a veer (rad/m), and noise (per square root of a metre or radian)."""

    distance: float = 1.03
    turning: float = 0.97
    veer: float = 0.01
    noise: float = 0.02


def box(left: float, bottom: float, right: float, top: float) -> Floats:
    """Walls, in rows of x, y, x, y (m)."""
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)], float)
    return np.hstack([corners, np.roll(corners, -1, axis=0)])


def route(corners: Sequence[tuple[float, float]], stride: float = 0.1) -> list[Pose]:
    """Poses `stride` (m or rad) apart along straight legs, with turns on the spot between them."""
    poses: list[Pose] = []
    for (x, y), (to_x, to_y) in pairwise(corners):
        heading = math.atan2(to_y - y, to_x - x)
        turn = wrap_angle(heading - poses[-1].yaw) if poses else 0.0
        poses += [Pose(x, y, heading - turn * left) for left in np.linspace(1, 0, int(abs(turn) / stride), False)]
        shares = np.linspace(0, 1, round(math.hypot(to_x - x, to_y - y) / stride), False).tolist()
        poses += [Pose(x + share * (to_x - x), y + share * (to_y - y), heading) for share in shares]
    return poses


def odometry(poses: Sequence[Pose], random: np.random.Generator, errors: Errors = Errors()) -> list[Pose]:  # noqa: B008
    """What wheels report along a route, from its first pose on."""
    reported = [poses[0]]
    for before, after in pairwise(poses):
        x, y, yaw = before.inverse() @ after
        slip, twist = random.normal(0, errors.noise * math.sqrt(math.hypot(x, y) + abs(yaw)), 2).tolist()
        step = Pose(errors.distance * x + slip, errors.distance * y, errors.turning * yaw + errors.veer * x + twist)
        reported.append(reported[-1] @ step)
    return reported


def ranges_at(walls: Floats, pose: Pose, angles: Floats) -> Floats:
    """Exact ranges (m); infinite where nothing is hit."""
    rays = np.exp(1j * (angles + pose.yaw))[:, None]
    starts = walls[:, 0] - pose.x + 1j * (walls[:, 1] - pose.y)
    runs = walls[:, 2] - walls[:, 0] + 1j * (walls[:, 3] - walls[:, 1])
    with np.errstate(all="ignore"):
        crossing = (rays.conj() * runs).imag
        lengths, shares = (starts.conj() * runs).imag / crossing, (starts.conj() * rays).imag / crossing
    return np.asarray(np.where((lengths > 0) & (shares >= 0) & (shares <= 1), lengths, np.inf).min(axis=1))


def sweeps(
    walls: Floats,
    poses: Sequence[Pose],
    reported: Sequence[Pose],
    random: np.random.Generator,
    field_of_view: float = math.tau,
    reach: float = 12.0,
) -> Iterator[DeskewedScan]:
    """A scan at each of the true poses, with a beam to each degree and 1 cm of noise."""
    angles = np.arange(-field_of_view / 2, field_of_view / 2, math.radians(1))
    for index, (pose, odom_from_base) in enumerate(zip(poses, reported, strict=True)):
        ranges = ranges_at(walls, pose, angles) + random.normal(0, 0.01, len(angles))
        if sweep := make_sweep(ranges, angles[0], math.radians(1), odom_from_base, index * PERIOD, range_max=reach):
            yield sweep


def ring(width: float, height: float, random: np.random.Generator, apart: float = 5.0) -> Floats:
    """Corridors 2.4 m wide, whose middle runs round the rectangle from the origin to (`width`, `height`), with a
    pilaster about every `apart` metres."""
    walls = [box(-1.2, -1.2, width + 1.2, height + 1.2), box(1.2, 1.2, width - 1.2, height - 1.2)]
    for pose in route([(0, 0), (width, 0), (width, height), (0, height), (0, 0)], 1.0):
        if random.random() < 1 / apart:
            x, y, _ = pose @ Pose(random.uniform(0, 1), -1.2)
            half = random.uniform(0.15, 0.35)
            walls.append(box(x - half, y - half, x + half, y + half))
    return np.vstack(walls)

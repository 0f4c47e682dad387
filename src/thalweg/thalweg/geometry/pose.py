"""Planar poses and velocities. A pose named `a_from_b` takes points in frame b to frame a."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats

_make = tuple.__new__  # half the cost of calling the class, and a control step makes a hundred poses


def wrap_angle(angle: float) -> float:
    """The same direction in [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


class Pose(NamedTuple):
    """Position (m) and heading (rad). `a_from_b @ b_from_c` is `a_from_c`."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def __matmul__(self, other: Pose) -> Pose:
        (x, y, yaw), (ahead, left, turn) = self, other
        cos, sin = math.cos(yaw), math.sin(yaw)
        return _make(Pose, (x + cos * ahead - sin * left, y + sin * ahead + cos * left, wrap_angle(yaw + turn)))

    def inverse(self) -> Pose:
        x, y, yaw = self
        cos, sin = math.cos(yaw), math.sin(yaw)
        return _make(Pose, (-cos * x - sin * y, sin * x - cos * y, wrap_angle(-yaw)))

    def apply(self, points: Floats) -> Floats:
        """Points (..., 2) in this pose's own frame, expressed in its parent frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        frame = np.array((cos, sin, -sin, cos, self.x, self.y)).reshape(3, 2)
        moved: Floats = np.dot(points, frame[:2]) + frame[2]
        return moved

    def distance_to(self, other: Pose) -> float:
        return math.hypot(other.x - self.x, other.y - self.y)

    def advanced(self, twist: Twist, seconds: float) -> Pose:
        """Where a constant body velocity leads, along the exact arc."""
        turn = twist.wz * seconds
        chord = seconds * (math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else 1.0)
        cos, sin = math.cos(turn / 2) * chord, math.sin(turn / 2) * chord
        return self @ Pose(cos * twist.vx - sin * twist.vy, sin * twist.vx + cos * twist.vy, turn)

    def twist_to(self, other: Pose, seconds: float) -> Twist:
        """The constant body velocity that leads to `other`, which is less than half a turn away."""
        turn = wrap_angle(other.yaw - self.yaw)
        chord = seconds * (math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else 1.0)
        cos, sin = math.cos(self.yaw + turn / 2) / chord, math.sin(self.yaw + turn / 2) / chord
        dx, dy = other.x - self.x, other.y - self.y
        return Twist(cos * dx + sin * dy, cos * dy - sin * dx, turn / seconds)

    def blended(self, other: Pose, share: float) -> Pose:
        """The pose `share` of the way from this one to `other`."""
        return Pose(
            self.x + share * (other.x - self.x),
            self.y + share * (other.y - self.y),
            wrap_angle(self.yaw + share * wrap_angle(other.yaw - self.yaw)),
        )

    def is_finite(self) -> bool:
        return math.isfinite(self.x + self.y + self.yaw)


class Twist(NamedTuple):
    """Velocity in the base frame: forward and leftward (m/s), and anticlockwise (rad/s)."""

    vx: float = 0.0
    vy: float = 0.0
    wz: float = 0.0

    @property
    def speed(self) -> float:
        return math.hypot(self.vx, self.vy)

    def scaled(self, factor: float) -> Twist:
        """The same arc, driven `factor` times as fast."""
        return Twist(self.vx * factor, self.vy * factor, self.wz * factor)

    def is_finite(self) -> bool:
        return math.isfinite(self.vx + self.vy + self.wz)


STOP = Twist()

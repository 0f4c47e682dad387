"""Rigid transforms as plain tuples, which at this size are faster than arrays."""

import math

Vector = tuple[float, ...]
Rigid = tuple[Vector, Vector]
"""A position, and a unit quaternion (x, y, z, w)."""

IDENTITY: Rigid = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))


def _multiply(a: Vector, b: Vector) -> Vector:
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def _conjugate(q: Vector) -> Vector:
    return (-q[0], -q[1], -q[2], q[3])


def _rotate(q: Vector, v: Vector) -> Vector:
    return _multiply(_multiply(q, (*v, 0.0)), _conjugate(q))[:3]


def compose(outer: Rigid, inner: Rigid) -> Rigid:
    """Apply `inner`, then `outer`."""
    x, y, z = _rotate(outer[1], inner[0])
    return (outer[0][0] + x, outer[0][1] + y, outer[0][2] + z), _multiply(outer[1], inner[1])


def invert(pose: Rigid) -> Rigid:
    """Give the transform that undoes `pose`."""
    rotation = _conjugate(pose[1])
    x, y, z = _rotate(rotation, pose[0])
    return (-x, -y, -z), rotation


def interpolate(begin: Rigid, end: Rigid, share: float) -> Rigid:
    """Go `share` of the way along the straight line and the shorter arc."""
    cosine = sum(a * b for a, b in zip(begin[1], end[1], strict=True))
    angle = math.acos(min(abs(cosine), 1.0))
    first, second = 1.0 - share, share
    if angle > 1e-6:
        first, second = (math.sin(part * angle) / math.sin(angle) for part in (first, second))
    second = math.copysign(second, cosine)
    return (
        tuple(a + share * (b - a) for a, b in zip(begin[0], end[0], strict=True)),
        tuple(first * a + second * b for a, b in zip(begin[1], end[1], strict=True)),
    )

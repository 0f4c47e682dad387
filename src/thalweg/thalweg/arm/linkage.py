"""The joints between two links of a body, packed into the arrays that the compiled solvers read."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.geometry.transforms import invert
from thalweg.robot.body import Body, Joint

# Columns of a row of `Linkage.rows`, after the twelve of its 3x4 transform.
SLIDES, VARIABLE, MULTIPLIER, OFFSET = 12, 13, 14, 15
# Rows of `Linkage.limits`. PERIODIC is 1 where a whole turn changes nothing.
LOWER, UPPER, PERIODIC = 0, 1, 2


class Linkage(NamedTuple):
    """Each moving joint has a row: the transform from the joint before it, then a motion about or along z.

    One more row leads to the tip. A mimic joint is driven by its leader, which need not lie on the chain.
    """

    variables: tuple[Joint, ...]
    rows: Floats
    limits: Floats


def find_link(body: Body, name: str, role: str) -> str:
    """Older files start their link names with a slash, which tf drops."""
    for spelling in (name, f"/{name}", name.removeprefix("/")):
        if spelling in body.links:
            return spelling
    raise InputError(body.source, role, f"no link '{name}'; {suggest(name, body.links)}")


def pack(body: Body, base: str, tip: str) -> Linkage:
    up, down = body.joints_to(base), body.joints_to(tip)
    path = [(joint, -1) for joint in reversed(up) if joint not in down]
    path += [(joint, 1) for joint in down if joint not in up]
    variables: list[Joint] = []
    limits: list[list[float]] = []
    rows = []
    pending: Floats = np.eye(4)
    for joint, direction in path:
        if joint.kind in ("floating", "planar"):
            raise InputError(body.source, f"joint {joint.name}", f"is {joint.kind}; make '{joint.child}' the base")
        if direction > 0:
            pending = pending @ joint.origin
        if joint.moves:
            leader, multiplier, offset = leader_of(body, joint)
            if leader not in variables:
                variables.append(leader)
                limits.append([leader.lower, leader.upper, 1.0])
            index = variables.index(leader)
            _narrow(limits[index], joint, multiplier, offset)
            aligned = with_z_along(joint.axis)
            motion = joint.kind == "prismatic", index, direction * multiplier, direction * offset
            rows.append([*(pending @ aligned)[:3].ravel(), *motion])
            pending = aligned.T
        if direction < 0:
            pending = pending @ invert(joint.origin)
    if not variables:
        moved = [link for link in body.links if any(joint.moves and joint not in up for joint in body.joints_to(link))]
        raise InputError(body.source, "tip", f"no joint moves between '{base}' and '{tip}'; {suggest('', moved)}")
    rows.append([*pending[:3].ravel(), 0, 0, 0, 0])
    return Linkage(tuple(variables), np.array(rows, dtype=float), np.array(limits).T.copy())


def leader_of(body: Body, follower: Joint) -> tuple[Joint, float, float]:
    """The joint that drives `follower`, with the multiplier and offset, through any mimics between them."""
    joint, multiplier, offset = follower, 1.0, 0.0
    for _ in body.joints:
        if joint.mimic is None and joint.moves:
            return joint, multiplier, offset
        if joint.mimic is not None:
            multiplier, offset = multiplier * joint.mimic.multiplier, offset + multiplier * joint.mimic.offset
            joint = body.joints[joint.mimic.joint]
    raise InputError(body.source, f"joint {follower.name}: mimic", "leads to no free joint; name one that moves")


def _narrow(limits: list[float], joint: Joint, multiplier: float, offset: float) -> None:
    """Make a variable's limits respect those of a joint that it drives."""
    if joint.kind == "prismatic" or multiplier != round(multiplier):
        limits[PERIODIC] = 0.0
    if multiplier:
        low, high = sorted(((joint.lower - offset) / multiplier, (joint.upper - offset) / multiplier))
        low, high = max(low, limits[LOWER]), min(high, limits[UPPER])
        if low < high:  # a mimic joint's limits are often placeholders that leave its leader no room
            limits[LOWER], limits[UPPER] = low, high


def with_z_along(axis: Floats) -> Floats:
    x = np.cross(np.eye(3)[np.argmin(np.abs(axis))], axis)
    x /= math.hypot(*x)
    rotation = np.eye(4)
    rotation[:3, :3] = np.column_stack([x, np.cross(axis, x), axis])
    return rotation

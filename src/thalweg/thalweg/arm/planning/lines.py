"""Joints that carry the tip along a straight line."""

import math

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arm.chain import Chain, read_goal
from thalweg.arm.ik.descent import POINTING, POSE
from thalweg.arrays import Floats
from thalweg.codes import ArmCode
from thalweg.errors import TaskError
from thalweg.geometry.transforms import from_axis_angle, to_quaternion

_LONGEST_STEP = 0.1  # rad or m of any joint between two rows
_LEAST_SHARE = 1e-4  # of the line; where a shorter step is needed, the joints would have to jump
_RADIANS_PER_METRE = 10.0  # what a tolerance means for the orientation


def follow_line(
    chain: Chain, start: Floats, target: ArrayLike, direction: ArrayLike | None, axis: ArrayLike, tolerance: float
) -> Floats:
    """Rows of joints, so close that between them the tip strays less than `tolerance` (m) from the line.

    The orientation turns evenly to a pose's; or the tip's `axis` turns to `direction`; or it is left free.
    """
    (goal, task), first = read_goal(target, direction, axis), chain.forward(start)
    pointing = first[:3, :3] @ goal[:3, 1]
    if task == POINTING:
        pivot = np.cross(pointing, goal[:3, 0])
        angle = math.atan2(math.hypot(*pivot), pointing @ goal[:3, 0])
        pivot = pivot if math.hypot(*pivot) > 1e-9 else np.cross(pointing, np.eye(3)[np.abs(pointing).argmin()])
    else:
        quaternion = to_quaternion(goal[:3, :3] @ first[:3, :3].T)
        pivot, angle = quaternion[:3], 2 * math.atan2(math.hypot(*quaternion[:3]), quaternion[3])
    pivot = pivot / math.hypot(*pivot) if pivot.any() else pivot

    def solve(share: float, seed: Floats, within: float) -> Floats | None:
        pose = from_axis_angle(pivot, share * angle) @ first
        pose[:3, 3] = first[:3, 3] + share * (goal[:3, 3] - first[:3, 3])
        along = pose[:3, :3] @ goal[:3, 1] if task == POINTING else None
        joints, _, distance, turn = chain.refine(
            pose if task == POSE else pose[:3, 3], seed, direction=along, axis=axis
        )
        return joints if max(distance, turn / _RADIANS_PER_METRE) <= within else None

    def is_straight(begin: Floats, end: Floats, share: float) -> bool:
        middle = (begin + end) / 2
        exact = solve(share, middle, tolerance / 2)
        if exact is None or np.abs(end - begin).max() > _LONGEST_STEP:
            return False
        off = chain.forward(middle) - chain.forward(exact)
        return bool(max(math.hypot(*off[:3, 3]), np.abs(off[:3, :3]).max() / _RADIANS_PER_METRE) <= tolerance / 2)

    rows, done, step = [start], 0.0, 0.25
    while done < 1.0:
        share = min(done + step, 1.0)
        joints = solve(share, rows[-1], tolerance / 2)
        if joints is not None and is_straight(rows[-1], joints, (done + share) / 2):
            rows.append(joints)
            done, step = share, 1.5 * step
        elif (step := step / 2) < _LEAST_SHARE:
            stuck = np.minimum(rows[-1] - chain.lower, chain.upper - rows[-1])
            cause = "the arm cannot reach or turn that way"
            if stuck.min() < 0.01:
                cause = f"{chain.joint_names[stuck.argmin()]} is at its limit"
            raise TaskError(ArmCode.UNREACHABLE, f"'{chain.tip}' can follow only {done:.0%} of the line: {cause}")
    return np.array(rows)

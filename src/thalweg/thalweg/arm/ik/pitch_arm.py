"""All branches for an arm of a waist, three parallel pitch joints and perhaps a roll, such as a WidowX or a youBot.

The arm's own frame has z along the waist and y along the shoulder. A point in the plane of the pitch joints is the
complex number z + ix, which a positive turn about y multiplies by a positive phase.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arm.ik.descent import within
from thalweg.arm.linkage import MULTIPLIER, SLIDES, Linkage
from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.transforms import invert

ROUNDING = 0.005  # rad by which a file's right angles may be off; the descent removes what that leaves
SLACK = 0.05  # rad beyond a limit, and share beyond full stretch, that such rounding may explain


class PitchArm(NamedTuple):
    """The arm with every joint at zero.

    `marks` (3, 4) are homogeneous, in the tip's frame: a point on the roll axis, that axis, and the shoulder's axis.
    `plane` (5, 2) holds z and x of the shoulder, the upper arm, the forearm, the hand and the roll axis. `side` (m) is
    the y of the roll axis, and the signs say whether the elbow and the wrist turn as the shoulder does.
    """

    arm_from_base: Floats
    marks: Floats
    plane: Floats
    side: float
    elbow_sign: float
    wrist_sign: float


def recognise(linkage: Linkage) -> PitchArm | None:
    rows, count = linkage.rows, len(linkage.variables)
    plain = count == len(rows) - 1 and not rows[:, SLIDES].any() and (rows[:-1, MULTIPLIER:] == (1, 0)).all()
    if count not in (4, 5) or not plain:
        return None
    frames = [np.eye(4)]
    for row in rows:
        frames.append(frames[-1] @ np.vstack([row[:12].reshape(3, 4), (0, 0, 0, 1)]))
    waist, shoulder, elbow, wrist, *_, tip = frames[1:]
    if abs(waist[:3, 2] @ shoulder[:3, 2]) > ROUNDING:
        return None
    x = np.cross(shoulder[:3, 2], waist[:3, 2])
    x /= math.hypot(*x)
    base_from_arm = waist.copy()
    base_from_arm[:3, 0], base_from_arm[:3, 1] = x, np.cross(waist[:3, 2], x)
    arm_from_base = invert(base_from_arm)
    shoulder, elbow, wrist, tip, roll = (arm_from_base @ frame for frame in (shoulder, elbow, wrist, tip, frames[5]))
    roll_axis = roll[:, 2] if count == 5 else np.array([1.0, 0, 0, 0])
    if max(math.hypot(elbow[0, 2], elbow[2, 2]), math.hypot(wrist[0, 2], wrist[2, 2]), abs(roll_axis[1])) > ROUNDING:
        return None
    spans = np.diff([np.zeros(4), *(frame[:, 3] for frame in (shoulder, elbow, wrist, roll))], axis=0)
    plane = np.vstack([spans, roll_axis])[:, [2, 0]].copy()
    if np.hypot(*plane[1:3].T).min() < 1e-6:
        return None
    marks = np.array([roll[:, 3], roll_axis, (0, 1, 0, 0)]) @ invert(tip).T
    signs = math.copysign(1, elbow[1, 2]), math.copysign(1, wrist[1, 2])
    return PitchArm(arm_from_base, marks, plane, float(roll[1, 3]), *signs)


@compiled
def branches(
    arm_from_base: Floats,
    marks: Floats,
    plane: Floats,
    side: float,
    elbow_sign: float,
    wrist_sign: float,
    limits: Floats,
    goal: Floats,
    found: Floats,
) -> int:
    """Fill `found` (4, n) with the branches within limits, and count them: facing or reaching over, elbow up or down.

    There are none where the roll axis lies on the waist's, since every angle of the waist then serves.
    """
    seen = np.empty((3, 3))  # the marks, at the goal, in the arm's frame
    for m in range(3):
        for i in range(3):
            seen[m, i] = arm_from_base[i, 3] * marks[m, 3]
            for j in range(3):
                for k in range(4):
                    seen[m, i] += arm_from_base[i, j] * goal[j, k] * marks[m, k]
    shoulder, upper = complex(plane[0, 0], plane[0, 1]), complex(plane[1, 0], plane[1, 1])
    fore, hand = complex(plane[2, 0], plane[2, 1]), complex(plane[3, 0], plane[3, 1])
    point, axis = complex(seen[0, 0], seen[0, 1]), complex(seen[1, 0], seen[1, 1])  # from above
    # Any point of the roll axis gives the waist; one far from the waist's axis gives it best.
    far = point + axis * math.copysign(abs(upper), point.real * axis.real + point.imag * axis.imag)
    if not abs(far) > 1e-6:
        return 0
    sideways = math.atan2(side, math.sqrt(max(abs(far) ** 2 - side**2, 0.0)))
    count = 0
    for branch in range(4):
        waist = math.atan2(far.imag, far.real) - (sideways if branch < 2 else math.pi - sideways)
        back = complex(math.cos(waist), -math.sin(waist))
        pointing = complex(seen[1, 2], (axis * back).real)
        pitch = pointing * complex(plane[4, 0], -plane[4, 1])
        reach = complex(seen[0, 2], (point * back).real) - hand * pitch - shoulder
        cos = (abs(reach) ** 2 - abs(upper) ** 2 - abs(fore) ** 2) / (2 * abs(upper) * abs(fore))
        bend = math.atan2(math.sqrt(max(1 - cos * cos, 0.0)), cos) * (1 if branch % 2 else -1)
        elbow = bend - math.atan2(fore.imag, fore.real) + math.atan2(upper.imag, upper.real)
        bent = upper + fore * complex(math.cos(elbow), math.sin(elbow))
        lift = math.atan2(reach.imag, reach.real) - math.atan2(bent.imag, bent.real)
        wrist = math.atan2(pitch.imag, pitch.real) - lift - elbow
        across = complex(seen[2, 0], seen[2, 1]) * back
        roll = math.atan2(pointing.imag * seen[2, 2] - pointing.real * across.real, across.imag)
        angles = waist, lift, elbow * elbow_sign, wrist * wrist_sign, roll
        fits = abs(cos) < 1 + SLACK and abs((axis * back).imag) < SLACK
        for j in range(found.shape[1]):
            found[count, j] = within(limits, j, angles[j], angles[j])
            fits = fits and math.cos(found[count, j] - angles[j]) > math.cos(SLACK)
        count += fits
    return count

"""All branches for six turning joints of which three in a row meet in a point, or are parallel (after Pieper).

With the goal as a seventh link the arm is a closed loop, which is read from just after those three:

    Z(a) A Z(m) M Z(b) B  Z(u) U Z(v) V Z(w) W = I,  where Z turns about z and the capitals are links.

The three leave one thing in place: their common point, or a plane across them. Carried to m's axis from either side, it
must agree in the two numbers that a turn about z keeps. That gives a and b, and then m, v, u and w follow one by one.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arm.ik.descent import POSE, within
from thalweg.arm.ik.search import SAME, UNSOUND, polish, unsoundness
from thalweg.arm.ik.subproblems import FREE, ROUGH, SURE, one_angle, square, turn_between, two_angles
from thalweg.arm.kinematics import place
from thalweg.arm.linkage import MULTIPLIER, SLIDES, Linkage
from thalweg.arrays import Floats
from thalweg.compiled import borrowing, compiled, widen

BRANCHES = 8
ROUNDING = 0.002  # rad, and share of the arm's length, by which a file may be off; the polish removes what that leaves
_EXACT = 2e-8  # the same, for a file or a goal that needs no polish
_SLACK = 0.05  # the largest miss that such rounding may explain
_SWEEP, _ZOOMS = 32, 24  # values tried for a free angle, and halvings about the best of them

Vector = tuple[float, float, float]
Transform = tuple[Vector, Vector, Vector, Vector]  # the three axes, and the origin


class SixJoints(NamedTuple):
    """The geometry of a six-joint arm that has a closed form.

    `first` is the first of the three joints. They meet if `meet` is 1, and are parallel if it is 0.

    What they leave in place is at `before` along z in the frame before u, and at `after` along `sign` z in the frame
    after w. `error` is how far the file is from all that.
    """

    first: float
    meet: float
    before: float
    after: float
    sign: float
    error: float


def recognise(linkage: Linkage, length: float) -> Floats | None:
    """The fields of a `SixJoints`, if the arm is one. `length` (m) is its scale."""
    rows = linkage.rows
    if len(rows) != 7 or len(linkage.variables) != 6 or rows[:, SLIDES].any() or (rows[:6, MULTIPLIER + 1] != 0).any():
        return None
    tip, jacobian = np.eye(4), np.empty((6, 6))
    place(rows, np.array([0.3, -0.9, 1.3, 0.7, 1.1, -0.5]), tip, jacobian)
    jacobian[:3] /= length
    if (np.abs(rows[:6, MULTIPLIER]) != 1).any() or np.linalg.svd(jacobian)[1][-1] < 1e-4:
        return None
    forms = []
    for first in range(4):
        middle, last = (np.vstack([row[:12].reshape(3, 4), (0, 0, 0, 1)]) for row in rows[first + 1 : first + 3])
        frames = np.array([np.eye(4), middle, middle @ last])
        axes, origins = frames[:, :3, 2], frames[:, :3, 3]
        sign = math.copysign(1, axes[2, 2])
        forms.append(SixJoints(first, 0, 0.0, -origins[2, 2], sign, np.abs(axes[:, :2]).max()))
        across = np.eye(3) - axes[:, :, None] * axes[:, None]
        point = np.linalg.lstsq(across.sum(axis=0), np.einsum("kij,kj->i", across, origins), rcond=None)[0]
        error = np.abs(np.einsum("kij,kj->ki", across, point - origins)).max() / length
        forms.append(SixJoints(first, 1, point[2], (point - origins[2]) @ axes[2], 1.0, error))
    best = min(reversed(forms), key=lambda form: max(form.error, _EXACT))
    return np.array(best, float) if best.error < ROUNDING else None


@borrowing
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@borrowing
def _apply(t: Transform, v: Vector, weight: float) -> Vector:
    """`weight` is 1 for a point and 0 for a direction."""
    return (
        t[0][0] * v[0] + t[1][0] * v[1] + t[2][0] * v[2] + t[3][0] * weight,
        t[0][1] * v[0] + t[1][1] * v[1] + t[2][1] * v[2] + t[3][1] * weight,
        t[0][2] * v[0] + t[1][2] * v[1] + t[2][2] * v[2] + t[3][2] * weight,
    )


@borrowing
def _turned(turn: complex, v: Vector) -> Vector:
    return turn.real * v[0] - turn.imag * v[1], turn.imag * v[0] + turn.real * v[1], v[2]


@borrowing
def _join(a: Transform, turn: complex, b: Transform) -> Transform:
    """a Z(turn) b"""
    x, y = _apply(a, _turned(turn, b[0]), 0.0), _apply(a, _turned(turn, b[1]), 0.0)
    return x, y, _apply(a, _turned(turn, b[2]), 0.0), _apply(a, _turned(turn, b[3]), 1.0)


@borrowing
def _inverse(t: Transform) -> Transform:
    x, y, z, origin = t
    back = -_dot(x, origin), -_dot(y, origin), -_dot(z, origin)
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2]), back


@borrowing
def _read(flat: Floats, k: int) -> Transform:
    x, y = (flat[k, 0], flat[k, 4], flat[k, 8]), (flat[k, 1], flat[k, 5], flat[k, 9])
    return x, y, (flat[k, 2], flat[k, 6], flat[k, 10]), (flat[k, 3], flat[k, 7], flat[k, 11])


@borrowing
def _angle(turn: complex) -> float:
    """Of a unit complex number, in half the time of atan2."""
    angle = 2 * math.atan(turn.imag / (1 + abs(turn.real)))
    return angle if turn.real >= 0 else math.copysign(math.pi, turn.imag) - angle


@borrowing
def _gain(row: Vector, v: Vector) -> complex:
    """row . Z(x) v is Re(gain x) + row[2] v[2]."""
    return complex(row[0], -row[1]) * complex(v[0], v[1])


@borrowing
def _invariants(
    link: Transform, near: Transform, meet: float, height: float, sign: float
) -> tuple[Vector, tuple[complex, complex], tuple[float, float]]:
    """Carry the point or the plane through `link Z(x) near`. Gives it as it is before Z, and then the gains and the
    constants of two numbers: its z, and half its squared length or, for a plane, its offset."""
    turned = _apply(near, (0.0, 0.0, height if meet else sign), 0.0)
    v = _apply(near, (0.0, 0.0, height if meet else sign), meet)
    size = _dot(v, v) / 2 if meet else height + _dot(turned, near[3])
    up, out = (
        (link[0][2], link[1][2], link[2][2]),
        (_dot(link[0], link[3]), _dot(link[1], link[3]), _dot(link[2], link[3])),
    )
    constants = up[2] * v[2] + meet * link[3][2], out[2] * v[2] + size + meet * _dot(link[3], link[3]) / 2
    return v, (_gain(up, v), _gain(out, v)), constants


@compiled
def _solve(rows: Floats, limits: Floats, form: Floats, closing: Transform, free: complex, found: Floats) -> None:
    """Fill the eight rows of `found` with six joints, the miss, the doubt, and the six before limits were applied.

    `free` is taken for an angle that any value fits.
    """
    first, meet = int(form[0]), form[1]
    link_a = closing if first == 2 else _read(rows, (first + 4) % 6)
    link_m = closing if first == 1 else _read(rows, (first + 5) % 6)
    link_b = closing if first == 0 else _read(rows, first)
    link_w = closing if first == 3 else _read(rows, first + 3)
    link_u, link_v, back_a = _read(rows, first + 1), _read(rows, first + 2), _inverse(link_a)
    inner, gains_b, values_b = _invariants(link_m, link_b, meet, form[2], 1.0)
    outer, gains_a, values_a = _invariants(back_a, _inverse(link_w), meet, form[3], form[4])
    gains_a = -gains_a[0].conjugate(), -gains_a[1].conjugate()
    values = values_a[0] - values_b[0], values_a[1] - values_b[1]
    # The last axis, or its foot, as v swings it: its z, or its distance from u's axis, gives v.
    swung, shift = link_v[2] if meet else link_v[3], (link_u[3][0], link_u[3][1], 0.0)
    row = (link_u[0][2], link_u[1][2], link_u[2][2]) if meet else (_dot(link_u[0], shift), _dot(link_u[1], shift), 0.0)
    constant = row[2] * swung[2] if meet else (_dot(shift, shift) + square(complex(swung[0], swung[1]))) / 2
    for root in range(4):
        a, b, miss, doubt = two_angles(gains_a, gains_b, values, root, free)
        start, end = _apply(link_m, _turned(b, inner), meet), _apply(back_a, _turned(a.conjugate(), outer), meet)
        m, doubt_m = turn_between(complex(start[0], start[1]), complex(end[0], end[1]), free)
        rest = _inverse(_join(_join(_join(link_w, a, link_a), m, link_m), b, link_b))
        aim = rest[2] if meet else rest[3]
        value = (aim[2] if meet else square(complex(aim[0], aim[1])) / 2) - constant
        for side in range(2):
            v, miss_v, doubt_v = one_angle(_gain(row, swung), value, side, free)
            bent = _join(link_u, v, link_v)
            tip = bent[2] if meet else bent[3]
            u, doubt_u = turn_between(complex(tip[0], tip[1]), complex(aim[0], aim[1]), free)
            x = _turned(u.conjugate(), rest[0])
            turns, slot, outside = (u, v, complex(_dot(bent[0], x), _dot(bent[1], x)), a, m, b), 2 * root + side, 0.0
            for k in range(6):
                j = (first + k) % 6
                if side and k >= 3:
                    angle = found[slot - 1, j + 8]
                else:
                    angle = found[slot, j + 8] = _angle(turns[k]) * rows[j, MULTIPLIER]
                found[slot, j] = angle if limits[0, j] <= angle <= limits[1, j] else within(limits, j, angle, angle)
                if found[slot, j] != angle:
                    outside += max(2 * abs(math.sin((found[slot, j] - angle) / 2)) - 1e-12, 0.0)
            found[slot, 6] = miss + miss_v + outside
            found[slot, 7] = max(doubt, doubt_m, doubt_v, doubt_u, ROUGH if outside else SURE)


@compiled
def branches(
    rows: Floats, limits: Floats, form: Floats, length: float, goal: Floats, found: Floats
) -> tuple[int, bool]:
    """Fill `found` (8, 6) with the distinct solutions within limits. Gives their number, or -1 for an unsound goal, and
    whether no others can exist. At a singularity, one solution stands for each branch's continuum."""
    fault = unsoundness(goal, widen(POSE))
    if not fault < UNSOUND:
        return -1, False
    work = np.empty((2 * BRANCHES, 15))
    best, trial = work[:BRANCHES], work[BRANCHES:]
    for k in range(12):
        trial[0, k] = goal[k // 4, k % 4]
    closing = _join(
        _join(_read(rows, widen(6)), 1 + 0j, _inverse(_read(trial, widen(0)))), 1 + 0j, _read(rows, widen(0))
    )
    _solve(rows, limits, form, closing, 1 + 0j, best)
    is_singular, doubt = False, SURE if max(form[5], fault / 10) < _EXACT else ROUGH
    for slot in range(BRANCHES):
        best[slot, 14] = 0.0
        if best[slot, 7] != FREE:
            continue
        is_singular, stride = True, math.tau / _SWEEP
        for attempt in range(1, _SWEEP + 2 * _ZOOMS):
            if best[slot, 6] == 0:
                break
            stride *= -0.5 if attempt >= _SWEEP and attempt % 2 == 0 else -1.0
            angle = best[slot, 14] + stride if attempt >= _SWEEP else (attempt + 1) // 2 * stride
            _solve(rows, limits, form, closing, complex(math.cos(angle), math.sin(angle)), trial)
            if trial[slot, 6] < best[slot, 6] - 1e-13:
                for k in range(7):
                    best[slot, k] = trial[slot, k]
                best[slot, 14] = angle
    count, is_exact = widen(0), doubt == SURE
    for slot in range(BRANCHES):
        if best[slot, 6] < (1e-4 if is_exact else _SLACK):
            for j in range(6):
                found[count, j] = best[slot, j]
            count, doubt = count + 1, max(doubt, int(best[slot, 7]))
    if doubt != SURE:
        count = polish(rows, limits, goal, widen(POSE), length, found, count, SAME / 10 if is_exact else SAME)
    return count, is_exact and not is_singular

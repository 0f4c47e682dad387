"""Restarts around the descent: until a solution is found and then, given a seed, until none nearer is likely."""

import math

import numpy as np

from thalweg.arm.ik.descent import (
    DAMPED,
    GRADIENT,
    POSE,
    SPARE,
    IkProblem,
    Scratch,
    add_least_squares_step,
    descend,
    hold_blocked,
    within,
)
from thalweg.arm.linkage import LOWER, PERIODIC, UPPER
from thalweg.arrays import Floats
from thalweg.compiled import borrowing, compiled, widen

PATIENCE, LAST_PATIENCE, GRADIENT_PATIENCE = 4, 60, 400  # steps
RIVALS_PER_RADIAN, MOST_RIVALS = 40.0, 100.0  # restarts that look for a solution nearer to the seed
SLIDES = 20
TOLERANCE = 1e-5  # m and rad
UNSOUND = 0.05  # more than rounding explains
SAME = 1e-3  # rad or m within which two solutions are one
_POLISHED = 0.05  # rad that a descent may move a closed form's branch


@borrowing
def unsoundness(goal: Floats, task: int) -> float:
    """How far a full pose is from a rigid transform; NaN if any goal is not finite."""
    fault = 0.0
    for i in range(3):
        u, v = (i + 1) % 3, (i + 2) % 3
        fault += 0.0 * goal[i, 3]
        if task == POSE:
            fault += abs(goal[u, 0] * goal[v, 1] - goal[v, 0] * goal[u, 1] - goal[i, 2]) + abs(goal[3, i])
            fault += abs(goal[0, i] * goal[0, i] + goal[1, i] * goal[1, i] + goal[2, i] * goal[2, i] - 1.0)
    return fault


@borrowing
def _gap(limits: Floats, joints: Floats, seed: Floats) -> float:
    """Turn each joint by whole turns towards the seed, and give the distance that is left."""
    total = 0.0
    for j in range(len(joints)):
        joints[j] = within(limits, j, joints[j], seed[j])
        total += (joints[j] - seed[j]) ** 2
    return math.sqrt(total)


@borrowing
def _put_nearest_last(limits: Floats, branches: Floats, seed: Floats, joints: Floats) -> None:
    """It is tried first, and then the others seldom need to be."""
    nearest, least = 0, math.inf
    for row in range(len(branches)):
        for j in range(len(seed)):
            joints[j] = branches[row, j]
        gap = _gap(limits, joints, seed)
        if gap < least:
            nearest, least = row, gap
    for j in range(len(seed) if len(branches) else 0):
        branches[nearest, j], branches[-1, j] = branches[-1, j], branches[nearest, j]


@borrowing
def _draw(limits: Floats, index: int, centre: float, radius: float, share: float) -> float:
    """A position within a joint's limits, and within `radius` of `centre`."""
    low, high = limits[LOWER, index], limits[UPPER, index]
    if high - low == math.inf:
        low, high = centre - math.pi, centre + math.pi
    low, high = low if low > centre - radius else centre - radius, high if high < centre + radius else centre + radius
    return float(low + (high - low) * share)


@borrowing
def _slide(limits: Floats, joints: Floats, seed: Floats, stride: float, moved: Floats, scratch: Scratch) -> bool:
    """Step from a solution towards the seed, through the freedom that the last Jacobian leaves. False if none is."""
    step, size, blocked = scratch.step, 0.0, True
    for i in range(6):
        scratch.error[i] = 0.0
    for j in range(len(joints)):
        moved[j] = stride * (seed[j] - joints[j])
    while blocked:
        for j in range(len(joints)):
            step[j] = moved[j]
        add_least_squares_step(scratch, 1e-10)
        blocked = hold_blocked(limits, joints, scratch)
        for j in range(len(joints)):
            moved[j] *= step[j] != 0
    for j in range(len(joints)):
        size += step[j] * step[j]
        moved[j] = within(limits, j, joints[j] + step[j], seed[j])
    return size > 1e-8


@compiled
def _working_arrays(count: int) -> tuple[Scratch, Floats, Floats]:
    vectors, system = np.empty((10, count)), np.empty((10, 7))
    return Scratch(system[7:], vectors[4:], system, system[6], vectors[2], vectors[3]), vectors[0], vectors[1]


@compiled
def polish(
    rows: Floats, limits: Floats, goal: Floats, task: int, length: float, starts: Floats, count: int, same: float
) -> int:
    """Descend from the first `count` rows of `starts`. Puts the distinct solutions first, and counts them.

    Those that differ by whole turns and less than `same` (rad or m) are one.
    """
    problem = IkProblem(rows, limits, goal, task, DAMPED, length, TOLERANCE, TOLERANCE)
    scratch, joints, _ = _working_arrays(starts.shape[1])
    kept = 0
    for row in range(count):
        for j in range(len(joints)):
            joints[j] = within(limits, j, starts[row, j], starts[row, j])
        cost, distance, angle = descend(problem, joints, scratch, widen(PATIENCE))
        if cost < 1e-2 and not (distance <= SPARE * TOLERANCE and angle <= SPARE * TOLERANCE):
            cost, distance, angle = descend(problem, joints, scratch, widen(LAST_PATIENCE))
        is_new = distance <= TOLERANCE and angle <= TOLERANCE
        for earlier in range(kept):
            apart = 0.0
            for j in range(len(joints)):
                gap = starts[earlier, j] - joints[j]
                apart = max(apart, abs(gap - math.tau * math.floor(gap / math.tau + 0.5) * limits[PERIODIC, j]))
            is_new = is_new and apart > same
        if is_new:
            for j in range(len(joints)):
                starts[kept, j] = joints[j]
            kept += 1
    return kept


@compiled
def search(
    rows: Floats,
    limits: Floats,
    goal: Floats,
    task: int,
    method: int,
    length: float,
    position_tolerance: float,
    angle_tolerance: float,
    seed: Floats,
    nearest: bool,
    branches: Floats,
    is_all: bool,
    draws: Floats,
    answer: Floats,
) -> tuple[float, float]:
    """Put the best joints in `answer`, and return their distance (m) and angle (rad) from the goal; NaN for bad input.

    The starts are the closed form's `branches`; then, unless one serves and `is_all` says that there are no others, the
    seed, and one for each row of `draws`, which are numbers from 0 to 1.
    """
    problem = IkProblem(rows, limits, goal, task, method, length, position_tolerance, angle_tolerance)
    count = len(seed)
    scratch, joints, moved = _working_arrays(count)
    if not unsoundness(goal, problem.task) < UNSOUND:
        return math.nan, math.nan
    patience = GRADIENT_PATIENCE if problem.method == GRADIENT else PATIENCE
    for j in range(count):
        answer[j] = within(limits, j, seed[j], seed[j])
    _put_nearest_last(limits, branches, seed, moved)
    best_cost = best_gap = math.inf
    best, rivals = (math.inf, math.inf), 0.0
    for attempt in range(-len(branches) - 1, len(draws) + 1):
        last = attempt == len(draws)  # the best failure, once more and patiently
        solved = best_gap < math.inf
        if solved and attempt >= -1:
            if last or not nearest or rivals >= MOST_RIVALS or rivals + 1 > RIVALS_PER_RADIAN * best_gap:
                break
            rivals += 1
        for j in range(count):
            if last:
                start = answer[j]
            elif attempt < 0:
                start = seed[j] if attempt == -1 else branches[-attempt - 2, j]
            else:  # anything nearer than the best so far lies within that distance of the seed
                start = _draw(limits, j, within(limits, j, seed[j], seed[j]), best_gap, draws[attempt, j])
            moved[j] = within(limits, j, start, start)
        if is_all and attempt < -1 and _gap(limits, moved, seed) > best_gap + _POLISHED:
            continue
        gap, stride = math.inf, 1.0
        for _ in range(SLIDES):
            cost, distance, angle = descend(problem, moved, scratch, patience + LAST_PATIENCE * last)
            reached = distance <= problem.position_tolerance and angle <= problem.angle_tolerance
            left = _gap(limits, moved, seed)
            if reached and left < gap:
                gap = left
                for j in range(count):
                    joints[j] = moved[j]
            else:
                stride /= 3
            if gap < best_gap or (not solved and gap == math.inf and cost < best_cost):
                best_gap, best_cost, best = gap, cost, (distance, angle)
                for j in range(count):
                    answer[j] = moved[j]
            if gap == math.inf or not nearest or not _slide(limits, joints, seed, stride, moved, scratch):
                break
        if is_all and attempt < -1 and gap < math.inf:
            rivals = MOST_RIVALS
    return best

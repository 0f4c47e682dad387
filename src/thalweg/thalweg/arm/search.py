"""Restarts around the descent: until a solution is found and then, given a seed, until none nearer is likely."""

import math

import numpy as np

from thalweg.arm.descent import (
    GRADIENT,
    POSE,
    Problem,
    Scratch,
    add_least_squares_step,
    descend,
    hold_blocked,
    within,
)
from thalweg.arm.linkage import LOWER, UPPER
from thalweg.arrays import Floats
from thalweg.compiled import compiled

PATIENCE, LAST_PATIENCE, GRADIENT_PATIENCE = 4, 60, 400  # steps
RIVALS_PER_RADIAN, MOST_RIVALS = 40.0, 100.0  # restarts that look for a solution nearer to the seed
SLIDES = 20


@compiled
def _is_sound(goal: Floats, task: int) -> bool:
    """Finite and, for a full pose, a rotation but for rounding."""
    fault = 0.0
    for i in range(3):
        u, v = (i + 1) % 3, (i + 2) % 3
        fault += 0.0 * goal[i, 3]
        if task == POSE:
            fault += abs(goal[u, 0] * goal[v, 1] - goal[v, 0] * goal[u, 1] - goal[i, 2]) + abs(goal[3, i])
            fault += abs(goal[0, i] * goal[0, i] + goal[1, i] * goal[1, i] + goal[2, i] * goal[2, i] - 1.0)
    return bool(fault < 0.05)


@compiled
def _gap(limits: Floats, joints: Floats, seed: Floats) -> float:
    """Turn each joint by whole turns towards the seed, and give the distance that is left."""
    total = 0.0
    for j in range(len(joints)):
        joints[j] = within(limits, j, joints[j], seed[j])
        total += (joints[j] - seed[j]) ** 2
    return math.sqrt(total)


@compiled
def _draw(limits: Floats, index: int, centre: float, radius: float, share: float) -> float:
    """A position within a joint's limits, and within `radius` of `centre`."""
    low, high = limits[LOWER, index], limits[UPPER, index]
    if high - low == math.inf:
        low, high = centre - math.pi, centre + math.pi
    low, high = low if low > centre - radius else centre - radius, high if high < centre + radius else centre + radius
    return float(low + (high - low) * share)


@compiled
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
def search(
    rows: Floats,
    limits: Floats,
    goal: Floats,
    options: tuple[int, int, float, float, float],
    seed: Floats,
    nearest: bool,
    branches: Floats,
    draws: Floats,
    answer: Floats,
) -> tuple[float, float]:
    """Put the best joints in `answer`, and return their distance (m) and angle (rad) from the goal; NaN for bad input.

    `options` are the last five fields of a Problem. The starts are the closed form's `branches`, then the seed, then
    one for each row of `draws`, which are numbers from 0 to 1.
    """
    problem = Problem(rows, limits, goal, options[0], options[1], options[2], options[3], options[4])
    count = len(seed)
    vectors = np.empty((4, count))
    joints, moved = vectors[0], vectors[1]
    scratch = Scratch(
        np.empty((3, 4)), np.empty((6, count)), np.empty((6, 7)), np.empty((1, 6))[0], vectors[2], vectors[3]
    )
    if not _is_sound(goal, problem.task):
        return math.nan, math.nan
    patience = GRADIENT_PATIENCE if problem.method == GRADIENT else PATIENCE
    for j in range(count):
        answer[j] = within(limits, j, seed[j], seed[j])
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
        if attempt < -1 and gap < math.inf:
            rivals = MOST_RIVALS  # the branches are all that there is
    return best

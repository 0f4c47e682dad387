"""Iterating from one start towards a goal: damped least squares, Newton's method or gradient descent."""

import math
from typing import NamedTuple

from thalweg.arm.kinematics import place
from thalweg.arm.linkage import LOWER, PERIODIC, UPPER
from thalweg.arrays import Floats
from thalweg.compiled import borrowing

POSE, POSITION, POINTING = 0, 1, 2
DAMPED, NEWTON, GRADIENT = 0, 1, 2
DAMPING = 0.1  # times the squared error, so that steps are short far away and Newton's close by
LEAST_DAMPING = 1e-12
SPARE = 1e-3  # share of the tolerance to iterate down to


class IkProblem(NamedTuple):
    """One inverse kinematics problem: an arm, its limits and a goal.

    `goal` is 4x4. For POINTING, its first column is the direction, and its second the tip's axis that takes it.

    Position errors are divided by `length` (m) to weigh them against angles.
    """

    rows: Floats
    limits: Floats
    goal: Floats
    task: int
    method: int
    length: float
    position_tolerance: float
    angle_tolerance: float


class Scratch(NamedTuple):
    """Arrays of at least: `tip` (3, 4), `jacobian` (6, n), `system` (6, 7), `error` (6), `step` and `trial` (n)."""

    tip: Floats
    jacobian: Floats
    system: Floats
    error: Floats
    step: Floats
    trial: Floats


@borrowing
def within(limits: Floats, index: int, value: float, near: float) -> float:
    """A joint's position, moved by whole turns to lie nearest to `near` within its limits, or else onto a limit."""
    lower, upper = limits[LOWER, index], limits[UPPER, index]
    if limits[PERIODIC, index] > 0:
        near = lower if near < lower else upper if near > upper else near
        value += math.tau * math.floor((near - value) / math.tau + 0.5)
        if value < lower and value + math.tau - upper < lower - value:
            value += math.tau
        elif value > upper and lower - value + math.tau < value - upper:
            value -= math.tau
    return lower if value < lower else upper if value > upper else value


@borrowing
def measure(problem: IkProblem, joints: Floats, scratch: Scratch) -> tuple[float, float]:
    """Fill the weighted error and its Jacobian. Returns the distance (m) and the angle (rad) to the goal."""
    goal, tip, jacobian, error = problem.goal, scratch.tip, scratch.jacobian, scratch.error
    place(problem.rows, joints, tip, jacobian)
    distance = sin = cos = 0.0
    for i in range(3):
        distance += (goal[i, 3] - tip[i, 3]) ** 2
        error[i], error[i + 3] = (goal[i, 3] - tip[i, 3]) / problem.length, 0.0
        for j in range(len(joints)):
            jacobian[i, j] /= problem.length
            if problem.task == POSITION:
                jacobian[i + 3, j] = 0.0
    if problem.task == POSITION:
        return math.sqrt(distance), 0.0
    pointing = problem.task == POINTING
    if pointing:
        for i in range(3):
            tip[i, 0] = tip[i, 0] * goal[0, 1] + tip[i, 1] * goal[1, 1] + tip[i, 2] * goal[2, 1]
        for j in range(len(joints)):  # a roll about the pointing axis is no error
            roll = jacobian[3, j] * tip[0, 0] + jacobian[4, j] * tip[1, 0] + jacobian[5, j] * tip[2, 0]
            for i in range(3):
                jacobian[i + 3, j] -= roll * tip[i, 0]
    for i in range(3):
        u, v = (i + 1) % 3, (i + 2) % 3
        for k in range(1 if pointing else 3):
            error[i + 3] += tip[u, k] * goal[v, k] - tip[v, k] * goal[u, k]
            cos += tip[i, k] * goal[i, k]
        sin += error[i + 3] ** 2
    sin = math.sqrt(sin)
    angle = math.atan2(sin, cos if pointing else cos - 1.0)
    for i in range(3):  # at exactly half a turn the axis is lost, and any push will do
        error[i + 3] = error[i + 3] * angle / sin if sin > 1e-12 else angle / math.sqrt(3.0)
    return math.sqrt(distance), angle


@borrowing
def add_least_squares_step(scratch: Scratch, damping: float) -> None:
    """step += J' (J J' + damping I)^-1 (error - J step)"""
    jacobian, system, step = scratch.jacobian, scratch.system, scratch.step
    for i in range(6):
        for k in range(i, 6):
            total = damping if i == k else 0.0
            for j in range(len(step)):
                total += jacobian[i, j] * jacobian[k, j]
            system[i, k] = total
        total = scratch.error[i]
        for j in range(len(step)):
            total -= jacobian[i, j] * step[j]
        system[i, 6] = total
    for i in range(6):  # symmetric elimination, on the upper triangle
        system[i, i] = 1.0 / (system[i, i] if system[i, i] > damping else damping)
        for k in range(i + 1, 6):
            factor = system[i, k] * system[i, i]
            for j in range(k, 7):
                system[k, j] -= factor * system[i, j]
    for i in range(5, -1, -1):
        total = system[i, 6]
        for k in range(i + 1, 6):
            total -= system[i, k] * system[k, 6]
        system[i, 6] = total * system[i, i]
        for j in range(len(step)):
            step[j] += jacobian[i, j] * system[i, 6]


@borrowing
def _add_gradient_step(scratch: Scratch) -> None:
    """step += a J' error, with the size `a` that is best for the linearised arm."""
    jacobian, step = scratch.jacobian, scratch.step
    along = squared = 0.0
    for j in range(len(step)):
        for i in range(6):
            step[j] += jacobian[i, j] * scratch.error[i]
        along += step[j] ** 2
    for i in range(6):
        moved = 0.0
        for j in range(len(step)):
            moved += jacobian[i, j] * step[j]
        squared += moved**2
    for j in range(len(step)):
        step[j] *= 0.9 * along / (squared + 1e-300)  # a little short, which breaks the zigzag


@borrowing
def hold_blocked(limits: Floats, joints: Floats, scratch: Scratch) -> bool:
    """Take the joints that the step pushes against a limit out of the Jacobian. True if there were any."""
    blocked = False
    for j in range(len(joints)):
        wanted = joints[j] + scratch.step[j]
        if not limits[LOWER, j] <= wanted <= limits[UPPER, j] and within(limits, j, wanted, wanted) == joints[j]:
            blocked, scratch.step[j] = True, 0.0
            for i in range(6):
                scratch.jacobian[i, j] = 0.0
    return blocked


@borrowing
def descend(problem: IkProblem, joints: Floats, scratch: Scratch, patience: int) -> tuple[float, float, float]:
    """Improve `joints` in place until `patience` steps in a row gain little. Returns the cost, distance and angle."""
    trial, step, limits = scratch.trial, scratch.step, problem.limits
    for j in range(len(joints)):
        trial[j] = joints[j]
    best = mark = last = best_distance = best_angle = math.inf
    damping, idle = DAMPING, 0
    while True:
        distance, angle = measure(problem, trial, scratch)
        cost = (distance / problem.length) ** 2 + angle**2
        if cost < best:
            best, best_distance, best_angle = cost, distance, angle
            for j in range(len(joints)):
                joints[j] = trial[j]
        idle += 1
        if cost < 0.8 * mark:
            mark, idle = cost, 0
        exact = distance <= SPARE * problem.position_tolerance and angle <= SPARE * problem.angle_tolerance
        if exact or idle >= patience:
            return best, best_distance, best_angle
        damping, last = damping * (4.0 if cost > last else 0.7), cost
        blocked = True
        while blocked:
            for j in range(len(joints)):
                step[j] = 0.0
            if problem.method == GRADIENT:
                _add_gradient_step(scratch)
            else:
                add_least_squares_step(scratch, LEAST_DAMPING + (damping * cost if problem.method == DAMPED else 0.0))
            blocked = hold_blocked(limits, trial, scratch)
        for j in range(len(joints)):
            trial[j] += step[j]
            if not limits[LOWER, j] <= trial[j] <= limits[UPPER, j]:
                trial[j] = within(limits, j, trial[j], trial[j]) if abs(trial[j]) < 1e9 else joints[j]

"""How far an arm is from touching anything, for eight configurations at once."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arm.planning.lanes import (
    WIDTH,
    Lanes,
    absolute,
    any_below,
    least,
    load,
    most,
    repeated,
    root,
    rounded,
    store,
)
from thalweg.arm.planning.obstacles import EXTENT, HALF, IS_CYLINDER, POINT_RADIUS, ROUNDING
from thalweg.arrays import Floats, Ints
from thalweg.compiled import borrowing, unsigned, widen

# Columns of a row of `frames`, after the twelve of its 3x4 transform from its parent.
SLIDES, VARIABLE, MULTIPLIER, OFFSET, PARENT = 12, 13, 14, 15, 16
# Columns of a row of `checks`. The second tree is OBSTACLES where a link is checked against those.
FIRST_ROOT, FIRST_FRAME, SECOND_ROOT, SECOND_FRAME = range(4)
OBSTACLES = -1
SLACK = 1e-5  # m that single precision may be off by
_DEEPEST = 128  # levels of two trees together

Point = tuple[Lanes, Lanes, Lanes]


class Checker(NamedTuple):
    """An arm among obstacles, and the working arrays of one thread.

    Frame 0 is the base, and each other turns about, or slides along, its z. `spheres` (N, 4) holds a binary tree for
    each link, in its frame and in depth-first order; `ends` gives the row after each node's subtree. `levers` (checks,
    joints) bounds how fast a check's distance can shrink for a unit speed of each joint, and `speeds` is that bound for
    the motion at hand. `witness` names the check and the obstacle that last set the answer.
    """

    frames: Floats
    spheres: Floats
    ends: Ints
    checks: Ints
    levers: Floats
    solids: Floats
    points: Floats
    joints: Floats
    poses: Floats
    speeds: Floats
    stack: Ints
    witness: Ints


def working_arrays(frames: int, joints: int, checks: int) -> tuple[Floats, Floats, Floats, Ints, Ints]:
    """The last five fields of a `Checker`."""
    lanes = np.zeros((joints + 12 * frames, WIDTH), np.float32)
    lanes[joints : joints + 12 : 5] = 1.0  # the base's own pose
    stack = np.zeros(2 * _DEEPEST + 2, np.int64)
    return lanes[:joints], lanes[joints:], np.ones(checks, np.float32), stack[2:], stack[:2]


@borrowing
def _sine(turns: Lanes) -> Lanes:
    """sin(2 pi turns), by Taylor's series on a quarter turn."""
    turns = turns - rounded(turns)
    angle = most(least(turns, 0.5 - turns), -0.5 - turns) * math.tau
    square = angle * angle
    tail = 1 / 120 + square * (-1 / 5040 + square * (1 / 362880 - square * (1 / 39916800)))
    return angle + angle * square * (-1 / 6 + square * tail)


@borrowing
def _place_frames(frames: Floats, joints: Floats, poses: Floats) -> None:
    for index in range(1, len(frames)):
        k = unsigned(index)
        position = load(joints, int(frames[k, VARIABLE])) * frames[k, MULTIPLIER] + frames[k, OFFSET]
        if frames[k, SLIDES] > 0:
            cos, sin, slide = repeated(1.0), repeated(0.0), position
        else:
            turns = position * (1 / math.tau)
            cos, sin, slide = _sine(turns + 0.25), _sine(turns), repeated(0.0)
        for i in range(3):
            above, row = 12 * int(frames[k, PARENT]) + 4 * i, 12 * index + 4 * i
            a, b, c = load(poses, above), load(poses, above + 1), load(poses, above + 2)
            x = a * frames[k, 0] + b * frames[k, 4] + c * frames[k, 8]
            y = a * frames[k, 1] + b * frames[k, 5] + c * frames[k, 9]
            z = a * frames[k, 2] + b * frames[k, 6] + c * frames[k, 10]
            shift = load(poses, above + 3) + a * frames[k, 3] + b * frames[k, 7] + c * frames[k, 11]
            store(poses, row, x * cos + y * sin)
            store(poses, row + 1, y * cos - x * sin)
            store(poses, row + 2, z)
            store(poses, row + 3, shift + z * slide)


@borrowing
def _centre(poses: Floats, frame: int, spheres: Floats, node: int) -> Point:
    row, k = 12 * frame, unsigned(node)
    x, y, z = spheres[k, 0], spheres[k, 1], spheres[k, 2]
    return (
        load(poses, row + 3) + load(poses, row) * x + load(poses, row + 1) * y + load(poses, row + 2) * z,
        load(poses, row + 7) + load(poses, row + 4) * x + load(poses, row + 5) * y + load(poses, row + 6) * z,
        load(poses, row + 11) + load(poses, row + 8) * x + load(poses, row + 9) * y + load(poses, row + 10) * z,
    )


@borrowing
def _from_solid(solids: Floats, index: int, point: Point) -> Lanes:
    """The squared distance to a solid's core."""
    k, (a, b, c) = unsigned(index), point
    x = solids[k, 3] + a * solids[k, 0] + b * solids[k, 1] + c * solids[k, 2]
    y = solids[k, 7] + a * solids[k, 4] + b * solids[k, 5] + c * solids[k, 6]
    z = most(absolute(solids[k, 11] + a * solids[k, 8] + b * solids[k, 9] + c * solids[k, 10]) - solids[k, HALF + 2], 0)
    if solids[k, IS_CYLINDER] > 0:
        x = most(root(x * x + y * y) - solids[k, HALF], 0)
        return x * x + z * z
    x, y = most(absolute(x) - solids[k, HALF], 0), most(absolute(y) - solids[k, HALF + 1], 0)
    return x * x + y * y + z * z


@borrowing
def _from_points(points: Floats, node: int, point: Point) -> Lanes:
    """The squared distance to the box about a node's points."""
    k = unsigned(node)
    x = most(absolute(point[0] - points[k, 0]) - points[k, EXTENT], 0)
    y = most(absolute(point[1] - points[k, 1]) - points[k, EXTENT + 1], 0)
    z = most(absolute(point[2] - points[k, 2]) - points[k, EXTENT + 2], 0)
    return x * x + y * y + z * z


@borrowing
def free_span(checker: Checker, span: Lanes, slack: float, closest: float) -> Lanes:
    """For each configuration in `joints`, the least of `span` and of each check's (distance - `slack`) / speed.

    That is how long the arm may move, either way, without touching. With unit speeds it is the clearance (m). It ends
    at once, with -1 in every lane, on finding a distance below `closest` (m).
    """
    spheres, ends, checks, poses = checker.spheres, checker.ends, checker.checks, checker.poses
    solids, points, stack, witness = checker.solids, checker.points, checker.stack, checker.witness
    _place_frames(checker.frames, checker.joints, poses)
    wary = repeated(max(closest, slack))
    for check in range(len(checks)):
        first, frame, second = checks[check, FIRST_ROOT], checks[check, FIRST_FRAME], checks[check, SECOND_ROOT]
        speed = checker.speeds[check]
        room = wary + span * speed  # what lies farther off than this cannot change the answer
        whole = _centre(poses, frame, spheres, first)
        for solid in range(len(solids) if second == OBSTACLES else 0):
            node, centre = widen(first), whole
            while True:
                radius = spheres[unsigned(node), 3] + solids[solid, ROUNDING]
                square, end = _from_solid(solids, solid, centre), widen(ends[unsigned(node)])
                if not any_below(square, (room + radius) * (room + radius)):
                    node = end
                else:
                    node += 1
                    if node == end:
                        distance = root(square) - radius
                        if any_below((distance - slack) / speed, span):
                            witness[0], witness[1], span = check, solid, least(span, (distance - slack) / speed)
                            room = wary + span * speed
                        if any_below(distance, closest):
                            return repeated(-1.0)
                if node == ends[unsigned(first)]:
                    break
                centre = _centre(poses, frame, spheres, node)
        if second == OBSTACLES and len(points) == 0:
            continue
        # Two trees: the link's, and another link's or the points'. The larger node of a near pair is opened.
        node, other, waiting, centre = widen(first), widen(max(second, 0)), 0, whole
        while True:
            k, m = unsigned(node), unsigned(other)
            if second == OBSTACLES:
                square, radius = _from_points(points, other, centre), spheres[k, 3] + points[m, POINT_RADIUS]
                size = max(points[m, EXTENT], points[m, EXTENT + 1], points[m, EXTENT + 2])
                is_leaf = other >= len(points) // 2
            else:
                x, y, z = _centre(poses, checks[check, SECOND_FRAME], spheres, other)
                x, y, z = x - centre[0], y - centre[1], z - centre[2]
                square, radius = x * x + y * y + z * z, spheres[k, 3] + spheres[m, 3]
                size, is_leaf = spheres[m, 3], ends[m] == other + 1
            if any_below(square, (room + radius) * (room + radius)):
                if ends[k] > node + 1 and (is_leaf or spheres[k, 3] > size):
                    node += 1
                    stack[waiting], stack[waiting + 1], waiting = ends[unsigned(node)], other, waiting + 2
                    centre = _centre(poses, frame, spheres, node)
                    continue
                if not is_leaf:
                    other = 2 * other + 1 if second == OBSTACLES else other + 1
                    sibling = other + 1 if second == OBSTACLES else ends[unsigned(other)]
                    stack[waiting], stack[waiting + 1], waiting = node, sibling, waiting + 2
                    continue
                distance = root(square) - radius
                if any_below((distance - slack) / speed, span):
                    witness[0], witness[1], span = check, len(solids) + other, least(span, (distance - slack) / speed)
                    room = wary + span * speed
                if any_below(distance, closest):
                    return repeated(-1.0)
            if waiting == 0:
                break
            waiting -= 2
            node, other = stack[unsigned(waiting)], stack[unsigned(waiting + 1)]
            centre = _centre(poses, frame, spheres, node)
    return span


@borrowing
def measure_clearances(checker: Checker, configurations: Floats, farthest: float, clearances: Floats) -> None:
    """Fill in the clearance (m) of each row, up to `farthest`; it is negative where something overlaps."""
    joints = checker.joints
    for check in range(len(checker.speeds)):
        checker.speeds[check] = 1.0
    for first in range(0, len(configurations), WIDTH):
        count = min(WIDTH, len(configurations) - first)
        for j in range(len(joints)):
            for lane in range(WIDTH):
                joints[j, lane] = configurations[first + min(lane, count - 1), j]
        store(joints, 0, free_span(checker, repeated(farthest), 0.0, -math.inf))
        for lane in range(count):
            clearances[first + lane] = joints[0, lane]

"""RRT-Connect (Kuffner and LaValle), with balanced trees and dynamic domains (Yershova and others)."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arm.planning.lanes import WIDTH, any_below, load, repeated, store
from thalweg.arm.planning.motions import MotionValidator, is_free
from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import borrowing, widen

NOT_FOUND = 0
_STEP = 0.07  # of the diagonal of the joints' ranges: the longest edge
_DOMAIN = 0.25  # of it: from farther off, samples seldom extend a node that has been blocked
_SELDOM = 0.02
_STUCK, _SHORTEST = 300, 0.1  # blocked steps in a row, after which steps are cut short, to no less than this share


class Trees(NamedTuple):
    """The start's tree has the first half of the rows, and the goals' the second. The last row of `nodes` is spare.

    `blocks` holds the nodes again for the search of the nearest: each row is one joint of eight nodes.
    """

    nodes: Floats
    blocks: Floats
    parents: Ints
    was_blocked: Bools
    sizes: Ints


def empty_trees(capacity: int, joints: int) -> Trees:
    """`capacity` is that of each tree, and a multiple of eight."""
    rows = 2 * capacity
    blocks = np.empty((rows // WIDTH * joints + 1, WIDTH), np.float32)
    return Trees(
        np.empty((rows + 1, joints)), blocks, np.empty(rows, np.int64), np.empty(rows, bool), np.zeros(2, np.int64)
    )


@borrowing
def draw(state: Ints) -> float:
    """A number from 0 to 1, by SplitMix64. `state` holds one uint64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@borrowing
def distance(rows: Floats, first: int, second: int) -> float:
    total = 0.0
    for j in range(rows.shape[1]):
        total += (rows[first, j] - rows[second, j]) ** 2
    return math.sqrt(total)


@borrowing
def _add(trees: Trees, side: int, parent: int) -> int:
    """Make the spare row a node."""
    nodes, count = trees.nodes, trees.nodes.shape[1]
    node = side * (len(trees.parents) // 2) + trees.sizes[side]
    for j in range(count):
        if node % WIDTH == 0:
            store(trees.blocks, node // WIDTH * count + j, repeated(1e9))
        trees.blocks[node // WIDTH * count + j, node % WIDTH] = nodes[node, j] = nodes[-1, j]
    trees.parents[node], trees.was_blocked[node] = parent, False
    trees.sizes[side] += 1
    return int(node)


@borrowing
def _nearest(trees: Trees, side: int, row: int) -> int:
    blocks, count = trees.blocks, trees.nodes.shape[1]
    first = side * (len(trees.parents) // 2)
    best, nearest = math.inf, first
    for block in range(first // WIDTH, (first + trees.sizes[side] + WIDTH - 1) // WIDTH):
        squares = repeated(0.0)
        for j in range(count):
            apart = load(blocks, block * count + j) - trees.nodes[row, j]
            squares += apart * apart
        if any_below(squares, best):
            store(blocks, len(blocks) - 1, squares)
            for lane in range(WIDTH):
                if blocks[-1, lane] < best:
                    best, nearest = blocks[-1, lane], block * WIDTH + lane
    return nearest


@borrowing
def _step(prover: MotionValidator, nodes: Floats, node: int, towards: int, share: float) -> bool:
    """Put a point part of the way from one row to another in the spare row, and say whether it can be reached."""
    for j in range(nodes.shape[1]):
        nodes[-1, j] = nodes[node, j] + share * (nodes[towards, j] - nodes[node, j])
    return is_free(prover, nodes, node, nodes, len(nodes) - 1)


@borrowing
def _trace(trees: Trees, from_start: int, from_goal: int, path: Floats) -> int:
    before, node = 0, from_start
    while node >= 0:
        before, node = before + 1, trees.parents[node]
    row, node, stride = before - 1, from_start, -1
    while node >= 0:
        if row >= len(path):
            return NOT_FOUND
        for j in range(path.shape[1]):
            path[row, j] = trees.nodes[node, j]
        row, node = row + stride, trees.parents[node]
        if row < 0:
            row, node, stride = before, from_goal, 1
    return row


@borrowing
def connect(
    prover: MotionValidator, trees: Trees, ends: Floats, bounds: Floats, samples: int, state: Ints, path: Floats
) -> int:
    """Fill `path` from the first row of `ends` to any other, and give its length in rows.

    `bounds` (2, n) is where to sample. Gives NOT_FOUND once the samples are spent or an array is full.
    """
    nodes, sizes, was_blocked = trees.nodes, trees.sizes, trees.was_blocked
    capacity, spare, diagonal = len(trees.parents) // 2, len(nodes) - 1, distance(bounds, widen(0), widen(1))
    for end in range(len(ends)):
        for j in range(nodes.shape[1]):
            nodes[spare, j] = ends[end, j]
        node = _add(trees, min(end, 1), widen(-1))
        if end and is_free(prover, nodes, widen(0), nodes, node):
            return _trace(trees, widen(0), node, path)
    step = _STEP * diagonal
    blocked = 0
    while samples > 0:
        side = widen(sizes[1] <= sizes[0])
        for j in range(nodes.shape[1]):
            nodes[spare, j] = bounds[0, j] + draw(state) * (bounds[1, j] - bounds[0, j])
        near = _nearest(trees, side, spare)
        gap = distance(nodes, near, spare)
        if was_blocked[near] and gap > _DOMAIN * diagonal and draw(state) > _SELDOM:
            continue
        samples -= 1
        reach = step * _SHORTEST ** draw(state) if blocked > _STUCK else step
        if not _step(prover, nodes, near, spare, min(1.0, reach / gap)):
            was_blocked[near], blocked = True, blocked + 1
            continue
        blocked = 0
        if sizes[side] == capacity:
            return NOT_FOUND
        new = _add(trees, side, near)
        other = _nearest(trees, 1 - side, new)
        for left in range(math.ceil(distance(nodes, other, new) / step), 0, -1):
            if not _step(prover, nodes, other, new, 1.0 / left):
                break
            if left == 1:
                return _trace(trees, other, new, path) if side else _trace(trees, new, other, path)
            if sizes[1 - side] == capacity:
                return NOT_FOUND
            other = _add(trees, 1 - side, other)
    return NOT_FOUND

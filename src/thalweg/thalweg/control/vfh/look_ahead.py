"""VFH*'s look-ahead: a tree of steps, each in a direction that the histogram at its start offers.

Points are relative to the robot, along the axes of the odom frame.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import compiled
from thalweg.control.vfh.histogram import SECTORS

STEP = 0.3  # m
X, Y, DIRECTION, SPENT, RANK, PARENT = range(6)  # a node's columns
_PROBE = 0.45  # m for which a direction must be open
_SAME_PLACE = 0.12  # m, the side of the squares of which each is gone through once
_MOST_NODES = 2500
_WIDE = SECTORS // 6  # sectors, above which an opening is taken by its edges and not by its middle
_SQUEEZE = 3.0  # times its length that a step costs more with no room to spare
_LOYALTY, _ON_BRANCH = 0.15, 0.25  # share of a step's cost that is waived within so many metres of the last branch
_LEARNED, _STRAIGHT = 0.8, 0.3  # weights of the way left, as it has been learned and as the crow flies
_MOST_DETOUR = 3.0  # times the straight line
_WIDTH = math.tau / SECTORS


class LookAhead(NamedTuple):
    """One search. A branch ends at `target`, or `radius` (m) from the robot.

    Obstacles are enlarged by `tight`, and where there is room by `roomy` (m). Costs are in metres: `first_costs` for
    setting off in each sector, and `turn_cost` for each radian after that. `lessons` (N, 3) are places, with the
    length of the way that was found from each. `last_branch` (M, 2) is favoured.
    """

    obstacles: Floats
    target: Floats
    radius: float
    tight: float
    roomy: float
    first_costs: Floats
    turn_cost: float
    lessons: Floats
    last_branch: Floats


@compiled
def way_left(x: float, y: float, target: Floats, lessons: Floats) -> float:
    """At least the straight line (m), and more near a place from which the way has proved longer."""
    way = straight = math.sqrt((target[0] - x) ** 2 + (target[1] - y) ** 2)
    for index in range(len(lessons)):
        way = max(way, lessons[index, 2] - math.sqrt((lessons[index, 0] - x) ** 2 + (lessons[index, 1] - y) ** 2))
    return min(way, _MOST_DETOUR * straight)


@compiled
def grow(search: LookAhead) -> tuple[Floats, int]:
    """The tree's nodes, and the end of its cheapest branch, or -1 if none ends."""
    nodes, waiting, near = np.zeros((_MOST_NODES, 6)), np.zeros(_MOST_NODES, np.int64), np.empty_like(search.obstacles)
    middle = int((search.radius + STEP) / _SAME_PLACE) + 2
    least_spent = np.full((2 * middle + 1, 2 * middle + 1), np.inf)
    blocked, candidates = np.empty(SECTORS + 1, np.int64), np.empty(3 * SECTORS + 4)
    nodes[0, PARENT], count, size, target = -1, 1, 1, search.target
    while size > 0 and count + len(candidates) < _MOST_NODES:
        best = 0
        for index in range(size):
            best = index if nodes[waiting[index], RANK] < nodes[waiting[best], RANK] else best
        node, size = waiting[best], size - 1
        waiting[best] = waiting[size]
        x, y = nodes[node, X], nodes[node, Y]
        to_target = math.hypot(target[0] - x, target[1] - y)
        if node > 0 and (to_target < 1e-9 or math.hypot(x, y) >= search.radius):
            return nodes[:count], node
        square = round(y / _SAME_PLACE) + middle, round(x / _SAME_PLACE) + middle
        if least_spent[square] < 0:
            continue
        least_spent[square] = -1.0
        points = near[: _gather(search.obstacles, x, y, _PROBE + search.roomy, near)]
        aims, found = (math.atan2(target[1] - y, target[0] - x), nodes[node, DIRECTION]), 0
        for enlargement in (search.roomy, search.tight):
            _block(points, enlargement, min(_PROBE, to_target), blocked)
            found = _add_candidates(blocked, enlargement == search.roomy, candidates, found)
        for aim in aims:
            candidates[found], found = aim, found + (not blocked[round(aim / _WIDTH) % SECTORS])
        for direction in candidates[:found]:
            is_last = direction == aims[0] and to_target < _PROBE
            length = to_target if is_last else STEP
            run, rise = length * math.cos(direction), length * math.sin(direction)
            square = round((y + rise) / _SAME_PLACE) + middle, round((x + run) / _SAME_PLACE) + middle
            if least_spent[square] < 0 and not is_last:
                continue
            spent = nodes[node, SPENT] + length * _weight(search, points, x, y, run, rise)
            if node == 0:
                spent += search.first_costs[round(direction / _WIDTH) % SECTORS]
            else:
                spent += search.turn_cost * abs((direction - aims[1] + math.pi) % math.tau - math.pi)
            if spent < least_spent[square] or is_last:
                least_spent[square] = min(spent, least_spent[square])
                nodes[count, X], nodes[count, Y], nodes[count, DIRECTION] = x + run, y + rise, direction
                nodes[count, SPENT], nodes[count, PARENT] = spent, node
                nodes[count, RANK] = spent + _LEARNED * way_left(x + run, y + rise, target, search.lessons)
                nodes[count, RANK] += _STRAIGHT * math.hypot(target[0] - x - run, target[1] - y - rise)
                waiting[size], size, count = count, size + 1, count + 1
    return nodes[:count], -1


@compiled
def _gather(obstacles: Floats, x: float, y: float, reach: float, near: Floats) -> int:
    count = 0
    for index in range(len(obstacles)):
        near[count, 0], near[count, 1] = obstacles[index, 0] - x, obstacles[index, 1] - y
        count += near[count, 0] ** 2 + near[count, 1] ** 2 < reach * reach
    return count


@compiled
def _block(points: Floats, enlargement: float, length: float, blocked: Ints) -> None:
    """The binary histogram: for each sector, how many points keep a disc from going `length` (m).

    A point that is inside the disc blocks only the way towards it.
    """
    blocked[:] = 0
    for index in range(len(points)):
        distance = max(math.sqrt(points[index, 0] ** 2 + points[index, 1] ** 2), 1e-6)
        radius = min(enlargement, 0.995 * distance)
        if distance >= length + radius:
            continue
        if distance**2 - radius**2 <= length**2:
            half = math.asin(radius / distance)
        else:
            half = math.acos(min(1.0, (distance**2 + length**2 - radius**2) / (2 * distance * length)))
        bearing = math.atan2(points[index, 1], points[index, 0])
        first, stop = math.ceil((bearing - half) / _WIDTH), math.floor((bearing + half) / _WIDTH) + 1
        first, stop = first % SECTORS, first % SECTORS + stop - first
        blocked[first] += 1
        blocked[0] += stop > SECTORS
        blocked[stop - SECTORS * (stop > SECTORS)] -= 1
    for sector in range(1, SECTORS):
        blocked[sector] += blocked[sector - 1]


@compiled
def _add_candidates(blocked: Ints, is_roomy: bool, candidates: Floats, count: int) -> int:
    """The middle of each opening, and the edges of a wide one: set in a little, if they would graze an obstacle."""
    for first in range(SECTORS):
        if blocked[first] or not blocked[(first - 1) % SECTORS]:
            continue
        last = first
        while not blocked[(last + 1) % SECTORS]:
            last += 1
        candidates[count], count = (first + last) / 2 * _WIDTH, count + 1
        if last - first > _WIDE:
            inset = 0 if is_roomy else _WIDE // 4
            candidates[count], candidates[count + 1], count = (
                (first + inset) * _WIDTH,
                (last - inset) * _WIDTH,
                count + 2,
            )
    return count


@compiled
def _weight(search: LookAhead, points: Floats, x: float, y: float, run: float, rise: float) -> float:
    """Cost of each metre of a step from (x, y), round which `points` lie."""
    squared, loyalty = search.roomy**2, 0.0
    for index in range(len(points)):
        for share in (0.5, 1.0):
            squared = min(squared, (points[index, 0] - share * run) ** 2 + (points[index, 1] - share * rise) ** 2)
    for index in range(len(search.last_branch)):
        gap = (search.last_branch[index, 0] - x - run) ** 2 + (search.last_branch[index, 1] - y - rise) ** 2
        loyalty = max(loyalty, _LOYALTY * (1 - gap / _ON_BRANCH**2))
    squeeze = (search.roomy - math.sqrt(squared)) / max(search.roomy - search.tight, 1e-6)
    return (1 + _SQUEEZE * squeeze**2) * (1 - loyalty)

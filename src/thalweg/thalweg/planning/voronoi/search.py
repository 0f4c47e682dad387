"""The cheapest route over a roadmap, as a rough but safe polyline in field units.

Nodes are joined along the diagram, and also directly wherever their empty discs overlap well. The diagram makes the
search complete; the direct joins make it choose the side of each obstacle as a search of the whole plane would.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import borrowing, compiled, widen
from thalweg.planning.field.climb import MOST_POINTS, climb
from thalweg.planning.field.costs import ROUNDING, Costs, straight_cost
from thalweg.planning.field.heap import SETTLED, Heap, empty_heap, pop, push
from thalweg.planning.voronoi.diagram import best_crossing, trace, trail_space
from thalweg.planning.voronoi.roadmap import NONE, Roadmap, node_at

NO_BARRIERS: Floats = np.empty((0, 3))
_REACH = 2  # tiles on each side in which a direct join is looked for
_DIRECT = 4  # in place of a direction, for a join that does not follow the diagram


class _Rules(NamedTuple):
    """What a route costs, and the discs (x, y, radius) that it must stay out of."""

    costs: Costs
    barriers: Floats


class _Labels(NamedTuple):
    """For each node, its least cost from one end of the route, and its parent and the direction from that.

    For a node that is reached straight from the end: NONE, and how much of that end's approach is used.
    """

    totals: Floats
    joins: Ints


def find_route(
    roadmap: Roadmap, start: Floats, goal: Floats, costs: Costs, barriers: Floats = NO_BARRIERS
) -> Floats | None:
    """Points (N, 2) between two at which the robot fits, staying out of the `barriers` (x, y, radius); or None."""
    count, trail = len(roadmap.nodes), trail_space(roadmap.tile)
    rules = _Rules(costs, barriers)
    from_start, from_goal = (_Labels(np.full(count, math.inf), np.empty((count, 2), dtype=np.int32)) for _ in range(2))
    arrivals, departures = from_start.joins, from_goal.joins
    outward = _approach(roadmap, start, rules, trail, from_start)
    inward = _approach(roadmap, goal, rules, trail, from_goal)
    bound, outward_used, inward_used = _meet(roadmap.sites, outward, inward, rules)
    last = _search(roadmap, (goal[0], goal[1]), rules, bound, from_start, from_goal.totals, empty_heap(count))
    middle = np.empty((0, 2))
    if last != NONE:
        needed, first = _unfold(roadmap, arrivals, last, trail, middle)
        middle = np.empty((needed, 2))
        _unfold(roadmap, arrivals, last, trail, middle)
        outward_used, inward_used = arrivals[first, 1], departures[last, 1]
    elif bound == math.inf:
        return None
    route: Floats = np.concatenate([outward[:outward_used, :2], middle[::-1], inward[inward_used - 1 :: -1, :2]])
    return route


def _approach(roadmap: Roadmap, end: Floats, rules: _Rules, trail: Floats, labels: _Labels) -> Floats:
    """The way from one end up to the diagram and along it to a node: rows of x, y and the cost so far.

    Fills in `labels` for the nodes that can be reached from it.
    """
    radius = rules.costs.radius
    ascent = climb(roadmap.sites, end, radius, radius + 2.0 * roadmap.tile, 0.2)
    way = np.empty((MOST_POINTS + len(trail) + 1, 3))
    way[: len(ascent), :2] = ascent
    return way[: _join(roadmap, way, len(ascent), rules, trail, labels)]


@compiled
def _join(roadmap: Roadmap, way: Floats, summit: int, rules: _Rules, trail: Floats, labels: _Labels) -> int:
    (totals, joins), costs = labels, rules.costs
    sites, links, tile, starts, nodes, _ = roadmap
    x, y = way[summit - 1, 0], way[summit - 1, 1]
    roomiest, best_corner, best_direction = 0.0, widen(NONE), widen(0)
    for row in range(max(0, int(y) - 2), min(links.shape[0], int(y) + 2)):
        for column in range(max(0, int(x) - 2), min(links.shape[1], int(x) + 2)):
            on_x, on_y, clearance, direction = best_crossing(sites, links, row << 16 | column)
            if clearance > roomiest and _link(sites, x, y, on_x, on_y, rules, 0.15) < math.inf:
                roomiest, best_corner, best_direction = clearance, row << 16 | column, direction
    count, reached = summit, NONE
    if best_corner != NONE:
        corner, length = trace(sites, links, tile, best_corner, best_direction, trail)
        while count - summit < length and trail[count - summit, 2] >= costs.radius - ROUNDING:
            way[count, 0], way[count, 1] = trail[count - summit, 0], trail[count - summit, 1]
            count += 1
        if count - summit == length:
            reached = node_at(roadmap, corner)
    way[0, 2] = 0.0
    for index in range(1, count):
        step = _link(sites, way[index - 1, 0], way[index - 1, 1], way[index, 0], way[index, 1], rules, 0.5)
        way[index, 2] = way[index - 1, 2] + step
    if reached != NONE:
        totals[reached], joins[reached, 0], joins[reached, 1] = way[count - 1, 2] + 1.0, NONE, count
    for used in (min(count, 1), summit):
        x, y = way[used - 1, 0], way[used - 1, 1]
        row, column = int(y) // tile, int(x) // tile
        reach = _REACH if used == 1 else 1
        first, stop = max(0, column - reach), min(starts.shape[1] - 1, column + reach + 1)
        for tile_row in range(max(0, row - reach), min(len(starts), row + reach + 1)):
            for node in range(starts[tile_row, first], starts[tile_row, stop]):
                to_x, to_y = np.float64(nodes[node]["x"]), np.float64(nodes[node]["y"])
                far = (to_x - x) ** 2 + (to_y - y) ** 2 > (_REACH * tile) ** 2
                if far or (used > 1 and totals[node] < math.inf):
                    continue
                total = way[used - 1, 2] + _link(sites, x, y, to_x, to_y, rules, 0.0)
                if total < totals[node]:
                    totals[node], joins[node, 0], joins[node, 1] = total, NONE, used
    return count


@compiled
def _meet(sites: Ints, outward: Floats, inward: Floats, rules: _Rules) -> tuple[float, int, int]:
    """The cheapest join between the two approaches that needs no node, and how much of each it uses."""
    best = (math.inf, 1, 1)
    for one in range(len(outward)):
        for other in range(len(inward)):
            x, y, to_x, to_y = outward[one, 0], outward[one, 1], inward[other, 0], inward[other, 1]
            at_ends = one + other == 0 or (one == len(outward) - 1 and other == len(inward) - 1)
            if at_ends or (to_x - x) ** 2 + (to_y - y) ** 2 <= 9.0:
                total = outward[one, 2] + _link(sites, x, y, to_x, to_y, rules, 0.0) + inward[other, 2]
                if total < best[0]:
                    best = (total, one + 1, other + 1)
    return best


@compiled
def _link(sites: Ints, x: float, y: float, to_x: float, to_y: float, rules: _Rules, slack: float) -> float:
    if _barred(x, y, to_x, to_y, rules.barriers):
        return math.inf
    return straight_cost(sites, x, y, to_x, to_y, rules.costs.radius - slack, rules.costs)


@compiled
def _barred(x: float, y: float, to_x: float, to_y: float, barriers: Floats) -> bool:
    run, rise = to_x - x, to_y - y
    hit = False
    for index in range(len(barriers)):
        across, up = barriers[index, 0] - x, barriers[index, 1] - y
        share = min(1.0, max(0.0, (across * run + up * rise) / max(run * run + rise * rise, 1e-9)))
        hit |= (across - share * run) ** 2 + (up - share * rise) ** 2 < barriers[index, 2] ** 2
    return hit


@borrowing
def _search(
    roadmap: Roadmap,
    goal: tuple[float, float],
    rules: _Rules,
    bound: float,
    labels: _Labels,
    remaining: Floats,
    heap: Heap,
) -> int:
    """A*. Returns the last node of the cheapest route that costs less than `bound`, or NONE."""
    (goal_x, goal_y), (costs, barriers), (spent, arrivals) = goal, rules, labels
    _, _, tile, starts, nodes, edges = roadmap
    size, last, per_tile = widen(0), NONE, 1.0 / tile
    cheapest = math.inf  # no step costs less than this, which on a floor without halls is well above 1
    for node in range(len(nodes)):
        cheapest = min(cheapest, nodes[node]["weight"])
    for node in range(len(nodes)):
        if spent[node] < math.inf:
            ahead = cheapest * math.sqrt((nodes[node]["x"] - goal_x) ** 2 + (nodes[node]["y"] - goal_y) ** 2)
            size = push(heap, size, node, spent[node] + ahead)
    while size > 0 and heap.keys[0] < bound:
        node, size = pop(heap, size)
        here, so_far = nodes[node], spent[node]
        if so_far + remaining[node] < bound:
            bound, last = so_far + remaining[node], node
        x, y, room = np.float64(here["x"]), np.float64(here["y"]), np.float64(here["clearance"])
        row, column = int(y * per_tile), int(x * per_tile)
        if here["corner"] != NONE:  # its edges end in the tiles around its corner's
            row = int(((here["corner"] >> 16) + 0.5) * per_tile)
            column = int(((here["corner"] & 0xFFFF) + 0.5) * per_tile)
        reach = _REACH if room > costs.ample else 1
        first, stop = max(0, column - reach), min(starts.shape[1] - 1, column + reach + 1)
        for tile_row in range(max(0, row - reach), min(len(starts), row + reach + 1)):
            for other in range(starts[tile_row, first], starts[tile_row, stop]):
                index = np.uint64(other)
                if heap.places[index] == SETTLED:
                    continue
                there = nodes[index]
                to_x, to_y, other_room = np.float64(there["x"]), np.float64(there["y"]), np.float64(there["clearance"])
                squared = (to_x - x) ** 2 + (to_y - y) ** 2
                total, way = so_far + math.sqrt(squared) * 0.5 * (here["weight"] + there["weight"]), _DIRECT
                if total >= spent[index]:
                    continue
                if not _discs_overlap(room, other_room, squared, costs):
                    total = math.inf
                    for direction in range(4):
                        edge = edges[node, direction]
                        fits = edge["clearance"] >= costs.radius - ROUNDING
                        if edge["corner"] == there["corner"] and fits and so_far + edge["cost"] < total:
                            total, way = so_far + edge["cost"], direction
                if total < spent[index] and not _barred(x, y, to_x, to_y, barriers):
                    spent[index], arrivals[index, 0], arrivals[index, 1] = total, node, way
                    ahead = cheapest * math.sqrt((to_x - goal_x) ** 2 + (to_y - goal_y) ** 2)
                    size = push(heap, size, widen(other), total + ahead)
    return last


@compiled
def _discs_overlap(radius: float, other_radius: float, squared_distance: float, costs: Costs) -> bool:
    """Whether two empty discs leave the robot room between their centres, and most of what it has at them."""
    smaller, larger = min(radius, other_radius), max(radius, other_radius)
    needed = max(costs.radius, 0.7 * min(smaller, costs.ample))
    # The discs' common chord lies `offset / (2 * distance)` from the smaller one's centre, towards the other.
    offset = max(0.0, squared_distance + smaller * smaller - larger * larger)
    return smaller >= needed and offset * offset <= 4.0 * squared_distance * (smaller * smaller - needed * needed)


@compiled
def _unfold(roadmap: Roadmap, arrivals: Ints, node: int, trail: Floats, points: Floats) -> tuple[int, int]:
    """Write as much of the route as `points` holds, last point first. Returns its full size and its first node."""
    sites, links, tile, _, nodes, _ = roadmap
    count = 0
    while True:
        if count < len(points):
            points[count, 0], points[count, 1] = nodes[node]["x"], nodes[node]["y"]
        count += 1
        parent, direction = arrivals[node, 0], widen(arrivals[node, 1])
        if parent == NONE:
            return count, node
        if direction != _DIRECT:
            length = trace(sites, links, tile, widen(nodes[parent]["corner"]), direction, trail)[1]
            for index in range(length - 1, -1, -1):
                if count < len(points):
                    points[count, 0], points[count, 1] = trail[index, 0], trail[index, 1]
                count += 1
        node = parent

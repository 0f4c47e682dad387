"""Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel) from a tight pose, along a route, to where the route can take over.

All is in field units. A search from a goal runs backwards in time.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import borrowing, compiled, widen
from thalweg.geometry.footprint import RoundedPolygon
from thalweg.mapping.clearance import clearance_at
from thalweg.planning.field.heap import SETTLED, Heap, empty_heap, pop, push
from thalweg.planning.poses.outline import room_at, room_between

FAILED, JOINED, ARRIVED = 0, 1, 2
X, Y, YAW, SPENT, ROOM, RANK = range(6)  # a node's columns
PARENT, MOVE, PLACE = range(3)  # and its links: the place is the index of the route's nearest point
_GREED = 1.4  # on the way that remains
_PULL = 5.0  # cost of each unit of length that the centre lacks to a place with room to turn
_ASIDE = 0.6  # and of each that it lies beside the route
_CROWDING = 1.0  # share by which a move with no room to spare is dearer
_ON_ROUTE = 0.07  # rad


class PoseProblem(NamedTuple):
    """`route` (N, 4) holds x, y, the heading to drive it at, and the distance from `origin`.

    The search ends at `target`, whose heading may be NaN, if that is within `shot`. Or else it ends from the route's
    point `past` on: where there is `open_room` round the centre, or from `lined_up` on, on the route and along it.
    """

    sites: Ints
    body: RoundedPolygon
    origin: Floats
    target: Floats
    route: Floats
    past: int
    lined_up: int
    open_room: float
    shot: float
    ahead_cost: float
    astern_cost: float


class Lattice(NamedTuple):
    """`moves` (N, 5) are ahead, left, turn, cost and gear; a change of gear costs `gear_cost`. Poses count as one if
    they share a bin of `bins` (along and across the origin, and heading). Room beyond `comfort` is worth nothing."""

    moves: Floats
    bins: Floats
    gear_cost: float
    margin: float
    comfort: float


def search(problem: PoseProblem, lattice: Lattice, most_nodes: int) -> tuple[int, Floats]:
    """How it ended, and the poses (N, 3) from the origin."""
    nodes, links = np.empty((most_nodes, 6)), np.empty((most_nodes, 3), np.int32)
    table = np.full((1 << (2 * most_nodes).bit_length(), 2), -1, np.int64)
    shot = np.empty((4, 3))
    ending, node = _search(problem, lattice, nodes, links, table, empty_heap(most_nodes), shot)
    chain = []
    while node >= 0:
        chain.append(node)
        node = links[node, PARENT]
    poses = nodes[chain[::-1], :3]
    return ending, np.vstack([poses, shot[1:]]) if ending == ARRIVED else poses


@compiled
def _search(
    problem: PoseProblem, lattice: Lattice, nodes: Floats, links: Ints, table: Ints, heap: Heap, shot: Floats
) -> tuple[int, int]:
    sites, body, origin, moves, margin = problem.sites, problem.body, problem.origin, lattice.moves, lattice.margin
    for axis in range(3):
        nodes[0, axis] = origin[axis]
    nodes[0, SPENT], nodes[0, RANK], links[0, PARENT], links[0, MOVE], links[0, PLACE] = 0.0, 0.0, -1, -1, 0
    nodes[0, ROOM] = room_at(sites, body, origin[0], origin[1], origin[2], 0.0, lattice.comfort)
    origin_cos, origin_sin = math.cos(origin[2]), math.sin(origin[2])
    count, size = 1, push(heap, widen(0), widen(0), 0.0)
    while size > 0 and count + len(moves) <= len(nodes):
        node, size = pop(heap, size)
        x, y, yaw, room = nodes[node, X], nodes[node, Y], nodes[node, YAW], nodes[node, ROOM]
        if _shoots(problem, x, y, yaw, margin, shot):
            return ARRIVED, node
        if node > 0 and _joins(problem, x, y, yaw, widen(links[node, PLACE]), lattice.bins[0]):
            return JOINED, node
        cos, sin = math.cos(yaw), math.sin(yaw)
        for move in range(len(moves)):
            ahead, left, turn = moves[move, 0], moves[move, 1], moves[move, 2]
            to_x, to_y, to_yaw = x + cos * ahead - sin * left, y + sin * ahead + cos * left, yaw + turn
            along = (origin_cos * (to_x - origin[0]) + origin_sin * (to_y - origin[1])) / lattice.bins[0]
            across = (origin_cos * (to_y - origin[1]) - origin_sin * (to_x - origin[0])) / lattice.bins[1]
            slot = _slot(table, along, across, (to_yaw - origin[2]) % math.tau / lattice.bins[2])
            rival = table[slot, 1]
            if rival >= 0 and heap.places[rival] == SETTLED:
                continue
            spent = nodes[node, SPENT] + moves[move, 3] * (1 + _CROWDING * (1 - room / lattice.comfort))
            spent += lattice.gear_cost * (node > 0 and moves[move, 4] != moves[links[node, MOVE], 4])
            place, remaining = _remaining(problem, to_x, to_y, widen(links[node, PLACE]))
            if rival >= 0 and nodes[rival, RANK] <= spent + remaining:
                continue
            to_room = room_at(sites, body, to_x, to_y, to_yaw, margin, lattice.comfort)
            travel = abs(ahead) + abs(left) + abs(turn) * body.outer_radius
            is_free = to_room >= margin
            if is_free and room + to_room - travel < margin:  # a corner could slip past between the two
                is_free = room_at(sites, body, (x + to_x) / 2, (y + to_y) / 2, yaw + turn / 2, margin, margin) >= margin
            if not is_free:
                continue
            child = rival if rival >= 0 else count
            count, table[slot, 1] = count + (rival < 0), child
            nodes[child, X], nodes[child, Y], nodes[child, YAW] = to_x, to_y, to_yaw
            nodes[child, SPENT], nodes[child, ROOM], nodes[child, RANK] = spent, to_room, spent + remaining
            links[child, PARENT], links[child, MOVE], links[child, PLACE] = node, move, place
            size = push(heap, size, child, spent + remaining)
    return FAILED, -1


@borrowing
def _slot(table: Ints, along: float, across: float, heading: float) -> int:
    """The row of a hash table, of keys and nodes, for a bin. A row that has no node yet is taken over."""
    key = (int(along + 500_000.5) << 40) + (int(across + 500_000.5) << 20) + int(heading + 0.5)
    slot = (key * 0x2545F4914F6CDD1D >> 32) & (len(table) - 1)
    while table[slot, 1] >= 0 and table[slot, 0] != key:
        slot = (slot + 1) & (len(table) - 1)
    table[slot, 0] = key
    return slot


@borrowing
def _remaining(problem: PoseProblem, x: float, y: float, near: int) -> tuple[int, float]:
    """The route's nearest point, looked for about the one `near`, and a guess at the cost that is left."""
    route, least, place = problem.route, np.inf, near
    for index in range(max(near - 2, 0), min(near + 4, len(route))):
        squared = (route[index, 0] - x) ** 2 + (route[index, 1] - y) ** 2
        if squared < least:
            least, place = squared, index
    first = min(place, len(route) - 2)
    run, rise = route[first + 1, 0] - route[first, 0], route[first + 1, 1] - route[first, 1]
    dx, dy, length = x - route[first, 0], y - route[first, 1], max(route[first + 1, 3] - route[first, 3], 1e-9)
    way = abs(route[-1, 3] - route[first, 3] - (dx * run + dy * rise) / length)
    aside = abs(dy * run - dx * rise) / length
    lacking = max(0.0, problem.open_room - clearance_at(problem.sites, x, y))
    return place, _GREED * way + _ASIDE * aside + _PULL * lacking


@borrowing
def _joins(problem: PoseProblem, x: float, y: float, yaw: float, place: int, within: float) -> bool:
    if place < problem.past:
        return False
    if clearance_at(problem.sites, x, y) >= problem.open_room:
        return True
    dx, dy, heading = x - problem.route[place, 0], y - problem.route[place, 1], problem.route[place, 2]
    is_on_route = abs(dy * math.cos(heading) - dx * math.sin(heading)) < within / 2
    return place >= problem.lined_up and is_on_route and abs(_wrapped(yaw - heading)) < _ON_ROUTE


@borrowing
def _shoots(problem: PoseProblem, x: float, y: float, yaw: float, margin: float, shot: Floats) -> bool:
    """Whether a turn, a straight and a turn lead to the target. They are left in `shot`."""
    target = problem.target
    distance = math.hypot(target[0] - x, target[1] - y)
    if distance > problem.shot:
        return False
    bearing = math.atan2(target[1] - y, target[0] - x) if distance > 1e-6 else yaw
    least, facing = np.inf, yaw
    for cost, heading in ((problem.ahead_cost, bearing), (problem.astern_cost, bearing + math.pi)):
        turns = abs(_wrapped(heading - yaw)) + (0.0 if math.isnan(target[2]) else abs(_wrapped(target[2] - heading)))
        if cost * (distance + 1e-6) + turns * problem.body.outer_radius < least:
            least, facing = cost * (distance + 1e-6) + turns * problem.body.outer_radius, yaw + _wrapped(heading - yaw)
    last = facing if math.isnan(target[2]) else facing + _wrapped(target[2] - facing)
    for row, pose in enumerate(
        ((x, y, yaw), (x, y, facing), (target[0], target[1], facing), (target[0], target[1], last))
    ):
        shot[row, 0], shot[row, 1], shot[row, 2] = pose
    most = margin + problem.body.outer_radius
    margin = min(margin, 0.8 * room_at(problem.sites, problem.body, target[0], target[1], last, 0.0, most))
    if margin < 0.4 or room_at(problem.sites, problem.body, target[0], target[1], facing, margin, margin) < margin:
        return False
    return room_between(problem.sites, problem.body, shot, margin, most) >= margin


@borrowing
def _wrapped(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi

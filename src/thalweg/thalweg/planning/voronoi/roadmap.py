"""The diagram as a sparse graph, stored tile by tile so that a change rebuilds only the tiles that it reaches.

Besides the diagram's nodes, each roomy tile has one at its centre. These let a route cross a hall directly, where the
diagram would lead it through the middle.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled, widen
from thalweg.mapping.distance import squared_distance
from thalweg.planning.field.costs import Costs, weight
from thalweg.planning.voronoi.diagram import best_crossing, is_node, mark_links, trace, trail_space

Table = NDArray[np.void]
NONE = -1
NODE = np.dtype([("x", "f4"), ("y", "f4"), ("clearance", "f4"), ("weight", "f4"), ("corner", "i4")])
EDGE = np.dtype([("corner", "i4"), ("cost", "f4"), ("clearance", "f4")])  # where it ends; its least clearance


class Roadmap(NamedTuple):
    """The nodes of tile (row, column) are `nodes[starts[row, column] : starts[row, column + 1]]`, and
    `edges[node, direction]` follows the diagram to the next node. A tile is `tile` cells square."""

    sites: Ints
    links: Ints
    tile: int
    starts: Ints
    nodes: Table
    edges: Table


def build_roadmap(sites: Ints, costs: Costs) -> Roadmap:
    height, width = sites.shape
    tile = min(64, max(6, round(0.7 * costs.ample)))
    starts = np.zeros((-(-height // tile), -(-width // tile) + 1), dtype=np.int32)
    empty = Roadmap(sites, np.zeros(sites.shape, np.uint8), tile, starts, np.empty(0, NODE), np.empty((0, 4), EDGE))
    return repair_roadmap(empty, np.tile(np.array([0, width], dtype=np.int64), (height, 1)), costs)


def repair_roadmap(old: Roadmap, spans: Ints, costs: Costs) -> Roadmap:
    """The roadmap after the sites within each row's span of columns have changed. `old` is spent."""
    mark_links(old.sites, old.links, spans, costs.radius)
    stale = np.zeros((old.starts.shape[0], old.starts.shape[1] - 1), dtype=np.bool_)
    most = len(old.nodes) + _mark_stale(old.links, spans, old.tile, stale)
    new = old._replace(starts=np.empty_like(old.starts), nodes=np.empty(most, NODE), edges=np.empty((most, 4), EDGE))
    count = _fill(old, new, stale, costs, trail_space(old.tile))
    return new._replace(nodes=new.nodes[:count], edges=new.edges[:count])


@compiled
def node_at(roadmap: Roadmap, corner: int) -> int:
    """The index of the node at a corner, or NONE."""
    row, column = (corner >> 16) // roadmap.tile, (corner & 0xFFFF) // roadmap.tile
    for node in range(roadmap.starts[row, column], roadmap.starts[row, column + 1]):
        if roadmap.nodes[node]["corner"] == corner:
            return node
    return NONE


@compiled
def _mark_stale(links: Ints, spans: Ints, tile: int, stale: Bools) -> int:
    """Mark the tiles that the spans touch and those whose edges run into them; return a bound on their nodes."""
    most = 0
    for tile_row in range(stale.shape[0]):
        first, stop = links.shape[1], 0
        for row in range(max(0, (tile_row - 1) * tile - 1), min(len(spans), (tile_row + 1) * tile + 2)):
            first, stop = min(first, spans[row, 0]), max(stop, spans[row, 1])
        if first >= stop:
            continue
        first, stop = max(0, first - 2) // tile, min(stale.shape[1], stop // tile + 2)
        for tile_column in range(first, stop):
            stale[tile_row, tile_column] = True
        most += stop - first
        for row in range(tile_row * tile, min(len(links), (tile_row + 1) * tile)):
            marks = links[row, first * tile : stop * tile]
            for index in range(len(marks)):
                most += marks[index] != 0
    return most


@compiled
def _fill(old: Roadmap, new: Roadmap, stale: Bools, costs: Costs, trail: Floats) -> int:
    count = widen(0)
    for row in range(stale.shape[0]):
        for column in range(stale.shape[1]):
            new.starts[row, column] = count
            if stale[row, column]:
                count = _fill_tile(new, row * new.tile, column * new.tile, count, costs, trail)
                continue
            for node in range(old.starts[row, column], old.starts[row, column + 1]):
                new.nodes[count] = old.nodes[node]
                for direction in range(4):
                    new.edges[count, direction] = old.edges[node, direction]
                count += 1
        new.starts[row, stale.shape[1]] = count
    return count


@compiled
def _fill_tile(roadmap: Roadmap, first_row: int, first_column: int, count: int, costs: Costs, trail: Floats) -> int:
    sites, links, tile, _, nodes, edges = roadmap
    stop_row, stop_column = min(first_row + tile, links.shape[0]), min(first_column + tile, links.shape[1])
    for row in range(first_row, stop_row):
        for column in range(first_column, stop_column):
            ways, corner = links[np.uint64(row), np.uint64(column)], row << 16 | column
            if ways == 0 or not is_node(ways, corner, tile):
                continue
            x, y, clearance, _ = best_crossing(sites, links, corner)
            _set_node(nodes, edges, count, x, y, clearance, corner, costs)
            for direction in range(4):
                if ways >> direction & 1:
                    end, length = trace(sites, links, tile, corner, direction, trail)
                    cost, least, from_x, from_y = 0.0, clearance, x, y
                    for index in range(length):
                        to_x, to_y, room = trail[index, 0], trail[index, 1], trail[index, 2]
                        cost += math.sqrt((to_x - from_x) ** 2 + (to_y - from_y) ** 2) * weight(room, costs)
                        least, from_x, from_y = min(least, room), to_x, to_y
                    edge = edges[count, direction]
                    # The last half cell, from the final crack to the node, is charged at its usual length.
                    edge["corner"], edge["cost"], edge["clearance"] = end, cost + 0.5 * weight(least, costs), least
            count += 1
    row, column = (first_row + stop_row) // 2, (first_column + stop_column) // 2
    clearance = math.sqrt(squared_distance(sites[row, column], float(column), float(row)))
    if clearance >= max(costs.radius + 1, 0.85 * tile):
        _set_node(nodes, edges, count, float(column), float(row), clearance, widen(NONE), costs)
        count += 1
    return count


@compiled
def _set_node(
    nodes: Table, edges: Table, index: int, x: float, y: float, clearance: float, corner: int, costs: Costs
) -> None:
    node = nodes[index]
    node["x"], node["y"], node["corner"] = x, y, corner
    node["clearance"], node["weight"] = clearance, weight(clearance, costs)
    for direction in range(4):
        edge = edges[index, direction]
        edge["corner"], edge["cost"], edge["clearance"] = NONE, 0.0, 0.0

"""The Voronoi diagram of a grid, as the cracks between cells whose sites lie far apart.

A *corner* is where four cells meet, numbered like the cell below and to its left: `row << 16 | column`. Its byte in
`links` has a bit for each direction (east, north, west, south) in which a crack of the diagram leaves it.

No disc passes between two sites that are closer together than its diameter, so their crack leads nowhere new. Leaving
such cracks out removes the spurs that rough walls grow and loses no passage (Chazal and Lieutier's lambda-medial axis).
"""

import math

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import compiled
from thalweg.mapping.distance import squared_distance
from thalweg.planning.field.costs import ROUNDING

EAST, NORTH, WEST, SOUTH = 0, 1, 2, 3
_CORNER_STEPS = (1, 1 << 16, -1, -(1 << 16))
_TWO_BITS = sum(1 << links for links in range(16) if links.bit_count() == 2)


@compiled
def mark_links(sites: Ints, links: Ints, spans: Ints, radius: float) -> None:
    """Find the cracks that a disc fits on, at every corner of the cells within each row's span of columns."""
    # Three quarters of the diameter, since sites and cracks are only as fine as the grid.
    apart = np.int32(max(2.0, 1.5 * radius - 0.5) ** 2)
    height, width = sites.shape
    for row in range(height - 1):
        first = max(0, min(spans[row, 0], spans[row + 1, 0]) - 1)
        stop = min(width - 1, max(spans[row, 1], spans[row + 1, 1]))
        lower, upper, marks = sites[row, first:], sites[row + 1, first:], links[row, first:]
        for index in range(stop - first):
            south_west, south_east = lower[index], lower[index + 1]
            north_west, north_east = upper[index], upper[index + 1]
            marks[index] = (
                (_squared_gap(south_east, north_east) >= apart) << EAST
                | (_squared_gap(north_west, north_east) >= apart) << NORTH
                | (_squared_gap(south_west, north_west) >= apart) << WEST
                | (_squared_gap(south_west, south_east) >= apart) << SOUTH
            )
        for index in range(stop - first):
            if marks[index]:
                for direction in range(4):
                    if marks[index] >> direction & 1:
                        clearance = crossing(sites, row << 16 | (first + index), direction)[2]
                        if clearance < radius - ROUNDING:
                            marks[index] ^= 1 << direction


@compiled
def _squared_gap(one: int, other: int) -> np.int32:
    """In 32 bits throughout, so that twice as many fit a vector register."""
    across, along = np.int32((one & 0xFFFF) - (other & 0xFFFF)), np.int32((one >> 16) - (other >> 16))
    return np.int32(np.int32(across * across) + np.int32(along * along))


@compiled
def crossing(sites: Ints, corner: int, direction: int) -> tuple[float, float, float, float]:
    """Where the true bisector passes between the two cells of a crack: x, y, clearance, and the gap between sites."""
    column, row = (corner & 0xFFFF) + (direction == EAST), (corner >> 16) + (direction == NORTH)
    right = direction & 1
    up = 1 - right
    one, other = sites[row, column], sites[row + up, column + right]
    x, y = float(column), float(row)
    lead = squared_distance(other, x, y) - squared_distance(one, x, y)
    lag = squared_distance(one, x + right, y + up) - squared_distance(other, x + right, y + up)
    share = lead / max(lead + lag, 1e-9)
    x, y = x + share * right, y + share * up
    squared, squared_gap = squared_distance(one, x, y), float(_squared_gap(one, other))
    # The narrowest point of a gap may fall between two cracks: those next to it report it.
    if squared - 0.25 * squared_gap <= 0.5:
        squared = 0.25 * squared_gap
    return x, y, math.sqrt(squared), math.sqrt(squared_gap)


@compiled
def is_node(links: int, corner: int, tile: int) -> bool:
    """Junctions and ends are nodes, and so is each corner where the diagram enters a tile."""
    if not _TWO_BITS >> links & 1:
        return links != 0
    on_west_side = links >> WEST & 1 == 1 and np.uint32(corner & 0xFFFF) % np.uint32(tile) == 0
    return on_west_side or (links >> SOUTH & 1 == 1 and np.uint32(corner >> 16) % np.uint32(tile) == 0)


@compiled
def best_crossing(sites: Ints, links: Ints, corner: int) -> tuple[float, float, float, int]:
    """The roomiest point of the diagram at a corner: x, y, clearance and its crack's direction."""
    best = (0.0, 0.0, 0.0, 0)
    for direction in range(4):
        if links[corner >> 16, corner & 0xFFFF] >> direction & 1:
            x, y, clearance, _ = crossing(sites, corner, direction)
            if clearance > best[2]:
                best = (x, y, clearance, direction)
    return best


@compiled
def trace(sites: Ints, links: Ints, tile: int, corner: int, direction: int, trail: Floats) -> tuple[int, int]:
    """Follow the diagram to the next node, or round to the first corner, writing each `crossing` to `trail`.

    Returns the last corner and the number of rows written, which `trail_space` has room for.
    """
    first, count = corner, 0
    while True:
        trail[count, 0], trail[count, 1], trail[count, 2], trail[count, 3] = crossing(sites, corner, direction)
        count += 1
        corner += _CORNER_STEPS[direction]
        ways = links[corner >> 16, corner & 0xFFFF]
        if corner == first or is_node(ways, corner, tile):
            return corner, count
        onward = ways ^ 1 << (direction ^ 2)
        direction = (onward >> 1) - (onward >> 3)


def trail_space(tile: int) -> Floats:
    return np.empty(((tile + 2) ** 2, 4))

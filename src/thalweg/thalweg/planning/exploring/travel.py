"""What it costs to get from place to place on the Voronoi graph, to many places at once."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.geometry.footprint import Footprint
from thalweg.mapping.clearance import ClearanceField
from thalweg.mapping.grid import Grid
from thalweg.planning.field.costs import Costs, straight_cost
from thalweg.planning.voronoi.roadmap import NONE, build_roadmap

PADDING = 0.03  # m added to the robot's radius, a little more than a planner's so that the planner agrees
_AMPLE = 1.0  # m
_PENALTY, _SQUEEZE = 0.2, 20.0  # a cost is close to a length, except where there is no room to turn
_SHORTCUT = 1.7  # tiles of the roadmap within which nodes that see each other are joined
_ENTRY = 3.0  # the same for joining a place to the graph


class TravelGraph:
    """Travel costs between the nodes of the Voronoi graph.

    `points` (N, 2) are the nodes in the map frame, and `clearances` their room (m). Unknown cells are blocked.
    """

    def __init__(self, grid: Grid, footprint: Footprint) -> None:
        size, self._field = grid.resolution, ClearanceField(grid)
        radius = max(1.0, (footprint.inner_radius + PADDING) / size)
        snug = max(footprint.outer_radius / size, radius) + 1.0
        self._costs = Costs(radius, snug, max(_AMPLE / size, 1.5 * snug), _PENALTY, _SQUEEZE)
        roadmap = build_roadmap(self._field.sites, self._costs)
        nodes, self._tile = roadmap.nodes, roadmap.tile
        self._places = np.column_stack([nodes["x"], nodes["y"]]).astype(float)
        self.points, self.clearances = self._field.to_map(self._places), nodes["clearance"] * size
        starts, ways = np.nonzero(roadmap.edges["corner"] != NONE)
        along, by_corner = roadmap.edges[starts, ways], np.argsort(nodes["corner"])
        ends = by_corner[np.searchsorted(nodes["corner"], along["corner"], sorter=by_corner)]
        one, other = KDTree(self._places).query_pairs(_SHORTCUT * self._tile, output_type="ndarray").reshape(-1, 2).T
        across = _straight_costs(self._field.sites, self._places[one], self._places[other], radius, self._costs)
        costs = np.concatenate([along["cost"], across]) * size + 1e-6
        starts, ends = np.concatenate([starts, one]), np.concatenate([ends, other])
        # A sparse matrix adds up repeated links, so only the cheapest of each goes in.
        order = np.argsort(costs)[: np.isfinite(costs).sum()]
        kept = order[np.unique(starts[order] * len(nodes) + ends[order], return_index=True)[1]]
        self._links = starts[kept], ends[kept], costs[kept]

    def costs_from(self, place: Floats) -> tuple[Floats, Ints]:
        """The cost (m) to each node, infinite if there is no way, and the node before it; N stands for the place."""
        here, count = self._field.to_field(place), len(self.points)
        near = np.flatnonzero(np.hypot(*(self._places - here).T) < _ENTRY * self._tile)
        room = float(self._field.at(place)[0]) / self._field.resolution
        least = min(self._costs.radius, max(0.6, room - 0.5))  # a robot may stand closer to a wall than it would drive
        entries = _straight_costs(
            self._field.sites, np.tile(here, (len(near), 1)), self._places[near], least, self._costs
        )
        near, entries = near[np.isfinite(entries)], entries[np.isfinite(entries)] * self._field.resolution + 1e-6
        links: Any = zip(self._links, (np.full(len(near), count), near, entries), strict=True)
        starts, ends, lengths = (np.concatenate(parts) for parts in links)
        costs, before = dijkstra(_matrix(count + 1, starts, ends, lengths), False, count, True)
        return costs[:count], before[:count]

    def costs_among(self, nodes: Ints) -> Floats:
        """The cost (m) from each of these nodes to every node."""
        return np.asarray(dijkstra(_matrix(len(self.points), *self._links), False, nodes))

    def is_clear(self, starts: Floats, ends: Floats) -> Bools:
        """Whether the robot can drive each straight line between points (N, 2)."""
        sites, costs = self._field.sites, self._costs
        lengths = _straight_costs(sites, self._field.to_field(starts), self._field.to_field(ends), costs.radius, costs)
        return np.isfinite(lengths)

    def room_at(self, points: Floats) -> Floats:
        """The distance (m) from points (N, 2) to the nearest cell that is not free."""
        return self._field.at(points)


def _matrix(count: int, starts: Ints, ends: Ints, costs: Floats) -> csr_matrix:
    return csr_matrix((costs, (starts.astype(np.int32), ends.astype(np.int32))), shape=(count, count))


@compiled
def _straight_costs(sites: Ints, starts: Floats, ends: Floats, least: float, costs: Costs) -> Floats:
    found = np.empty(len(starts))
    for at in range(len(starts)):
        found[at] = straight_cost(sites, starts[at, 0], starts[at, 1], ends[at, 0], ends[at, 1], least, costs)
    return found

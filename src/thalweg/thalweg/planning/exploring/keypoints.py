"""Masin's keypoint graph: places drawn at random, joined as the robot finds the straight ways between them."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from thalweg.arrays import Floats, Ints
from thalweg.planning.exploring.travel import TravelGraph

_WEIGHT = 100.0
_PAPER_REACH = 15.0  # the neighbourhood's radius in the paper's units, which its weights are tuned to


class KeypointGraph:
    """Places to search from, and the ways between them.

    `points` (N, 2) begin with the `drawn` ones. Neighbours lie within `reach` (m) of each other.
    """

    def __init__(self, points: Floats, reach: float) -> None:
        self.points, self.drawn, self._reach = points, len(points), reach
        self.visited: list[int] = []
        self.edges: set[tuple[int, int]] = set()

    def add(self, point: Floats) -> int:
        self.points = np.vstack([self.points, point])
        return len(self.points) - 1

    def visit(self, index: int, ways: TravelGraph) -> Ints:
        """The update rule: join a keypoint to each neighbour that can be driven straight to, and give those."""
        self.visited.append(index)
        distances = self._distances(np.arange(len(self.points)), [index])[:, 0]
        near = np.flatnonzero((distances > 0) & (distances <= self._reach))
        near = near[ways.is_clear(np.tile(self.points[index], (len(near), 1)), self.points[near])]
        self.edges.update((index, other) for other in near.tolist())
        return near

    def fitness(self, candidates: Ints) -> Floats:
        """The decision's measure: far from the last keypoint visited, and from all those visited before."""
        distances = self._distances(candidates, self.visited) * _PAPER_REACH / self._reach
        is_near = (distances > 0) & (distances <= _PAPER_REACH)
        weights = _WEIGHT * (distances > 0).all(axis=1) - (is_near * _WEIGHT / np.maximum(distances, 1e-9)).sum(axis=1)
        return np.asarray(distances[:, -1] + weights / (1 + is_near.sum(axis=1)))

    def lengths_from_last(self) -> Floats:
        """The way (m) along the edges to each keypoint; infinite where the graph is cut."""
        one, other = np.array(sorted(self.edges), np.int32).reshape(-1, 2).T
        lengths = np.hypot(*(self.points[one] - self.points[other]).T)
        matrix = coo_matrix((lengths, (one, other)), (len(self.points),) * 2).tocsr()
        return np.asarray(dijkstra(matrix, False, self.visited[-1]))

    def bridge(self, route: Floats, ways: TravelGraph) -> int:
        """Add as few keypoints as carry the graph along a route (N, 2) from the last one visited. Gives its end."""
        last = self.visited[-1]
        while len(route) > 1:
            is_near = np.hypot(*(route - route[0]).T) <= self._reach
            in_view = np.flatnonzero(is_near & ways.is_clear(np.tile(route[0], (len(route), 1)), route))
            route = route[int(in_view.max(initial=1)) :]
            self.edges.add((last, last := self.add(route[0])))
        return last

    def _distances(self, these: Ints, those: list[int]) -> Floats:
        return np.asarray(np.linalg.norm(self.points[these, None] - self.points[those], axis=2))

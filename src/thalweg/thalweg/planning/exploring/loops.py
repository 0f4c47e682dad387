"""Finding a loop that is worth closing: earlier track that is near on the map, and far by the way driven.

A mapper can close a loop only where the robot drives again on its earlier track, and frontiers give it no reason to
(Stachniss, Hähnel and Burgard, "Exploration with Active Loop-Closing for FastSLAM").
"""

import math

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.planning.exploring.frontier_map import FrontierMap

_SPACING = 1.0  # m between the track's points
_SAME_PLACE = 1.5  # m between points that count as one visit to a place, if no wall parts them
_MOST_DETOUR = 0.15  # of a loop's length, that closing it may add
_OVERLAP = 12.0  # m along the earlier track; a bare corridor needs that much for two closures to agree


class DrivenTrack:
    """Where the robot has been, in the map frame. Loops under `least_loop` (m) are left open; 0 leaves all open."""

    def __init__(self, least_loop: float) -> None:
        self._least_loop = least_loop
        self._points: list[tuple[float, float]] = []
        self._tried: list[tuple[int, int]] = []

    def add(self, map_from_base: Pose) -> None:
        if not self._points or math.dist(self._points[-1], map_from_base[:2]) >= _SPACING:
            self._points.append((map_from_base.x, map_from_base.y))

    def take_revisit(self, frontier_map: FrontierMap) -> int | None:
        """The viewpoint to drive to in order to close a loop, if there is one. Each loop is given once."""
        if not 0 < self._least_loop < 2 * _SPACING * len(self._points) or not len(frontier_map.viewpoints):
            return None
        points = np.array(self._points)
        driven = self._lengths_back(points, frontier_map)
        apart, nearest = KDTree(frontier_map.graph.points[frontier_map.viewpoints]).query(points)
        nodes = frontier_map.viewpoints[nearest]
        direct = np.where(apart < _SAME_PLACE, frontier_map.costs[nodes], math.inf)
        closes = (driven + direct >= self._least_loop) & (direct <= _MOST_DETOUR * driven)
        if not closes.any():
            return None
        along = np.flatnonzero((direct <= direct[closes].min() + _OVERLAP) & (direct < driven / 2))
        choice = int(along[direct[along].argmax()])
        self._tried.append((len(points) - 1, int(np.flatnonzero(closes)[direct[closes].argmin()])))
        return int(nodes[choice])

    def _lengths_back(self, points: Floats, frontier_map: FrontierMap) -> Floats:
        """The shortest way (m) from the newest point to each, along the track and across where it meets itself."""
        meetings = KDTree(points).query_pairs(_SAME_PLACE, output_type="ndarray").reshape(-1, 2)
        meetings = meetings[meetings[:, 1] > meetings[:, 0] + 1]
        meetings = meetings[frontier_map.graph.is_clear(points[meetings[:, 0]], points[meetings[:, 1]])]
        steps = np.arange(len(points) - 1)[:, None] + (0, 1)
        one, other = np.vstack([steps, meetings, np.array(self._tried, int).reshape(-1, 2)]).T
        links = coo_matrix((np.hypot(*(points[one] - points[other]).T) + 1e-6, (one, other)), (len(points),) * 2)
        return np.asarray(dijkstra(links.tocsr(), False, len(points) - 1))

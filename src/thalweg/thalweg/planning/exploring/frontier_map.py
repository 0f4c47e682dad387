"""One map from where the robot stands: the floor that it may be able to reach, and the places to look at it from."""

import math

import cv2
import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Grid
from thalweg.planning.exploring.spots import spots_within
from thalweg.planning.exploring.travel import PADDING, TravelGraph
from thalweg.planning.exploring.visibility import VisibilityGrid, plain_map

DEPTH = 1.0  # m beyond a frontier that is taken to be floor
_APART = 0.45  # m; each square of this side keeps its roomiest node as a viewpoint
_CRAMPED = 3.0  # m of cost for stopping where there is no room to turn
_SQUARE = np.ones((3, 3), np.uint8)


class FrontierMap:
    """The reachable floor of a partial map, and the places from which to see more of it.

    `spots` (N, 2) sample that floor, and `is_unknown` tells those beyond a frontier.

    `viewpoints` are the nodes of `graph` that can be driven to, and `costs` (m) those of stopping at each node.
    """

    def __init__(self, grid: Grid, footprint: Footprint, pose: Pose) -> None:
        self.grid = grid = plain_map(grid, DEPTH + footprint.outer_radius)
        self.pose, self._here = pose, np.array(pose[:2])
        column, row = np.round(grid.to_cell_units(self._here)).clip(-1e6, 1e6).astype(int).tolist()
        under = np.zeros(grid.cells.shape, np.uint8)
        cv2.circle(under, (column, row), round(footprint.outer_radius / grid.resolution), 1, -1)
        grid.cells[(under == 1) & (grid.cells == UNKNOWN)] = FREE  # a lidar may never have seen where the robot is
        self.sight, self.graph = VisibilityGrid(grid), TravelGraph(grid, footprint)
        travel, self._before = self.graph.costs_from(self._here)
        self.stopping = _CRAMPED * (self.graph.clearances < footprint.outer_radius + 2 * PADDING)
        self.costs = travel + self.stopping
        self.viewpoints = self._thinned(np.flatnonzero(np.isfinite(travel)))
        floor = Grid(self._floor(footprint.inner_radius + PADDING).view(np.int8), grid.resolution, grid.origin)
        corners = grid.from_cell_units(np.array([(x, y) for x in (0, len(under[0])) for y in (0, len(under))]))
        spots = spots_within(corners.min(axis=0), corners.max(axis=0))
        self.spots = spots[floor.values_at(spots) == 1]
        self.is_unknown: Bools = grid.values_at(self.spots) == UNKNOWN

    def extents(self, spots: Floats) -> Floats:
        """The area (m^2) over which the robot's centre could move in the unknown region of each spot (N, 2)."""
        columns, rows = np.round(self.grid.to_cell_units(spots)).astype(int).T
        return np.asarray(self._areas[self._regions[rows, columns]])

    def route_to(self, node: int) -> Floats:
        """The points (N, 2) from the robot along the graph to a viewpoint."""
        nodes = [node]
        while (node := int(self._before[node])) < len(self.costs):
            nodes.append(node)
        return np.vstack([self._here, self.graph.points[nodes[::-1]]])

    def arrival_at(self, node: int) -> Pose:
        """A viewpoint, facing the way that the robot comes in."""
        route = self.route_to(node)
        behind = np.flatnonzero(np.hypot(*(route - route[-1]).T) > 0.5)
        run, rise = (route[-1] - route[behind[-1] if len(behind) else 0]).tolist()
        return Pose(float(route[-1, 0]), float(route[-1, 1]), math.atan2(rise, run))

    def _thinned(self, nodes: Ints) -> Ints:
        nodes = nodes[np.argsort(-self.graph.clearances[nodes], kind="stable")]
        columns, rows = np.floor(self.graph.points[nodes] / _APART).astype(np.int64).T
        return np.asarray(nodes[np.unique((rows << 32) + columns, return_index=True)[1]])

    def _floor(self, radius: float) -> Bools:
        """What the robot could cover if the unknown were free, going no more than DEPTH into it."""
        cells, size = self.grid.cells, self.grid.resolution
        room = cv2.distanceTransform((cells != OCCUPIED).view(np.uint8), cv2.DIST_L2, 5) * size
        fits = room >= radius - size / 2
        count, labels = cv2.connectedComponents((fits & (cells == FREE)).view(np.uint8), connectivity=8)
        columns, rows = np.round(self.grid.to_cell_units(self.graph.points[self.viewpoints])).astype(int).T
        is_joined = np.zeros(count, np.uint8)
        is_joined[labels[rows.clip(0, len(cells) - 1), columns.clip(0, cells.shape[1] - 1)]] = 1
        is_joined[0] = 0
        floor, beyond = is_joined[labels], (fits & (cells == UNKNOWN)).view(np.uint8)
        _, self._regions, statistics, _ = cv2.connectedComponentsWithStats(beyond, connectivity=8)
        self._areas = np.append(0.0, statistics[1:, cv2.CC_STAT_AREA] * size**2)
        for _ in range(round(DEPTH / size)):
            floor |= cv2.dilate(floor, _SQUARE) & beyond
        side = 2 * max(0, int(radius / size) - 1) + 1
        floor = cv2.dilate(floor, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side)))
        return np.asarray((floor == 1) & (self.sight.grid.cells != OCCUPIED))

"""Clearance-weighted A* over the grid's cells, after Corsi and Velo's youBot report."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import compiled
from thalweg.geometry.path import Path
from thalweg.mapping.distance import site_distances
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting
from thalweg.planning.field.climb import climb
from thalweg.planning.field.costs import ROUNDING, Costs, weight
from thalweg.planning.field.ends import free_ends
from thalweg.planning.field.grid_search import cheapest_cells
from thalweg.planning.voronoi.field_planner import FieldPlanner
from thalweg.planning.voronoi.gaps import explain_blockage


@parameters
class AStarParameters:
    ample_clearance: float = setting(1.0, "m", "Clearance above which a cell costs no extra.", gt=0, le=100)
    narrow_penalty: float = setting(
        3.0, "", "Extra cost of a metre close to obstacles, in metres. 0 gives the shortest path.", ge=0, le=1000
    )


class AStarPlanner(FieldPlanner):
    """The cheapest chain of cells in eight directions, unsmoothed. It cuts no corners."""

    def __init__(
        self, grid: Grid, radius: float, *, allow_unknown: bool = False, parameters: AStarParameters | None = None
    ) -> None:
        self.parameters = parameters or AStarParameters()
        self._weights: Floats | None = None
        super().__init__(grid, radius, allow_unknown=allow_unknown)

    def plan(self, start: Sequence[float], goal: Sequence[float]) -> Path:
        field, costs = self._field, self._costs
        way_out, way_in = free_ends(field, self.grid, start, goal, costs.radius)
        weights = self._current_weights()
        outward, inward = self._onto_a_cell(way_out[-1], weights), self._onto_a_cell(way_in[-1], weights)
        (column, row), (goal_column, goal_row) = outward[-1].astype(int), inward[-1].astype(int)
        goals = np.zeros(weights.shape, dtype=np.bool_)
        goals[goal_row, goal_column] = True
        cells = cheapest_cells(weights, (column, row), goals)
        if cells is None:
            raise explain_blockage(field, way_out[-1], way_in[-1], costs)
        route = np.concatenate([way_out, outward, cells, inward[::-1], way_in[::-1]])
        moves = np.abs(np.diff(route, axis=0)).max(axis=1) > 1e-6
        return self._path(route[np.append(True, moves)] if moves.any() else route[:2], start, goal)

    def _onto_a_cell(self, point: Floats, weights: Floats) -> Floats:
        """From a point at which the robot fits to the centre of a cell at which it does."""
        radius = self._costs.radius
        way = climb(self._field.sites, point, radius, radius + 1.0, 0.05)
        cells = np.rint(way)
        columns, rows = cells.astype(int).T
        first = int(np.argmax(np.isfinite(weights[rows, columns])))
        return np.vstack([way[: first + 1], cells[first]])

    def _current_weights(self) -> Floats:
        if self._weights is None:
            self._weights = site_distances(self._field.sites)
            _weigh_cells(self._weights, self._costs)
            if self._graded:
                self._weights *= self._graded.factors
        return self._weights

    def _grade(self) -> None:
        super()._grade()
        self._weights = None

    def _repair(self, spans: Ints) -> None:
        self._weights = None

    def _costs_for(self, radius: float) -> Costs:
        ample = max(self.parameters.ample_clearance / self.grid.resolution, radius + 2.0)
        return Costs(radius, radius + 1.0, ample, self.parameters.narrow_penalty)


@compiled
def _weigh_cells(clearances: Floats, costs: Costs) -> None:
    """Turn each cell's clearance into its weight, in place."""
    for row in range(clearances.shape[0]):
        for column in range(clearances.shape[1]):
            clearance = np.float64(clearances[row, column])
            clearances[row, column] = weight(clearance, costs) if clearance >= costs.radius - ROUNDING else math.inf

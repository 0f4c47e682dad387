"""What our planners share: a clearance field that follows the map, and a cost for any path."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats, Ints
from thalweg.compiled import compiled
from thalweg.errors import InputError
from thalweg.geometry.path import Path
from thalweg.mapping.clearance import ClearanceField, Window
from thalweg.mapping.grid import Grid
from thalweg.mapping.zones.raster import overlay
from thalweg.planning.field.costs import TOLERANCE, Costs, polyline_cost, unsafe_points
from thalweg.planning.field.graded import GradedCosts
from thalweg.planning.planner import DEAREST, Planner
from thalweg.planning.voronoi.gaps import SMALLEST_RADIUS

SPACING = 0.1  # m, the most between a path's points


class FieldPlanner(Planner):
    """A planner on a clearance field. With `allow_unknown`, the robot may overhang the map's border."""

    def __init__(self, grid: Grid, radius: float, *, allow_unknown: bool = False) -> None:
        if not 0 <= radius <= 1000:
            raise InputError("radius", "", f"is {radius}; give the robot's radius in metres, 0 or more")
        super().__init__(grid, float(radius), allow_unknown=allow_unknown)
        self._extra = DEAREST
        self._rebuild()

    def update(self, grid: Grid, window: Window | None = None) -> None:
        """Take a changed map. One of the same size, resolution and origin is repaired where it differs.

        `window` is a pair of slices, rows and columns, outside which nothing has changed.
        """
        self.grid = grid
        if not self._field.fits(grid):
            self._rebuild()
        elif (spans := self._field.update(grid, window)) is not None:
            self._repair(spans)

    def set_costs(self, costs: Grid | None, extra: float = DEAREST) -> None:
        super().set_costs(costs)
        self._extra = extra
        self._grade()

    def clearance(self, points: ArrayLike) -> Floats:
        """Distance (m) from each point (N, 2) to the nearest blocked cell's centre."""
        return self._field.at(points)

    def cost(self, path: Path) -> float:
        """The path's length (m), with stretches near obstacles or on dear floor counted several times over;
        infinite off the map."""
        points = self._field.to_field(path.points)
        if self._graded:
            return self._graded.cost(points, self._costs) * self._field.resolution
        return polyline_cost(self._field.sites, points, 0.01, self._costs) * self._field.resolution

    def invalid_points(self, path: Path) -> Ints:
        """Indices of the points at which, or on the way from which, the robot does not fit, to within half a cell.

        A path may begin too close to an obstacle, as long as it gets no closer before it is clear.
        """
        return unsafe_points(self._field.sites, self._field.to_field(path.points), TOLERANCE, self._costs)

    def _rebuild(self) -> None:
        grid = self.grid
        if grid.cells.ndim != 2 or grid.cells.size == 0 or not 0 < grid.resolution < math.inf:
            raise InputError("grid", "", "needs rows and columns of cells, and a resolution above 0")
        radius = max(SMALLEST_RADIUS, self.radius / grid.resolution)
        margin = min(math.ceil(radius), max(grid.cells.shape)) if self.allow_unknown else 1
        self._field = ClearanceField(grid, allow_unknown=self.allow_unknown, margin=margin)
        self._costs = self._costs_for(radius)
        self._grade()

    def _grade(self) -> None:
        self._graded: GradedCosts | None = None
        if self.graded_costs is not None:
            values = Grid(np.zeros(self.grid.cells.shape, np.int8), self.grid.resolution, self.grid.origin)
            overlay(self.graded_costs, values)
            self._graded = GradedCosts(values.cells, self._extra, self._field, self._costs.radius)

    @abstractmethod
    def _costs_for(self, radius: float) -> Costs:
        """For a radius in cells."""

    @abstractmethod
    def _repair(self, spans: Ints) -> None:
        """The field has changed within each row's span of columns."""

    def _path(self, route: Floats, start: Sequence[float], goal: Sequence[float]) -> Path:
        """A route in field units as a dense path that begins and ends exactly at the request."""
        points = self._field.to_map(route)
        points[0], points[-1] = start[:2], goal[:2]
        dense, headings = np.empty((len(points), 2)), np.empty(len(points))
        count = _densify(points, dense, headings)
        if count > len(points):
            dense, headings = np.empty((count, 2)), np.empty(count)
            _densify(points, dense, headings)
        headings[-1] = goal[2] if len(goal) > 2 else headings[-2]
        return Path(dense, headings)


@compiled
def _densify(points: Floats, dense: Floats, headings: Floats) -> int:
    """Split the segments longer than SPACING, as far as `dense` has room. Returns how many points that makes."""
    count = 0
    for index in range(len(points) - 1):
        x, y = points[index, 0], points[index, 1]
        run, rise = points[index + 1, 0] - x, points[index + 1, 1] - y
        parts, heading = int(math.sqrt(run * run + rise * rise) / (0.999 * SPACING)) + 1, math.atan2(rise, run)
        for part in range(parts):
            if count < len(dense):
                dense[count, 0], dense[count, 1] = x + run * part / parts, y + rise * part / parts
                headings[count] = heading
            count += 1
    dense[-1, 0], dense[-1, 1] = points[-1, 0], points[-1, 1]
    return count + 1

"""A grid that follows the lidar: what is seen free, what is occupied, and what has not been seen."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose
from thalweg.mapping.beams import Evidence, place_echoes, trace_beams, weigh
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Cells, Grid, square_around
from thalweg.mapping.nearby import NO_OFFSETS, FineGrid, cells_near, in_cells
from thalweg.mapping.overlay import cells_of, is_on

_SURE = 4
_QUICK = Evidence(2, 1, 0, _SURE)  # there at once, and gone soon after it leaves


class LiveGrid:
    """An occupancy grid that is kept up to date from scans.

    `grid` is updated in place, and replaced when the area that it covers moves or grows.

    If `fine`, `cells_near` places its obstacles where the returns were and not at their cells' centres.
    """

    def __init__(
        self, resolution: float, origin: Pose | None = None, shape: tuple[int, int] = (0, 0), *, fine: bool = False
    ) -> None:
        self._fine = fine
        offsets = np.zeros((*shape, 2), np.int8) if fine else NO_OFFSETS
        self.grid = FineGrid(np.full(shape, UNKNOWN, np.int8), resolution, origin or Pose(), offsets)
        self._evidence: Cells = np.zeros(shape, np.int8)

    def clear(self) -> None:
        self.grid.cells[:] = UNKNOWN
        self._evidence[:] = 0

    def clear_around(self, pose: Pose, reach: float, *, inverted: bool = False) -> None:
        """Forget the square that reaches `reach` (m) from a pose or, if `inverted`, all else."""
        (column, row), cells = map(int, self._cell_of(pose)), math.ceil(reach / self.grid.resolution)
        forgotten = np.full(self.grid.cells.shape, inverted)
        forgotten[square_around(column, row, cells)] = not inverted
        self.grid.cells[forgotten], self._evidence[forgotten] = UNKNOWN, 0

    def add_obstacles(self, points: Floats) -> None:
        """Take points (N, 2) as just seen. Those off the grid are dropped."""
        cells = cells_of(self.grid, points[is_on(self.grid, points)])
        self.grid.cells[cells], self._evidence[cells] = OCCUPIED, _SURE

    def follow(self, pose: Pose, reach: float) -> None:
        """Cover at least `reach` (m) around a pose, forgetting what lies much further away."""
        centre = self._cell_of(pose)
        cells = math.ceil(reach / self.grid.resolution)
        height, width = self.grid.cells.shape
        if not (cells <= centre[0] < width - cells and cells <= centre[1] < height - cells):
            cells += cells // 5
            self._reframe(round(centre[0]) - cells, round(centre[1]) - cells, 2 * cells, 2 * cells)

    def grow(self, points: Floats, margin: float) -> None:
        """Cover at least `margin` (m) around points (N, 2), keeping everything."""
        coordinates, cells = self.grid.to_cell_units(points), margin / self.grid.resolution
        low, high = coordinates.min(axis=0) - cells, coordinates.max(axis=0) + cells
        size = np.array(self.grid.cells.shape[::-1])
        if (low < 0).any() or (high > size).any():
            # Twice the margin, so that growing, which makes planners start afresh, is rare.
            low = np.where((low < 0) | (size == 0), low - cells, 0).astype(int)
            high = np.where((high > size) | (size == 0), high + cells, size).astype(int)
            self._reframe(*low.tolist(), *(high - low).tolist())

    def add_beams(
        self, sensor: Pose, bearings: Floats, lengths: Floats, hits: Bools, blind_range: float, reach: float
    ) -> None:
        """Add one scan's beams (see `Sweep`) out to `reach` (m), from a sensor pose in the grid's frame."""
        column, row = self._cell_of(sensor)
        angles = bearings + sensor.yaw - self.grid.origin.yaw
        patch, echoes = trace_beams(column, row, angles, lengths, hits, blind_range, reach, self.grid.resolution)
        if self._fine:
            place_echoes(self.grid.offsets, self._evidence, echoes)
        weigh(self.grid.cells, self._evidence, _QUICK, *patch)

    def reveal(self, sensor: Pose, bearings: Floats, lengths: Floats, hits: Bools, reach: float) -> None:
        """Take the unseen cells that beams pass as free. They are at another height, and so clear nothing."""
        angles, size = bearings + sensor.yaw - self.grid.origin.yaw, self.grid.resolution
        left, bottom, flags = trace_beams(*self._cell_of(sensor), angles, lengths, hits, 0.0, reach, size)[0]
        window = self.grid.cells[max(bottom, 0) : max(bottom + len(flags), 0), max(left, 0) : max(left + len(flags), 0)]
        passed = flags[max(-bottom, 0) :, max(-left, 0) :][: len(window), : window.shape[1]] == 1
        window[passed & (window == UNKNOWN)] = FREE

    def assume_free(self, pose: Pose, radius: float) -> None:
        assume_free(self.grid, pose, radius)

    def doubt(self, sensor: Pose, bearings: Floats, reach: float) -> None:
        """Something is within `reach` (m) along these beams: unless it is known already, they are no longer free."""
        column, row = self._cell_of(sensor)
        angles = bearings + sensor.yaw - self.grid.origin.yaw
        _doubt(self.grid.cells, self._evidence, column, row, angles, reach / self.grid.resolution)

    def free_under(self, pose: Pose, footprint: Footprint) -> None:
        """Where the robot stands there is nothing else."""
        near = cells_near(self.grid, pose, footprint.outer_radius, unknown=True, edges_only=False)
        if len(near):
            under = pose.apply(near[footprint.distances(near) < -self.grid.resolution / 2])
            columns, rows = np.round(self.grid.to_cell_units(under)).astype(int).T
            self.grid.cells[rows, columns], self._evidence[rows, columns] = FREE, 0

    def _cell_of(self, pose: Pose) -> tuple[float, float]:
        return in_cells(self.grid, pose)

    def _reframe(self, left: int, bottom: int, width: int, height: int) -> None:
        old = self.grid
        cells, evidence = np.full((height, width), UNKNOWN, np.int8), np.zeros((height, width), np.int8)
        offsets = np.zeros((height, width, 2), np.int8) if self._fine else NO_OFFSETS
        rows = range(max(bottom, 0), min(bottom + height, old.cells.shape[0]))
        columns = range(max(left, 0), min(left + width, old.cells.shape[1]))
        if rows and columns:
            source = np.s_[rows.start : rows.stop, columns.start : columns.stop]
            target = np.s_[rows.start - bottom : rows.stop - bottom, columns.start - left : columns.stop - left]
            cells[target], evidence[target] = old.cells[source], self._evidence[source]
            if self._fine:
                offsets[target] = old.offsets[source]
        origin = old.origin @ Pose(left * old.resolution, bottom * old.resolution)
        self.grid = FineGrid(cells, old.resolution, origin, offsets)
        self._evidence = evidence


def assume_free(grid: Grid, pose: Pose, radius: float) -> None:
    """Take the unseen cells of a disc as free."""
    _assume_free(grid.cells, *in_cells(grid, pose), radius / grid.resolution)


@compiled
def _assume_free(cells: Cells, x: float, y: float, radius: float) -> None:
    for row in range(max(0, int(y - radius)), min(cells.shape[0], int(y + radius) + 1)):
        for column in range(max(0, int(x - radius)), min(cells.shape[1], int(x + radius) + 1)):
            if cells[row, column] == UNKNOWN and (column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2 <= radius**2:
                cells[row, column] = FREE


@compiled
def _doubt(cells: Cells, evidence: Cells, x: float, y: float, angles: Floats, reach: float) -> None:
    height, width = cells.shape
    if not (reach + 3 < x < width - reach - 3 and reach + 3 < y < height - reach - 3):
        return
    for angle in angles:
        cos, sin, is_known = math.cos(angle), math.sin(angle), False
        for along in range(int(reach) + 2):
            row, column = int(y + sin * along), int(x + cos * along)
            for near in range(9):
                is_known |= evidence[row - 1 + near // 3, column - 1 + near % 3] == _SURE
        for step in range(0 if is_known else int(2 * reach)):
            row, column = int(y + sin * step / 2), int(x + cos * step / 2)
            cells[row, column] = UNKNOWN if cells[row, column] == FREE else cells[row, column]

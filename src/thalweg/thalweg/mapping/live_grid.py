"""A grid that follows the lidar: what is seen free, what is occupied, and what has not been seen."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled, unsigned
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Cells, Grid

_SURE = 4
_JUST_HIT = 64  # flag that keeps this scan's beams from wearing down this scan's hits
_FIXED_BITS = 32  # of a cell, in the whole numbers that a ray is stepped in
_FIXED = float(1 << _FIXED_BITS)
_WIDEST_GAP = 0.1  # rad of missing beams (a dropout, a post's shadow) that count as seen
_SAME_SURFACE = 0.04  # m by which neighbouring ranges may differ and still be averaged


_PARTS = 120  # into which a cell's side is divided to say where in it the returns lay
_NO_OFFSETS = np.zeros((0, 0, 2), np.int8)


class Evidence(NamedTuple):
    """What a scan adds to a cell that it hits, and takes from one that it passes. Above 0 a cell is occupied."""

    hit: int
    miss: int
    least: int
    most: int


QUICK = Evidence(2, 1, 0, _SURE)  # for avoiding: there at once, and gone soon after it leaves
LOG_ODDS = Evidence(12, 4, -40, 80)  # for mapping, in tenths: 77 % for a hit and 40 % for a miss


@dataclass(frozen=True, eq=False)
class _FineGrid(Grid):
    """`offsets` (rows, columns, 2) say where in each occupied cell its returns lay, from the cell's centre."""

    offsets: Cells = field(default_factory=lambda: _NO_OFFSETS)


class LiveGrid:
    """`grid` is updated in place, and replaced when the area that it covers moves or grows.

    If `fine`, `cells_near` places its obstacles where the returns were and not at their cells' centres.
    """

    def __init__(
        self,
        resolution: float,
        origin: Pose | None = None,
        shape: tuple[int, int] = (0, 0),
        *,
        fine: bool = False,
        rule: Evidence = QUICK,
    ) -> None:
        self._fine, self._rule = fine, rule
        offsets = np.zeros((*shape, 2), np.int8) if fine else _NO_OFFSETS
        self.grid = _FineGrid(np.full(shape, UNKNOWN, np.int8), resolution, origin or Pose(), offsets)
        self._evidence: Cells = np.zeros(shape, np.int8)

    def clear(self) -> None:
        self.grid.cells[:] = UNKNOWN
        self._evidence[:] = 0

    def clear_around(self, pose: Pose, reach: float) -> None:
        """Forget the square that reaches `reach` (m) from a pose."""
        (column, row), cells = map(int, self._cell_of(pose)), math.ceil(reach / self.grid.resolution)
        window = np.s_[max(row - cells, 0) : max(row + cells, 0), max(column - cells, 0) : max(column + cells, 0)]
        self.grid.cells[window], self._evidence[window] = UNKNOWN, 0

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
        scale, turn = 1 / self.grid.resolution, sensor.yaw - self.grid.origin.yaw
        ranges = _steadied(bearings, lengths, hits, self.grid.resolution) * scale
        cells = (self.grid.cells, self._evidence, self.grid.offsets, self._rule)
        _add_beams(*cells, column, row, bearings + turn, ranges, hits, blind_range * scale, reach * scale)

    def assume_free(self, pose: Pose, radius: float) -> None:
        """Take the unseen cells of a disc as free."""
        column, row = self._cell_of(pose)
        _assume_free(self.grid.cells, column, row, radius / self.grid.resolution)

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
        return _in_cells(self.grid, pose)

    def _reframe(self, left: int, bottom: int, width: int, height: int) -> None:
        old = self.grid
        cells, evidence = np.full((height, width), UNKNOWN, np.int8), np.zeros((height, width), np.int8)
        offsets = np.zeros((height, width, 2), np.int8) if self._fine else _NO_OFFSETS
        rows = range(max(bottom, 0), min(bottom + height, old.cells.shape[0]))
        columns = range(max(left, 0), min(left + width, old.cells.shape[1]))
        if rows and columns:
            source = np.s_[rows.start : rows.stop, columns.start : columns.stop]
            target = np.s_[rows.start - bottom : rows.stop - bottom, columns.start - left : columns.stop - left]
            cells[target], evidence[target] = old.cells[source], self._evidence[source]
            if self._fine:
                offsets[target] = old.offsets[source]
        origin = old.origin @ Pose(left * old.resolution, bottom * old.resolution)
        self.grid = _FineGrid(cells, old.resolution, origin, offsets)
        self._evidence = evidence


def cells_near(grid: Grid, pose: Pose, reach: float, *, unknown: bool = False, edges_only: bool = True) -> Floats:
    """Centres (N, 2), in the frame of `pose`, of the occupied cells within `reach` (m) of it.

    With `unknown`, unseen cells too. With `edges_only`, not those enclosed by others of their kind.
    """
    (x, y), size = _in_cells(grid, pose), grid.resolution
    cells = grid.cells, grid.offsets if isinstance(grid, _FineGrid) else _NO_OFFSETS
    return _cells_near(*cells, x, y, float(pose.yaw - grid.origin.yaw), reach / size, size, unknown, edges_only)


def _in_cells(grid: Grid, pose: Pose) -> tuple[float, float]:
    """Where a pose is, in cells from the grid's corner."""
    x, y, yaw = grid.origin
    dx, dy, cos, sin = pose.x - x, pose.y - y, math.cos(yaw) / grid.resolution, math.sin(yaw) / grid.resolution
    return cos * dx + sin * dy, cos * dy - sin * dx


@compiled
def _cells_near(
    cells: Cells,
    offsets: Cells,
    x: float,
    y: float,
    yaw: float,
    reach: float,
    size: float,
    unknown: bool,
    edges_only: bool,
) -> Floats:
    height, width = cells.shape
    found = np.empty((int(2 * reach + 2) ** 2, 2))
    count = 0
    cos, sin = math.cos(yaw) * size, math.sin(yaw) * size
    for row in range(max(0, int(y - reach)), min(height, int(y + reach) + 1)):
        half_chord = math.sqrt(max(0.0, reach * reach - (row + 0.5 - y) ** 2))
        line, column, stop = cells[row], max(0, int(x - half_chord)) - 1, min(width, int(x + half_chord) + 1)
        while column + 1 < stop:
            column += 1
            if column % 16 == 0 and column + 16 <= width:  # most of a row is nothing, and is passed over in blocks
                wanted = 0
                for at in range(16):
                    cell = line[unsigned(column + at)]
                    wanted += (cell == OCCUPIED) | (unknown & (cell == UNKNOWN))
                if wanted == 16 and edges_only and unknown and 0 < row < height - 1 and 0 < column < width - 16:
                    alike = 0  # and so is the inside of the unseen
                    for at in range(16):
                        here = unsigned(column + at)
                        alike += (line[here] & cells[row - 1, here] & cells[row + 1, here]) == UNKNOWN
                    wanted *= not (alike == 16 and line[column - 1] == line[column + 16] == UNKNOWN)
                if not wanted:
                    column += 15
                    continue
            value = line[unsigned(column)]
            if value != OCCUPIED and not (unknown and value == UNKNOWN):
                continue
            if edges_only and 0 < row < height - 1 and 0 < column < width - 1:
                beside = (cells[row - 1, column], cells[row + 1, column], cells[row, column - 1])
                if beside[0] == beside[1] == beside[2] == cells[row, column + 1] == value:
                    continue
            dx, dy = column + 0.5 - x, row + 0.5 - y
            if value == OCCUPIED and len(offsets):
                dx, dy = dx + offsets[row, column, 0] / _PARTS, dy + offsets[row, column, 1] / _PARTS
            found[count, 0], found[count, 1] = cos * dx + sin * dy, cos * dy - sin * dx
            count += 1
    return found[:count]


@compiled
def _steadied(bearings: Floats, lengths: Floats, hits: Bools, resolution: float) -> Floats:
    """Each range averaged with neighbours that fall within a cell of it, so that noise thickens walls less."""
    steady = lengths.copy()
    for index in range(len(lengths)):
        total, count = lengths[index], 1
        for step in range(1, min(5, index + 1, len(lengths) - index)):
            before, after = index - step, index + step
            apart = (bearings[after] - bearings[before]) * lengths[index]
            if not (hits[before] and hits[after]) or apart > 2 * resolution:
                break
            if max(abs(lengths[before] - total / count), abs(lengths[after] - total / count)) > _SAME_SURFACE:
                break
            total += lengths[before] + lengths[after]
            count += 2
        steady[index] = total / count
    return steady


@compiled
def _add_beams(
    cells: Cells,
    evidence: Cells,
    offsets: Cells,
    rule: Evidence,
    x: float,
    y: float,
    angles: Floats,
    ranges: Floats,
    hits: Bools,
    blind: float,
    reach: float,
) -> None:
    """All lengths are in cells."""
    height, width = cells.shape
    # Whole-scan flags go on a patch of their own, so that each cell changes by one step a scan.
    left, bottom, side = math.floor(x - reach) - 1, math.floor(y - reach) - 1, int(2 * reach) + 4
    seen = np.zeros(side * side, np.int8)
    x, y = x - left, y - bottom
    for index in range(len(angles)):
        following = index + 1 if index + 1 < len(angles) else 0
        gap = (angles[following] - angles[index]) % math.tau
        between = min(ranges[index], ranges[following], reach) if gap <= _WIDEST_GAP else 0.0
        rays = int(gap * between * 1.2) + 1
        for ray in range(rays):
            cos, sin = math.cos(angles[index] + gap * ray / rays), math.sin(angles[index] + gap * ray / rays)
            # Only an echo from beyond the blind ring shows that the ring is clear.
            along = 0.0 if hits[index] and ranges[index] > blind + 1 else blind
            end = between - 1.0 if ray else min(ranges[index] - 0.25, reach)
            at_x, at_y = int((x + cos * along) * _FIXED), int((y + sin * along) * _FIXED)
            step_x, step_y = int(cos * 0.8 * _FIXED), int(sin * 0.8 * _FIXED)
            for _ in range(math.ceil((end - along) / 0.8)):
                seen[unsigned((at_y >> _FIXED_BITS) * side + (at_x >> _FIXED_BITS))] = 1
                at_x, at_y = at_x + step_x, at_y + step_y
    for index in range(len(angles)):
        if hits[index] and ranges[index] < reach:
            hit_x, hit_y = x + math.cos(angles[index]) * ranges[index], y + math.sin(angles[index]) * ranges[index]
            row, column, place = int(hit_y) + bottom, int(hit_x) + left, int(hit_y) * side + int(hit_x)
            if len(offsets) and 0 <= row < height and 0 <= column < width:
                share = 0.3 if evidence[row, column] or seen[place] == _JUST_HIT else 1.0
                offsets[row, column, 0] += round(
                    share * ((hit_x - int(hit_x) - 0.5) * _PARTS - offsets[row, column, 0])
                )
                offsets[row, column, 1] += round(
                    share * ((hit_y - int(hit_y) - 0.5) * _PARTS - offsets[row, column, 1])
                )
            seen[place] = _JUST_HIT
    first, stop = max(0, left), min(width, left + side)
    for row in range(max(0, bottom), min(height, bottom + side) if first < stop else 0):
        flags = seen[(row - bottom) * side + first - left :]
        weights, values = evidence[row, first:stop], cells[row, first:stop]
        for at in range(len(values)):  # without branches, so that it runs many cells at a time
            flag, old, value = flags[at], weights[at], values[at]
            weight = np.int8(
                min(rule.most, old + rule.hit) if flag == _JUST_HIT else max(rule.least, old - flag * rule.miss)
            )
            weights[at] = weight
            values[at] = (np.int8(OCCUPIED) if weight > 0 else np.int8(FREE)) if flag else value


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

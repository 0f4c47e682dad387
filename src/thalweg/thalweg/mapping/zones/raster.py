"""Zones drawn onto the cells of any grid. A cell counts if any part of a zone may lie in it, so thin ones are kept."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, Cells, Grid
from thalweg.mapping.zones.zones import DEFAULT_COST, Mask, Zone, Zones

_MOST_SAMPLES = 8  # along a cell's side, of a mask that is finer than the grid
_INSET = 1e-6  # cells by which an outline is drawn inwards, so that one on a cell's border takes no extra row


def keep_out_cells(zones: Zones, grid: Grid, margin: float) -> Bools:
    """Which of a grid's cells are forbidden, with the zones widened by `margin` (m)."""
    pad = math.ceil(margin / grid.resolution)
    corner = grid.origin @ Pose(-pad * grid.resolution, -pad * grid.resolution)
    wider = Grid(np.zeros(np.add(grid.cells.shape, 2 * pad), np.int8), grid.resolution, corner)
    for zone in zones.polygons:
        if zone.kind == "keep_out":
            _draw(zone, wider, OCCUPIED)
    for mask in zones.masks:
        if mask.kind == "keep_out":
            overlay(mask.grid, wider)
    forbidden = widened_cells(wider.cells >= OCCUPIED, margin / grid.resolution)
    return np.ascontiguousarray(forbidden[pad : len(forbidden) - pad, pad : forbidden.shape[1] - pad])


def cost_cells(zones: Zones, grid: Grid) -> Cells:
    """The graded cost, 0 to 99, of each of a grid's cells."""
    costs, in_a_lane = _blank(grid), _blank(grid)
    lanes = [zone for zone in zones.polygons if zone.kind == "lane"]
    for lane in lanes:
        _draw(lane, in_a_lane, 1)
    if lanes:
        costs.cells[in_a_lane.cells == 0] = math.ceil(max(lane.cost or DEFAULT_COST for lane in lanes))
    for zone in zones.polygons:
        if zone.kind == "cost":
            _draw(zone, costs, math.ceil(zone.cost or DEFAULT_COST))
    for mask in zones.masks:
        if mask.kind == "keep_out":
            overlay(Grid(mask.grid.cells * (mask.grid.cells < OCCUPIED), mask.grid.resolution, mask.grid.origin), costs)
    return costs.cells


def speed_cells(zones: Zones, grid: Grid, top_speed: float) -> Floats:
    """The speed limit (m/s) in each of a grid's cells, for a robot of `top_speed`; infinite where there is none."""
    limits = np.full(grid.cells.shape, math.inf)
    for zone in zones.polygons:
        if zone.kind == "speed" and _draw(zone, inside := _blank(grid), 1):
            np.minimum(limits, zone_speed(zone, top_speed), out=limits, where=inside.cells > 0)
    for mask in zones.masks:
        if mask.kind != "keep_out":
            overlay(mask.grid, values := _blank(grid))
            np.minimum(limits, mask_speeds(mask, top_speed)[values.cells], out=limits)
    return limits


def zone_speed(zone: Zone, top_speed: float) -> float:
    return zone.speed or zone.percent * top_speed / 100


def mask_speeds(mask: Mask, top_speed: float) -> Floats:
    """The limit (m/s) for each value from 0 to 100. As in Nav2, 0 or less, or over 100 %, is none."""
    limits = mask.base + mask.multiplier * np.arange(OCCUPIED + 1.0)
    is_limit = (limits > 1e-6) & (limits <= (100 if mask.kind == "speed_percent" else math.inf))
    is_limit[FREE] = False
    return np.where(is_limit, limits * (top_speed / 100 if mask.kind == "speed_percent" else 1.0), math.inf)


def overlay(source: Grid, target: Grid) -> None:
    """Raise each of `target`'s cells to the highest value above 0 that `source` has there."""
    x, y, yaw = source.origin.inverse() @ target.origin
    scale = target.resolution / source.resolution
    samples = min(_MOST_SAMPLES, math.ceil(scale - 1e-6))
    frame = x / source.resolution, y / source.resolution, scale * math.cos(yaw), scale * math.sin(yaw)
    _overlay(np.ascontiguousarray(source.cells), target.cells, frame, max(1, samples))


def _blank(grid: Grid) -> Grid:
    return Grid(np.zeros(grid.cells.shape, np.int8), grid.resolution, grid.origin)


def _draw(zone: Zone, grid: Grid, value: int) -> bool:
    """Raises the polygon's cells to `value`. False if it lies nowhere near the grid."""
    corners = grid.to_cell_units(zone.corners) + 0.5
    if (corners.max(axis=0) < 0).any() or (corners.min(axis=0) > grid.cells.shape[::-1]).any():
        return False
    _fill(corners + _INSET * np.sign(corners.mean(axis=0) - corners), grid.cells, value)
    return True


@compiled
def _fill(corners: Floats, cells: Cells, value: int) -> None:
    """Row by row: the cells that an edge passes through, and those between edges, by the non-zero winding rule."""
    height, width = cells.shape
    windings = np.empty(width + 1, np.int64)
    for row in range(max(0, math.floor(corners[:, 1].min())), min(height, math.floor(corners[:, 1].max()) + 1)):
        windings[:] = 0
        for index in range(len(corners)):
            x, y, to_x, to_y = corners[index - 1, 0], corners[index - 1, 1], corners[index, 0], corners[index, 1]
            low, high = max(min(y, to_y), row), min(max(y, to_y), row + 1)
            if low > high:
                continue
            slope = (to_x - x) / (to_y - y) if y != to_y else 0.0
            one, other = (x + slope * (low - y), x + slope * (high - y)) if y != to_y else (x, to_x)
            for column in range(max(0, math.floor(min(one, other))), min(width, math.floor(max(one, other)) + 1)):
                cells[row, column] = max(cells[row, column], value)
            if (y > row + 0.5) != (to_y > row + 0.5):
                crossing = math.ceil(x + slope * (row + 0.5 - y) - 0.5)
                windings[min(max(crossing, 0), width)] += 1 if to_y > y else -1
        winding = 0
        for column in range(width):
            winding += windings[column]
            if winding:
                cells[row, column] = max(cells[row, column], value)


@compiled
def _overlay(source: Cells, target: Cells, frame: tuple[float, float, float, float], samples: int) -> None:
    (shift_x, shift_y, cos, sin), (height, width) = frame, source.shape
    for fine_row in range(target.shape[0] * samples):
        line, up = target[fine_row // samples], (fine_row + 0.5) / samples
        for part in range(samples):
            along = (part + 0.5) / samples
            x, y = shift_x + cos * along - sin * up, shift_y + sin * along + cos * up
            for column in range(len(line)):
                if 0 <= x < width and 0 <= y < height and source[int(y), int(x)] > 0:
                    line[column] = max(line[column], source[int(y), int(x)])
                x, y = x + cos, y + sin


@compiled
def widened_cells(cells: Bools, radius: float) -> Bools:
    """With those that lie within `radius` (cells) of them."""
    wide, reach, (height, width) = cells.copy(), int(radius + 0.5), cells.shape
    for row in range(height):
        for column in range(width):
            if not cells[row, column]:
                continue
            above, below = cells[min(row + 1, height - 1), column], cells[max(row - 1, 0), column]
            if above and below and cells[row, min(column + 1, width - 1)] and cells[row, max(column - 1, 0)]:
                continue
            for near in range(max(0, row - reach), min(height, row + reach + 1)):
                half = int(math.sqrt((radius + 0.5) ** 2 - (near - row) ** 2))
                wide[near, max(0, column - half) : column + half + 1] = True
    return wide

"""Checking a request's start and goal, and leading them out of the zone where the robot does not fit."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import PlanCode
from thalweg.errors import InputError
from thalweg.mapping.clearance import ClearanceField, clearance_at
from thalweg.mapping.grid import UNKNOWN, Grid
from thalweg.planning.failures import PlanError, place
from thalweg.planning.field.climb import climb
from thalweg.planning.field.costs import ROUNDING, TOLERANCE
from thalweg.planning.field.grid_search import cheapest_cells

_LONGEST_ESCAPE = 4.0  # radii


def free_ends(
    field: ClearanceField, grid: Grid, start: Sequence[float], goal: Sequence[float], radius: float
) -> tuple[Floats, Floats]:
    """For the start and for the goal, points (N, 2) in field units from it to where a disc of `radius` (cells) fits.

    Usually that is the one point itself.
    """
    for name, request in (("start", start), ("goal", goal)):
        if len(request) not in (2, 3) or not all(map(math.isfinite, request)):
            raise InputError(name, "", "give two or three finite numbers: x, y and perhaps yaw")
    ends = field.to_field([start[:2], goal[:2]])
    for name, request, end, code in (
        ("start", start, ends[0], PlanCode.START_OUTSIDE_MAP),
        ("goal", goal, ends[1], PlanCode.GOAL_OUTSIDE_MAP),
    ):
        if not field.covers(*end.tolist()):
            raise PlanError(code, f"the {name} {place(request)} is outside the map, {_extent(grid)}")
    return (
        _way_out(field, grid, "start", ends[0], radius, 0.0, PlanCode.START_OCCUPIED),
        _way_out(field, grid, "goal", ends[1], radius, radius - TOLERANCE, PlanCode.GOAL_OCCUPIED),
    )


def _extent(grid: Grid) -> str:
    height, width = grid.cells.shape
    corners = grid.from_cell_units(np.array([(0, 0), (width, 0), (0, height), (width, height)]) - 0.5)
    turned = f" and is turned by {grid.origin.yaw:.2f} rad" if grid.origin.yaw else ""
    return f"which spans {place(corners.min(axis=0))} to {place(corners.max(axis=0))}{turned}"


def _way_out(
    field: ClearanceField, grid: Grid, name: str, end: Floats, radius: float, least: float, code: PlanCode
) -> Floats:
    if clearance_at(field.sites, end[0], end[1]) >= radius + 0.5:
        return end[None]
    point = field.to_map(end)
    subject = f"the {name} {place(point)}"
    if field.blocked[math.floor(end[1] + 0.5), math.floor(end[0] + 0.5)]:
        unknown = grid.values_at(point[None])[0] == UNKNOWN
        raise PlanError(code, f"{subject} is {'in unknown space' if unknown else 'inside an obstacle'}")
    clearance = float(field.at(point)[0]) / field.resolution
    if clearance >= least:
        ascent = climb(field.sites, end, radius, radius - ROUNDING, 0.01)
        if clearance_at(field.sites, ascent[-1, 0], ascent[-1, 1]) >= radius - ROUNDING:
            return ascent
        if (way := _squeeze_out(field, ascent[-1], max(least, clearance - TOLERANCE), radius)) is not None:
            return np.concatenate([ascent, way])
    room = f"is {clearance * field.resolution:.2f} m from an obstacle or the edge of the known map"
    trapped = ", with no way out" if clearance >= least else ""
    raise PlanError(code, f"{subject} {room}{trapped}; the robot needs {radius * field.resolution:.2f} m")


def _squeeze_out(field: ClearanceField, end: Floats, least: float, radius: float) -> Floats | None:
    """Along a slot in which clearance does not rise, through cells with at least `least`."""
    reach = math.ceil(_LONGEST_ESCAPE * radius) + 2
    column, row = np.floor(end + 0.5).astype(int)
    left, bottom = max(0, column - reach), max(0, row - reach)
    sites = field.sites[bottom : row + reach + 1, left : column + reach + 1]
    rows, columns = np.indices(sites.shape)
    room = np.hypot((sites & 0xFFFF) - left - columns, (sites >> 16) - bottom - rows)
    low_column, low_row = end.astype(int) - (left, bottom)
    least = min(least, room[low_row : low_row + 2, low_column : low_column + 2].max())  # cell centres miss the ridge
    weights = np.where(room >= max(least, 1.0), 1.0 + (radius / np.maximum(room, 1.0)) ** 2, math.inf)
    weights[row - bottom, column - left] = 1.0
    cells = cheapest_cells(weights, (column - left, row - bottom), room >= radius)
    return None if cells is None else cells + np.array([left, bottom])

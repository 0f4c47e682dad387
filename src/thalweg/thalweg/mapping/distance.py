"""The exact Euclidean distance transform, and its repair when cells change.

A cell's *site* is its nearest blocked cell, packed as `row << 16 | column`. Sites are found down the columns and then
along the rows (Felzenszwalb and Huttenlocher). Ties go to the lowest column and then the lowest row, so the result
depends on the map alone and not on the order of its changes.
"""

import math

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Bools, Ints
from thalweg.compiled import compiled, widen
from thalweg.errors import InputError

MAX_SIDE = 32_000
FAR = 1e6  # the distance, in cells, on a map with nothing blocked
_NONE = 32_767  # the nearest blocked row of a column that has none


def distance_field(blocked: Bools) -> NDArray[np.float32]:
    """Distance in cells from each cell's centre to the nearest blocked cell's centre. The border does not count."""
    if not blocked.any():
        return np.full(blocked.shape, FAR, dtype=np.float32)
    return site_distances(find_sites(np.ascontiguousarray(blocked, dtype=np.bool_))[1])


def find_sites(blocked: Bools) -> tuple[Ints, Ints]:
    """For each cell, the nearest blocked row in its own column, and its site. Something must be blocked."""
    if max(blocked.shape) > MAX_SIDE:
        raise InputError("grid", "", f"is over {MAX_SIDE:,} cells a side; crop it or lower its resolution")
    nearest_rows = np.empty(blocked.shape, dtype=np.int16)
    sites = np.empty(blocked.shape, dtype=np.int32)
    _scan_columns(blocked, 0, nearest_rows)
    _scan_rows(nearest_rows, sites, _work_space(blocked))
    return nearest_rows, sites


def repair_sites(blocked: Bools, nearest_rows: Ints, sites: Ints, first: int, stop: int) -> Ints:
    """Bring the results of `find_sites` up to date after changes in columns `first` to `stop`.

    The outermost cells must be blocked. Returns each row's first and stop column of sites that may have changed;
    an untouched row has (width, 0).
    """
    fresh_rows = np.empty((len(blocked), stop - first), dtype=np.int16)
    spans = np.empty((len(blocked), 2), dtype=np.int64)
    _scan_columns(blocked, first, fresh_rows)
    _repair_rows(fresh_rows, first, nearest_rows, sites, spans, _work_space(blocked))
    return spans


def site_distances(sites: Ints) -> NDArray[np.float32]:
    distances = np.empty(sites.shape, dtype=np.float32)
    _measure(sites, distances)
    return distances


def _work_space(blocked: Bools) -> Ints:
    return np.empty((2, blocked.shape[1] + 1), dtype=np.int64)


@compiled
def squared_distance(site: int, x: float, y: float) -> float:
    """From a site to a point in cell units."""
    across, along = (site & 0xFFFF) - x, (site >> 16) - y
    return across * across + along * along


@compiled
def _measure(sites: Ints, distances: NDArray[np.float32]) -> None:
    for row in range(sites.shape[0]):
        for column in range(sites.shape[1]):
            distances[row, column] = math.sqrt(squared_distance(sites[row, column], float(column), float(row)))


@compiled
def _scan_columns(blocked: Bools, first: int, nearest_rows: Ints) -> None:
    """Fill `nearest_rows` for the columns from `first` on, a row at a time so that the loops vectorise."""
    height, width = nearest_rows.shape
    for column in range(width):
        nearest_rows[0, column] = 0 if blocked[0, first + column] else _NONE
    for row in range(1, height):
        walls, below, here = blocked[row, first:], nearest_rows[row - 1], nearest_rows[row]
        for column in range(width):
            inherited = below[column]
            here[column] = row if walls[column] else inherited
    for row in range(height - 2, -1, -1):
        above, here = nearest_rows[row + 1], nearest_rows[row]
        for column in range(width):
            lower, upper = here[column], above[column]
            here[column] = upper if (lower == _NONE) | (abs(upper - row) < row - lower) else lower


@compiled
def _scan_rows(nearest_rows: Ints, sites: Ints, hull: Ints) -> None:
    """A blocked cell hides everything behind it, so each run of free cells is solved alone."""
    height, width = sites.shape
    for row in range(height):
        rows_here, sites_here = nearest_rows[row], sites[row]
        for column in range(width):
            sites_here[column] = row << 16 | column
        column = widen(0)
        while column < width:
            first = column
            while column < width and rows_here[np.uint64(column)] != row:
                column += 1
            if column > first:
                _scan_span(rows_here, sites_here, row, first, column, max(first - 1, 0), min(column + 1, width), hull)
            while column < width and rows_here[np.uint64(column)] == row:
                column += 1


@compiled
def _scan_span(
    nearest_rows: Ints, sites: Ints, row: int, first: int, stop: int, first_source: int, stop_source: int, hull: Ints
) -> None:
    """Sites for part of one row, from the lower envelope of the source columns' parabolas.

    Unsigned indices spare the test for negative ones.
    """
    columns, heights = hull[0], hull[1]
    size = 0
    for column in range(first_source, stop_source):
        nearest = nearest_rows[np.uint64(column)]
        if nearest == _NONE:
            continue
        height = (nearest - row) * (nearest - row) + column * column
        while size > 1:
            top, under = np.uint64(size - 1), np.uint64(size - 2)
            rise, run = heights[top] - heights[under], columns[top] - columns[under]
            if (height - heights[top]) * run > rise * (column - columns[top]):
                break
            size -= 1
        columns[np.uint64(size)], heights[np.uint64(size)] = column, height
        size += 1
    best = 0
    for column in range(first, stop):
        while best + 1 < size:
            this, following = np.uint64(best), np.uint64(best + 1)
            if heights[following] - heights[this] >= 2 * column * (columns[following] - columns[this]):
                break
            best += 1
        source = columns[np.uint64(best)]
        sites[np.uint64(column)] = nearest_rows[np.uint64(source)] << 16 | source


@compiled
def _repair_rows(fresh_rows: Ints, offset: int, nearest_rows: Ints, sites: Ints, spans: Ints, hull: Ints) -> None:
    """Sites' columns never decrease along a row. So a changed column can matter only around the cell where they
    pass it, and the untouched cells on either side of a span bound the columns that its sites can lie in."""
    height, width = sites.shape
    for row in range(height):
        fresh, rows_here, sites_here = fresh_rows[row], nearest_rows[row], sites[row]
        first, stop, passing = width, widen(0), widen(0)
        for index in range(len(fresh)):
            column = offset + index
            if fresh[index] == rows_here[np.uint64(column)]:
                continue
            rows_here[column] = fresh[index]
            site = fresh[index] << 16 | column
            if sites_here[passing] & 0xFFFF < column:
                beyond = width - 1
                while beyond - passing > 1:
                    middle = (passing + beyond) // 2
                    if sites_here[middle] & 0xFFFF < column:
                        passing = middle
                    else:
                        beyond = middle
                passing = beyond
            if _displaces(site, sites_here[passing], passing, row) or _displaces(
                site, sites_here[passing - 1], passing - 1, row
            ):
                first, stop = min(first, passing), max(stop, passing)
                while first > 1 and _displaces(site, sites_here[first - 1], first - 1, row):
                    first -= 1
                while stop < width - 1 and _displaces(site, sites_here[stop], stop, row):
                    stop += 1
        if first < stop:
            first_source, last_source = sites_here[first - 1] & 0xFFFF, sites_here[stop] & 0xFFFF
            _scan_span(rows_here, sites_here, row, first, stop, first_source, last_source + 1, hull)
        spans[row, 0], spans[row, 1] = first, stop


@compiled
def _displaces(new: int, old: int, column: int, row: int) -> bool:
    """Whether a cell's site may change, now that `new` is the nearest in its column."""
    x, y = float(column), float(row)
    return new & 0xFFFF == old & 0xFFFF or squared_distance(new, x, y) <= squared_distance(old, x, y)

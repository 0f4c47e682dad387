"""A lasting map of any size. It is kept in tiles, so that growing copies nothing."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.geometry.pose import Pose
from thalweg.mapping.beams import Evidence, trace_beams, weigh
from thalweg.mapping.grid import UNKNOWN, Cells, Grid

_LOG_ODDS = Evidence(12, 4, -40, 80)  # in tenths: 77 % for a hit and 40 % for a miss
_TILE = 128  # cells
_BORDER = 2  # unknown cells round a finished map


class LogOddsMap:
    """Cells are `resolution` (m) square, and one of their corners is the frame's origin."""

    def __init__(self, resolution: float) -> None:
        self.resolution = resolution
        self._tiles: dict[tuple[int, int], Cells] = {}  # by their first column and row: values, then evidence

    def add_beams(self, sensor: Pose, bearings: Floats, lengths: Floats, hits: Bools, reach: float) -> None:
        """Add one scan's beams (see `Sweep`) out to `reach` (m)."""
        size = self.resolution
        reach = min(reach, float(lengths.max(initial=0.0)) + size)
        patch, _ = trace_beams(sensor.x / size, sensor.y / size, bearings + sensor.yaw, lengths, hits, 0.0, reach, size)
        left, bottom, flags = patch
        for column, row in _tiles_under(left, bottom, len(flags), len(flags)):
            tile = self._tiles.get((column, row))
            if tile is None:
                if not flags[_overlap(row - bottom), _overlap(column - left)].any():
                    continue
                tile = self._tiles[column, row] = np.zeros((2, _TILE, _TILE), np.int8)
                tile[0] = UNKNOWN
            weigh(tile[0], tile[1], _LOG_ODDS, left - column, bottom - row, flags)

    def around(self, pose: Pose, reach: float) -> Grid:
        """A copy of the square that reaches `reach` (m) from a pose."""
        left, bottom = (math.floor((place - reach) / self.resolution) for place in pose[:2])
        side = math.ceil(2 * reach / self.resolution) + 1
        return self._part(left, bottom, side, side)

    def whole(self) -> Grid | None:
        """A copy of all that was seen, or None if that is nothing."""
        if not self._tiles:
            return None
        corners = np.array(list(self._tiles))
        left, bottom = (corners.min(axis=0) - _BORDER).tolist()
        cells = self._part(left, bottom, *(np.ptp(corners, axis=0) + _TILE + 2 * _BORDER).tolist()).cells
        rows, columns = (np.flatnonzero((cells != UNKNOWN).any(axis=axis)) for axis in (1, 0))
        row, column = int(rows[0]) - _BORDER, int(columns[0]) - _BORDER
        seen = cells[row : rows[-1] + _BORDER + 1, column : columns[-1] + _BORDER + 1]
        return Grid(seen.copy(), self.resolution, self._corner(left + column, bottom + row))

    def _part(self, left: int, bottom: int, width: int, height: int) -> Grid:
        cells = np.full((height, width), UNKNOWN, np.int8)
        for column, row in _tiles_under(left, bottom, width, height):
            if (tile := self._tiles.get((column, row))) is not None:
                target = cells[_overlap(row - bottom), _overlap(column - left)]
                target[:] = tile[0, max(0, bottom - row) :, max(0, left - column) :][: len(target), : target.shape[1]]
        return Grid(cells, self.resolution, self._corner(left, bottom))

    def _corner(self, column: int, row: int) -> Pose:
        return Pose(column * self.resolution, row * self.resolution)


def _tiles_under(left: int, bottom: int, width: int, height: int) -> Iterator[tuple[int, int]]:
    columns, rows = (
        range(left - left % _TILE, left + width, _TILE),
        range(bottom - bottom % _TILE, bottom + height, _TILE),
    )
    return itertools.product(columns, rows)


def _overlap(tile_start: int) -> slice:
    return slice(max(0, tile_start), tile_start + _TILE)

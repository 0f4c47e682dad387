"""Obstacles that someone else knows of, such as the keep-out zones of a Nav2 costmap, added to a situation."""

import math
from dataclasses import replace

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled
from thalweg.control.controller import Situation
from thalweg.mapping.grid import OCCUPIED, Cells


def with_obstacles(situation: Situation, centres: Floats, size: float) -> Situation:
    """Adds squares of side `size` (m), at `centres` (N, 2) in the odom frame, to both the grid and the sweep.

    A square that holds or borders on an obstacle of the grid is taken to be that obstacle, seen more coarsely.
    """
    grid, sweep = situation.grid, situation.sweep
    if not len(centres):
        return situation
    cells = grid.cells.copy()
    is_new = _mark(grid.cells, cells, grid.to_cell_units(centres), size / grid.resolution)
    if not is_new.any():
        return situation
    if sweep is not None:
        offsets = sweep.odom_from_base.inverse().apply(centres[is_new]) - sweep.origin
        lengths, hits = sweep.lengths.copy(), sweep.hits.copy()
        _shorten(sweep.bearings, lengths, hits, offsets, size)
        sweep = replace(sweep, lengths=lengths, hits=hits)
    return replace(situation, grid=replace(grid, cells=cells), sweep=sweep)


@compiled
def _mark(seen: Cells, cells: Cells, centres: Floats, size: float) -> Bools:
    is_new = np.ones(len(centres), dtype=np.bool_)
    near, half = 1.5 * size, max(0.5, size / 2)
    for index in range(len(centres)):
        x, y = centres[index, 0], centres[index, 1]
        for row in range(max(0, math.ceil(y - near)), min(seen.shape[0], math.floor(y + near) + 1)):
            for column in range(max(0, math.ceil(x - near)), min(seen.shape[1], math.floor(x + near) + 1)):
                if seen[row, column] == OCCUPIED:
                    is_new[index] = False
        if is_new[index]:
            for row in range(max(0, math.ceil(y - half)), min(seen.shape[0], math.ceil(y + half))):
                for column in range(max(0, math.ceil(x - half)), min(seen.shape[1], math.ceil(x + half))):
                    cells[row, column] = OCCUPIED
    return is_new


@compiled
def _shorten(bearings: Floats, lengths: Floats, hits: Bools, offsets: Floats, size: float) -> None:
    for index in range(len(offsets)):
        distance = math.hypot(offsets[index, 0], offsets[index, 1])
        bearing, spread = math.atan2(offsets[index, 1], offsets[index, 0]), math.atan2(0.71 * size, distance)
        length = max(distance - size / 2, distance / 2)
        for turn in (-2 * math.pi, 0.0, 2 * math.pi):
            first = np.searchsorted(bearings, bearing + turn - spread)
            for beam in range(first, np.searchsorted(bearings, bearing + turn + spread)):
                if length < lengths[beam]:
                    lengths[beam], hits[beam] = length, True

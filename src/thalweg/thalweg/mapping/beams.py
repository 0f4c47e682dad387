"""Which cells a scan passes and hits, and how that weighs in a grid."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled, unsigned
from thalweg.mapping.grid import FREE, OCCUPIED, Cells
from thalweg.mapping.nearby import PARTS

_JUST_HIT = 64  # flag that keeps this scan's beams from wearing down this scan's hits
_FIXED_BITS = 32  # of a cell, in the whole numbers that a ray is stepped in
_FIXED = float(1 << _FIXED_BITS)
_WIDEST_GAP = 0.1  # rad of missing beams (a dropout, a post's shadow) that count as seen
_WIDEST_SHADOW, _SHADOW_WIDTH = 0.6, 3.0  # rad of a wider gap that counts as seen while it is under so many cells wide
_CROWDED = 0.6  # cells between rays that leave no cell between them unmarked
_SAME_SURFACE = 0.04  # m by which neighbouring ranges may differ and still be averaged


class Evidence(NamedTuple):
    """What a scan adds to a cell that it hits, and takes from one that it passes. Above 0 a cell is occupied."""

    hit: int
    miss: int
    least: int
    most: int


class Patch(NamedTuple):
    """What one scan did to the square of cells from (`left`, `bottom`), so that each changes by one step a scan."""

    left: int
    bottom: int
    flags: Cells


def trace_beams(
    x: float, y: float, angles: Floats, lengths: Floats, hits: Bools, blind_range: float, reach: float, size: float
) -> tuple[Patch, Floats]:
    """The patch of a scan from (x, y), and where its echoes lie (N, 2). Lengths are in m, and places in cells."""
    ranges, reach = steadied(angles, lengths, hits, size) / size, reach / size
    left, bottom, side = math.floor(x - reach) - 1, math.floor(y - reach) - 1, int(2 * reach) + 4
    flags = np.zeros(side * side, np.int8)
    echoes = _trace(flags, side, (x - left, y - bottom), (angles, ranges, hits), blind_range / size, reach)
    return Patch(left, bottom, flags.reshape(side, side)), echoes + (left, bottom)  # noqa: RUF005 (it is an array)


@compiled
def steadied(bearings: Floats, lengths: Floats, hits: Bools, resolution: float) -> Floats:
    """Each range averaged with neighbours that fall within a cell of it, so that noise thickens walls less."""
    steady = lengths.copy()
    for index in range(len(lengths)):
        total, count = lengths[index], 1
        for step in range(1, min(5, index + 1, len(lengths) - index)):
            before, after = index - step, index + step
            apart = (bearings[after] - bearings[before]) * lengths[index]
            if apart > 2 * resolution:
                break
            if not (hits[before] and hits[after]):
                continue  # or a dropout would leave the ranges beside it with all their noise
            # The pair is judged as one, so that the noisiest ranges are not the very ones left alone.
            middle = (lengths[before] + lengths[after]) / 2
            if max(abs(middle - total / count), abs(middle - lengths[before])) > _SAME_SURFACE:
                break
            total += lengths[before] + lengths[after]
            count += 2
        steady[index] = total / count
    return steady


@compiled
def _trace(
    seen: Cells, side: int, origin: tuple[float, float], beams: tuple[Floats, Floats, Bools], blind: float, reach: float
) -> Floats:
    """All lengths are in cells."""
    (x, y), (angles, ranges, hits) = origin, beams
    for index in range(len(angles)):
        following = index + 1 if index + 1 < len(angles) else 0
        gap = (angles[following] - angles[index]) % math.tau
        between = min(ranges[index], ranges[following], reach) if gap <= _WIDEST_SHADOW else 0.0
        between = between if gap <= _WIDEST_GAP else min(between, _SHADOW_WIDTH / gap)
        rays = int(gap * between * 1.2) + 1
        for ray in range(rays):
            # Only an echo from beyond the blind ring shows that the ring is clear.
            along = 0.0 if hits[index] and ranges[index] > blind + 1 else blind
            end = between - 1.0 if ray else min(ranges[index] - 0.25, reach)
            # Near the sensor the rays crowd, and one need only begin where those on either side have parted.
            if ray:
                along = max(along, _CROWDED / gap)
            elif index % 2 and following and hits[index - 1] and hits[following]:
                parted = _CROWDED / max(angles[following] - angles[index - 1], 1e-6)
                covered = min(parted, ranges[index - 1] - 1, ranges[following] - 1)
                along = covered if covered > blind + 1 else along
            if along >= end:
                continue
            cos, sin = math.cos(angles[index] + gap * ray / rays), math.sin(angles[index] + gap * ray / rays)
            at_x, at_y = int((x + cos * along) * _FIXED), int((y + sin * along) * _FIXED)
            step_x, step_y = int(cos * 0.8 * _FIXED), int(sin * 0.8 * _FIXED)
            for _ in range(math.ceil((end - along) / 0.8)):
                seen[unsigned((at_y >> _FIXED_BITS) * side + (at_x >> _FIXED_BITS))] = 1
                at_x, at_y = at_x + step_x, at_y + step_y
    echoes, count = np.empty((len(angles), 2)), 0
    for index in range(len(angles)):
        if hits[index] and ranges[index] < reach:
            hit_x, hit_y = x + math.cos(angles[index]) * ranges[index], y + math.sin(angles[index]) * ranges[index]
            seen[int(hit_y) * side + int(hit_x)] = _JUST_HIT
            echoes[count, 0], echoes[count, 1] = hit_x, hit_y
            count += 1
    return echoes[:count]


@compiled
def place_echoes(offsets: Cells, evidence: Cells, echoes: Floats) -> None:
    """Move each cell's offset (see `FineGrid`) towards the echoes in it. Call it before `weigh`."""
    last_row = last_column = -1
    for index in range(len(echoes)):
        row, column = math.floor(echoes[index, 1]), math.floor(echoes[index, 0])
        if 0 <= row < offsets.shape[0] and 0 <= column < offsets.shape[1]:
            share = 0.3 if evidence[row, column] or (row == last_row and column == last_column) else 1.0
            for axis, within in enumerate((echoes[index, 0] - column, echoes[index, 1] - row)):
                offsets[row, column, axis] += round(share * ((within - 0.5) * PARTS - offsets[row, column, axis]))
        last_row, last_column = row, column


@compiled
def weigh(cells: Cells, evidence: Cells, rule: Evidence, left: int, bottom: int, patch: Cells) -> None:
    """Add a patch's flags, whose corner is at (`left`, `bottom`) of these cells."""
    (height, width), side = cells.shape, len(patch)
    first, stop = max(0, left), min(width, left + side)
    for row in range(max(0, bottom), min(height, bottom + side) if first < stop else 0):
        flags = patch[row - bottom, first - left :]
        weights, values = evidence[row, first:stop], cells[row, first:stop]
        for at in range(len(values)):  # without branches, so that it runs many cells at a time
            flag, old, value = flags[at], weights[at], values[at]
            weight = np.int8(
                min(rule.most, old + rule.hit) if flag == _JUST_HIT else max(rule.least, old - flag * rule.miss)
            )
            weights[at] = weight
            values[at] = (np.int8(OCCUPIED) if weight > 0 else np.int8(FREE)) if flag else value

"""Cutting a sweep into things: at jumps in range, and at the hollows where two things touch."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled

# A segment's columns. It is cut where something hides one of its ends, and joined if it is part of something long.
FIRST, COUNT, IS_CUT, IS_JOINED = range(4)
LARGEST = 1.4  # m across the largest thing that is followed
_GAP, _GAP_IN_BEAMS = 0.12, 3.0  # m, and beams' widths, between neighbouring returns of one thing
_SPAN, _HOLLOW = 0.14, 0.045  # m to either side of a return, and m by which it must lie behind the line between those
_LONG = 2.5  # m; longer than people who walk side by side
_LEG, _STRIDE = 0.22, 0.55  # m across a leg, and across a pair


@compiled
def thing_segments(ends: Floats, lengths: Floats, echoes: Bools, spacing: float, reach: float) -> tuple[Ints, Ints]:
    """The beams with an echo within `reach` (m), from a gap round to it; and a row for each run of those that is
    small enough to be a thing. `ends` (N, 2) are about the lidar."""
    near, beams, total, start = np.empty(len(echoes), np.int64), np.empty(len(echoes), np.int64), 0, 0
    for beam in range(len(echoes)):
        near[total], total = beam, total + (echoes[beam] and lengths[beam] < reach)
    while start < total and not _is_gap(ends, lengths, near[(start - 1) % total], near[start], spacing):
        start += 1
    for index in range(total):
        beams[index] = near[(start + index) % total]
    rows, count, first, deepest, depth = np.empty((total, 4), np.int64), 0, 0, 0, 0.0
    run_start = run_stop = run_row = 0
    for index in range(total):
        if index == run_stop:
            run_start, run_stop, run_row = index, index + 1, count
            while run_stop < total and not _is_gap(ends, lengths, beams[run_stop - 1], beams[run_stop], spacing):
                run_stop += 1
        here = _depth(ends, beams, index, run_start, run_stop)
        if here > max(depth, _HOLLOW):
            deepest, depth = index, here
        is_last = index + 1 == run_stop
        if depth and (here < _HOLLOW / 2 or is_last):
            count, first, depth = _add(rows, count, ends, lengths, beams, first, deepest, spacing), deepest + 1, 0.0
        if is_last:
            count, first = _add(rows, count, ends, lengths, beams, first, run_stop, spacing), run_stop
            middle = beams[(run_start + index) // 2]
            for row in range(run_row, count):
                rows[row, IS_JOINED] = (
                    _apart(ends, beams[run_start], middle) + _apart(ends, middle, beams[index]) > _LONG
                )
    return beams[:total], rows[:count]


@compiled
def _apart(ends: Floats, one: int, other: int) -> float:
    return math.sqrt((ends[one, 0] - ends[other, 0]) ** 2 + (ends[one, 1] - ends[other, 1]) ** 2)


@compiled
def _is_gap(ends: Floats, lengths: Floats, one: int, other: int, spacing: float) -> bool:
    return bool(_apart(ends, one, other) > _GAP + _GAP_IN_BEAMS * spacing * lengths[other])


@compiled
def _depth(ends: Floats, beams: Ints, index: int, first: int, stop: int) -> float:
    """How far (m) a return lies behind the line between its neighbours."""
    before, after, beam, step = index, index, beams[index], 1
    while before > first and _apart(ends, beams[before], beam) < _SPAN:
        before, step = max(first, before - step), step + 1
    step = 1
    while after + 1 < stop and _apart(ends, beams[after], beam) < _SPAN:
        after, step = min(stop - 1, after + step), step + 1
    if before == index or after == index:
        return 0.0
    one, other = beams[before], beams[after]
    cross = (ends[other, 1] - ends[one, 1]) * (ends[beam, 0] - ends[one, 0])
    cross -= (ends[other, 0] - ends[one, 0]) * (ends[beam, 1] - ends[one, 1])
    return float(cross / max(_apart(ends, one, other), 0.01))


@compiled
def _add(
    rows: Ints, count: int, ends: Floats, lengths: Floats, beams: Ints, first: int, stop: int, spacing: float
) -> int:
    """Keep the run from `first` if it is small, joined to a recent one if the two look like a pair of legs."""
    if stop - first < 2:
        return count
    one, other = beams[first], beams[stop - 1]
    width = _apart(ends, one, other)
    if max(width, _apart(ends, one, beams[(first + stop) // 2])) > LARGEST:
        return count
    for row in range(count - 1, max(count - 4, -1) if width < _LEG else count, -1):
        earlier, members = rows[row, FIRST], rows[row, COUNT]
        is_leg = _apart(ends, beams[earlier], beams[earlier + members - 1]) < _LEG
        if is_leg and _apart(ends, beams[earlier], other) < _STRIDE:
            # What is seen between the legs moves behind them, so that each thing's beams stay in one run.
            for index in range(first, stop):
                for place in range(index, earlier + members + index - first, -1):
                    beams[place - 1], beams[place] = beams[place], beams[place - 1]
            for between in range(row + 1, count):
                rows[between, FIRST] += stop - first
            rows[row, COUNT] += stop - first
            return count
    is_cut = False
    for end, beside in ((one, one - 1), (other, (other + 1) % len(lengths))):
        is_edge_of_view = ends[end, 0] * ends[beside, 0] + ends[end, 1] * ends[beside, 1]
        is_cut |= is_edge_of_view < lengths[end] * lengths[beside] * math.cos(5 * spacing)
        is_cut |= lengths[beside] < lengths[end] + 0.01
    rows[count, FIRST], rows[count, COUNT], rows[count, IS_CUT] = first, stop - first, is_cut
    return count + 1

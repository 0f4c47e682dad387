"""A* over the cells of a grid."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import borrowing, widen
from thalweg.planning.field.heap import SETTLED, Heap, empty_heap, pop, push

_MOVES = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)])


def cheapest_cells(weights: Floats, start: tuple[int, int], goals: Bools) -> Floats | None:
    """The cheapest chain of (column, row) from `start` to any cell of `goals`, or None.

    `weights` is the cost per unit of length, at least 1, and infinite in cells that may not be entered.
    A diagonal move needs both cells beside it to be open.
    """
    targets = np.flatnonzero(goals)
    if len(targets) == 0:
        return None
    width, count = weights.shape[1], weights.size
    spent, moves = np.full(count, math.inf), np.full(count, -1, dtype=np.int8)
    weights, goals = np.ascontiguousarray(weights, dtype=np.float32), np.ascontiguousarray(goals)
    aim = int(targets[0]) if len(targets) == 1 else -1
    cell = _search(weights, goals, int(start[1] * width + start[0]), aim, spent, moves, empty_heap(count))
    if cell < 0:
        return None
    cells, strides = [cell], (_MOVES @ (1, width)).tolist()
    while moves[cells[-1]] >= 0:
        cells.append(cells[-1] - strides[moves[cells[-1]]])
    rows, columns = np.divmod(cells[::-1], width)
    return np.column_stack([columns, rows]).astype(np.float64)


@borrowing
def _search(weights: Floats, goals: Bools, start: int, aim: int, spent: Floats, moves: Ints, heap: Heap) -> int:
    height, width = weights.shape
    aim_row, aim_column = aim // width, aim % width
    spent[start] = 0.0
    size = push(heap, widen(0), start, 0.0)
    while size > 0:
        cell, size = pop(heap, size)
        row, column = cell // width, cell % width
        if goals[row, column]:
            return cell
        for move in range(len(_MOVES)):
            to_column, to_row = column + _MOVES[move, 0], row + _MOVES[move, 1]
            other = to_row * width + to_column
            if not (0 <= to_column < width and 0 <= to_row < height) or heap.places[other] == SETTLED:
                continue
            step = 0.5 * (weights[row, column] + weights[to_row, to_column])
            if move >= 4:
                beside = max(weights[row, to_column], weights[to_row, column])
                step *= math.sqrt(2.0) if beside < math.inf else math.inf
            if spent[cell] + step < spent[other]:
                spent[other], moves[other] = spent[cell] + step, move
                across, along = abs(to_column - aim_column), abs(to_row - aim_row)
                ahead = max(across, along) + (math.sqrt(2.0) - 1.0) * min(across, along) if aim >= 0 else 0.0
                size = push(heap, size, other, spent[other] + ahead)
    return -1

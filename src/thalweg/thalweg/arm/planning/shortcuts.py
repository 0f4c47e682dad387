"""Shortening a free path in joint space, which stays free (Geraerts and Overmars, "Creating High-quality Paths")."""

from thalweg.arm.planning.motions import MotionValidator, is_free
from thalweg.arm.planning.rrt import distance, draw
from thalweg.arrays import Floats, Ints
from thalweg.compiled import borrowing, widen

_WORTH = 0.004  # share of the path's length that a shortcut must save
_DRAWS = 4  # for each try, since most save too little to be checked


@borrowing
def _copy(source: Floats, row: int, target: Floats, place: int) -> None:
    for j in range(source.shape[1]):
        target[place, j] = source[row, j]


@borrowing
def _drop_corners(prover: MotionValidator, path: Floats, count: int) -> int:
    """From each row, go straight to the farthest that can be reached."""
    kept, row = 1, 0
    while row < count - 1:
        farthest = count - 1
        while farthest > row + 1 and not is_free(prover, path, kept - 1, path, farthest):
            farthest -= 1
        _copy(path, farthest, path, kept)
        kept, row = kept + 1, farthest
    return kept


@borrowing
def _length(path: Floats, count: int) -> float:
    total = 0.0
    for row in range(count - 1):
        total += distance(path, row, row + 1)
    return total


@borrowing
def _locate(path: Floats, count: int, along: float, target: Floats, place: int) -> int:
    """Put the point so far along the path in a row of `target`, and give the row of the path before it."""
    row = 0
    while row < count - 2 and along > distance(path, row, row + 1):
        along, row = along - distance(path, row, row + 1), row + 1
    share = min(along / (distance(path, row, row + 1) + 1e-300), 1.0)
    for j in range(path.shape[1]):
        target[place, j] = path[row, j] + share * (path[row + 1, j] - path[row, j])
    return row


@borrowing
def shorten(prover: MotionValidator, path: Floats, count: int, tries: int, state: Ints, piece: Floats) -> int:
    """Shorten the first `count` rows of `path` in place, and give their new number. `piece` is as large as `path`.

    Each try takes a stretch of the path, and straightens all of its joints or some.
    """
    count = _drop_corners(prover, path, count)
    for _ in range(_DRAWS * tries):
        if count == 2 or count + 2 > len(path) or tries == 0:
            break
        whole = _length(path, count)
        one, two = (
            min(max(1.4 * draw(state) - 0.2, 0.0), 1.0) * whole,
            min(max(1.4 * draw(state) - 0.2, 0.0), 1.0) * whole,
        )
        begin, end = min(one, two), max(one, two)
        before = _locate(path, count, begin, piece, widen(0))
        corners = _locate(path, count, end, piece, len(piece) - 1) - before
        if corners == 0:
            continue
        rows = 2 if draw(state) < 0.3 else corners + 2
        _copy(piece, len(piece) - 1, piece, rows - 1)
        for row in range(1, rows - 1):
            _copy(path, before + row, piece, row)
        for j in range(path.shape[1] if rows > 2 else 0):
            if draw(state) < 0.4:
                along = _length(path, before + 1) - begin
                for row in range(1, rows - 1):
                    along += distance(path, before + row - 1, before + row)
                    piece[row, j] = piece[0, j] + (piece[rows - 1, j] - piece[0, j]) * along / (end - begin)
        if _length(piece, rows) > end - begin - _WORTH * whole:
            continue
        tries, is_clear = tries - 1, True
        for row in range(rows - 1):
            is_clear = is_clear and is_free(prover, piece, row, piece, row + 1)
        if is_clear:
            # A stretch that reaches an end of the path keeps that end's own row.
            skip_first, last = int(begin == 0), rows - int(end == whole)
            for row in range(before + corners + 1, count):
                _copy(path, row, piece, last)
                last += 1
            for row in range(skip_first, last):
                _copy(piece, row, path, before + 1 + row - skip_first)
            count = before + 1 + last - skip_first
    return _drop_corners(prover, path, count)

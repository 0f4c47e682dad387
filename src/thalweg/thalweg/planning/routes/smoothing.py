"""Smoothing a path by penalised least squares, as in Eilers' "A Perfect Smoother", without entering obstacles."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from thalweg.arrays import Ints
from thalweg.geometry.path import Path
from thalweg.geometry.stretches import has_manoeuvre, joined, split

_SPACING = 0.05  # m
_SMOOTHING_LENGTH = 0.15  # m; wiggles of a few times this length are removed
_PINNED = 1e8
_ROUNDS, _STIFFER = 6, 10.0


def smoothed(path: Path, blocked_points: Callable[[Path], Ints]) -> Path:
    """The path with its ends and its reversals kept. Wherever smoothing would block it, it is smoothed less."""
    if has_manoeuvre(path):
        return joined(
            stretch if stretch.is_manoeuvre else stretch._replace(path=smoothed(stretch.path, blocked_points))
            for stretch in split(path)
        )
    steps = np.diff(path.points, axis=0)
    lengths = np.hypot(*steps.T)
    cusps = np.flatnonzero((steps[1:] * steps[:-1]).sum(axis=1) < -0.9 * lengths[1:] * lengths[:-1]) + 1
    if len(cusps):
        ends = zip([0, *cusps], [*cusps + 1, len(path.points)], strict=True)
        parts = [smoothed(Path(path.points[a:b], path.headings[a:b]), blocked_points) for a, b in ends]
        return Path(np.vstack([part.points for part in parts]), np.concatenate([part.headings for part in parts]))
    if path.length < 3 * _SPACING:
        return path
    even = path.resampled(_SPACING)
    count, already = len(even.points), blocked_points(even)
    bending = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (count - 2, count))
    stiffness, weights = (_SMOOTHING_LENGTH / _SPACING) ** 4 * (bending.T @ bending), np.ones(count)
    weights[[0, -1]] = _PINNED
    for _ in range(_ROUNDS):
        points = even.points + spsolve((stiffness + sparse.diags(weights)).tocsc(), -stiffness @ even.points)
        points[[0, -1]] = even.points[[0, -1]]
        result = Path.through(points, path.end.yaw)
        worse = np.isin(np.arange(count), np.setdiff1d(blocked_points(result), already))
        if not worse.any():
            return result
        weights[ndimage.binary_dilation(worse, iterations=3)] *= _STIFFER
    return path

"""The stretches of a path: routes, which a controller may drive as it likes, and manoeuvres, whose poses are binding.

A manoeuvre begins and ends with a pose that is given three times. So it survives any message that carries poses.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.path import Path

_COPIES = 3  # two would also be found where one path has been joined to the next
_SAME = 1e-9  # m and rad


class PathStretch(NamedTuple):
    """A part of a path, in which its first pose has the index `first`."""

    path: Path
    is_manoeuvre: bool
    first: int = 0


def poses_of(path: Path) -> Floats:
    """Rows (N, 3) of x, y and heading."""
    return np.column_stack([path.points, path.headings])


def path_along(poses: Floats) -> Path:
    return Path(poses[:, :2].copy(), wrapped(poses[:, 2]))


def wrapped(angles: Floats) -> Floats:
    return (angles + math.pi) % math.tau - math.pi


def gaps_to(poses: Floats, pose: Iterable[float], radius: float) -> Floats:
    """For each of `poses` (N, 3), the most (m) that a body of that outer `radius` moves between it and `pose`."""
    x, y, yaw = pose
    return np.asarray(np.hypot(poses[:, 0] - x, poses[:, 1] - y) + radius * np.abs(wrapped(poses[:, 2] - yaw)))


def split(path: Path) -> list[PathStretch]:
    """In order. Each begins where the last ends."""
    is_repeat = np.diff(path.distances) < _SAME
    if np.count_nonzero(is_repeat) < _COPIES - 1:
        return [PathStretch(path, False)]
    is_repeat &= np.abs(wrapped(np.diff(path.headings))) < _SAME
    changes = np.flatnonzero(np.diff(is_repeat, prepend=False, append=False)).reshape(-1, 2).tolist()
    stretches, first, is_manoeuvre = [], 0, False
    for begin, end in [*changes, (len(is_repeat), len(is_repeat) + _COPIES)]:
        if marks := (end - begin + 1) // _COPIES:
            if begin > first:
                part = Path(path.points[first : begin + 1], path.headings[first : begin + 1])
                stretches.append(PathStretch(part, is_manoeuvre, first))
            first, is_manoeuvre = end, is_manoeuvre ^ bool(marks % 2)
    return stretches or [PathStretch(path, False)]


def joined(stretches: Iterable[PathStretch]) -> Path:
    """The opposite of `split`. Routes that follow each other become one."""
    rows: list[Floats] = []
    was_route = False
    for path, is_manoeuvre, _ in stretches:
        poses = poses_of(path)
        if was_route:
            rows[-1] = rows[-1][:-1]  # the next stretch says which way to face there
        rows.append(
            np.vstack([poses[[0] * (_COPIES - 1)], poses, poses[[-1] * (_COPIES - 1)]]) if is_manoeuvre else poses
        )
        was_route = not is_manoeuvre
    poses = np.vstack(rows)
    return Path(poses[:, :2].copy(), poses[:, 2].copy())


def has_manoeuvre(path: Path) -> bool:
    return any(stretch.is_manoeuvre for stretch in split(path))

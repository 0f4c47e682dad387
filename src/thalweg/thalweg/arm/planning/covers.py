"""Spheres that cover a shape wholly and stick out little, made once and kept on disk.

The candidates are the largest balls inside the shape, grown by a tolerance, and a greedy set cover chooses among them.
Every triangle is then given to one sphere, which grows until it holds all three corners: so nothing is left out,
whatever the earlier steps made of a mesh with holes.
"""

import hashlib
import io
import itertools
import math
import os
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import numpy as np

from thalweg.arm.planning.surfaces import Shapes
from thalweg.arrays import Bools, Floats, Ints
from thalweg.errors import InputError
from thalweg.files.atomic import write_atomically

Rows = TypeVar("Rows", Floats, Ints)
_METHOD = b"1"  # raised with any change here, so that stored covers are made again
_TOLERANCE = 0.015  # of a shape's diagonal
_FINEST, _COARSEST = 0.0015, 0.006  # m
_MOST_SPHERES, _MOST_CELLS, _MOST_SAMPLES = 200, 400_000, 5000
_OUTER_DOUBT = 0.01
_CHUNK = 20_000  # triangles at a time


def tolerance_for(shapes: Shapes) -> float:
    """About how far (m) the cover sticks out."""
    if not len(shapes.triangles):
        return 0.0
    return min(max(_TOLERANCE * math.hypot(*np.ptp(shapes.triangles.reshape(-1, 3), axis=0)), _FINEST), _COARSEST)


def cover(shapes: Shapes, *, stored: bool = True) -> Floats:
    """Centres and radii (N, 4). The shapes' own spheres are kept as they are."""
    if not len(shapes.triangles):
        return shapes.spheres
    name = hashlib.sha256(_METHOD + shapes.triangles.round(9).tobytes()).hexdigest()[:32]
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()) / "thalweg" / "spheres"
    if stored:
        with suppress(OSError, ValueError, EOFError):
            return np.vstack([shapes.spheres, np.load(folder / f"{name}.npy")])
    spheres = _fit(shapes.triangles, tolerance_for(shapes))
    if stored:
        with suppress(OSError, InputError):  # without a cache it is only slower
            folder.mkdir(parents=True, exist_ok=True)
            np.save(content := io.BytesIO(), spheres)
            write_atomically(folder / f"{name}.npy", content.getvalue())
    return np.vstack([shapes.spheres, spheres])


def _fit(triangles: Floats, tolerance: float) -> Floats:
    from scipy.spatial import cKDTree

    low, size = triangles.min(axis=(0, 1)), np.ptp(triangles.reshape(-1, 3), axis=0)
    cell = max(tolerance, float(np.prod(size + tolerance) / _MOST_CELLS) ** (1 / 3))
    # Cells are centred on the shape, so that the middle of a plate or a rod is a candidate.
    counts = 2 * np.ceil(size / cell / 2).astype(int) + 3
    corner = low + size / 2 - counts * cell / 2
    triangles = _subdivided((triangles - corner).astype(np.float32), 1.2 * cell)
    points = np.vstack([triangles.reshape(-1, 3), triangles.mean(axis=1)])
    is_surface = np.zeros(counts, bool)
    is_surface[tuple((points / cell).astype(int).T)] = True
    fine = np.ravel_multi_index(tuple((2 * points / cell).astype(int).T), 2 * counts + 1)
    points = points[np.unique(fine, return_index=True)[1]]
    is_inside = _enclosed(is_surface)
    depths = np.zeros(counts)
    depths[is_inside] = cKDTree(points).query((np.argwhere(is_inside) + 0.5) * cell, eps=0.02)[0]
    depths[is_surface] *= _OUTER_DOUBT  # such a cell's middle may lie just outside

    random = np.random.default_rng(0)
    ridge, inner = (_some(np.argwhere(cells), _MOST_SAMPLES, random) for cells in (_ridge(depths, cell), depths > cell))
    samples = np.vstack([_some(points, _MOST_SAMPLES, random), (inner[: _MOST_SAMPLES // 10] + 0.5) * cell])
    spare = samples[: _MOST_SAMPLES // 5]  # for sheets, which have no inside
    centres = np.vstack([(ridge + 0.5) * cell, spare]).astype(np.float32)
    radii = np.concatenate([depths[tuple(ridge.T)], np.zeros(len(spare))]).astype(np.float32)
    beyond = _beyond(samples.astype(np.float32), centres, radii)
    while len(chosen := _choose(beyond <= tolerance)) > _MOST_SPHERES:
        tolerance *= 1.2
    centres, radii, needed = centres[chosen], radii[chosen], np.zeros(len(chosen))
    needed[:] = radii
    for start in range(0, len(triangles), _CHUNK):
        some = triangles[start : start + _CHUNK]
        owners = _beyond(some.mean(axis=1), centres, radii).argmin(axis=1)
        np.maximum.at(needed, owners, np.linalg.norm(some - centres[owners, None], axis=2).max(axis=1))
    filling = ((np.argwhere(is_inside & ~is_surface) + 0.5) * cell).astype(np.float32)
    for start in range(0, len(filling), _CHUNK):
        some = filling[start : start + _CHUNK]
        owners = _beyond(some, centres, needed.astype(np.float32)).argmin(axis=1)
        np.maximum.at(needed, owners, np.linalg.norm(some - centres[owners], axis=1))
    return np.column_stack([centres + corner, needed + 1e-6])


def _subdivided(triangles: Floats, longest: float) -> Floats:
    """Halve each triangle across its longest edge, until none is longer than `longest`."""
    done = []
    while len(triangles):
        edges = np.square(triangles - np.roll(triangles, -1, axis=1)).sum(axis=2)
        is_small = edges.max(axis=1) <= longest**2
        done.append(triangles[is_small])
        order = (edges[~is_small].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[~is_small], order[:, :, None], axis=1).transpose(1, 0, 2)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)])
    return np.concatenate(done)


def _enclosed(is_surface: Bools) -> Bools:
    """The cells from which the surface is met in all six directions. Unlike a flood, that puts up with holes."""
    is_inside = np.ones_like(is_surface)
    for axis in range(3):
        is_inside &= np.logical_or.accumulate(is_surface, axis)
        is_inside &= np.flip(np.logical_or.accumulate(np.flip(is_surface, axis), axis), axis)
    return is_inside


def _ridge(depths: Floats, cell: float) -> Bools:
    """The cells whose ball does not lie, or all but lie, inside a neighbour's: the medial axis."""
    is_ridge = depths > 0
    for shift in itertools.product((-1, 0, 1), repeat=3):
        is_ridge &= np.roll(depths, shift, (0, 1, 2)) <= depths + 0.85 * cell * math.hypot(*shift)
    return is_ridge


def _some(rows: Rows, count: int, random: np.random.Generator) -> Rows:
    return rows[random.permutation(len(rows))[:count]]


def _beyond(points: Floats, centres: Floats, radii: Floats) -> Floats:
    """How far each point (rows) lies outside each ball (columns)."""
    squares = points @ (-2 * centres.T)
    squares += np.square(points).sum(axis=1)[:, None]
    squares += np.square(centres).sum(axis=1)
    return np.asarray(np.sqrt(squares.clip(0, None, out=squares), out=squares) - radii)


def _choose(covers: Bools) -> Ints:
    """Columns that between them hold every row that any holds; it gives up at one more than the most spheres."""
    gains, is_open, chosen = covers.sum(axis=0), np.ones(len(covers), bool), list[int]()
    while gains.any() and len(chosen) <= _MOST_SPHERES:
        chosen.append(int(gains.argmax()))
        newly = is_open & covers[:, chosen[-1]]
        gains -= covers[newly].sum(axis=0)
        is_open &= ~newly
    return np.array(chosen)

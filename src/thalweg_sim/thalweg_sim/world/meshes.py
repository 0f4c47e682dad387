"""Meshes as the simulator needs them. Its engine collides convex shapes only, so any other is cut into such pieces."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.files.mesh import declared_up_axis, read_triangles

DRAWN_BYTES = 200_000  # of a visual mesh's file; without a graphics card, larger ones make the camera too slow
_SKIN = 0.001  # m of thickness that a flat piece is given on each side
_DENT = 0.004  # m; a shallower one does not make a mesh concave
_DETAIL = 0.06  # m; triangles smaller than this are joined with their neighbours
_ROOM = 3.0  # m; a closed shell that is longer and wider may be a room with walls of no thickness


@dataclass(frozen=True, eq=False)
class Mesh:
    """The `triangles` (N, 3, 3; m) of a file, or of one `part` of it, multiplied by `scale`."""

    path: Path
    part: str
    scale: tuple[float, ...]
    triangles: Floats

    @cached_property
    def up_axis(self) -> int:
        return declared_up_axis(self.path)

    @cached_property
    def hull(self) -> Floats:
        """The corners (N, 3) of its convex hull."""
        return _hull_of(self.triangles.reshape(-1, 3))

    @cached_property
    def indexed(self) -> tuple[Floats, Ints]:
        """Its distinct vertices (V, 3), and each triangle's indices (N, 3) into them."""
        corners = self.triangles.reshape(-1, 3)
        _, first, faces = np.unique(np.round(corners, 5) + 0.0, axis=0, return_index=True, return_inverse=True)
        return corners[first], faces.reshape(-1, 3)

    @cached_property
    def is_convex(self) -> bool:
        return _is_block(self.triangles)

    @cached_property
    def pieces(self) -> list[Floats]:
        """Sets of points (N, 3) whose convex hulls together follow the surface."""
        faces = self.indexed[1]
        pieces: list[Floats] = []
        for shell in _groups(_touching(faces)):
            triangles = self.triangles[shell]
            pieces += [triangles] if _is_block(triangles) else _patches(triangles, faces[shell])
        return [_hull_of(piece.reshape(-1, 3)) for piece in pieces]


def load_mesh(path: Path, scale: tuple[float, ...] = (1.0, 1.0, 1.0), part: str = "") -> Mesh:
    return _load(path.absolute(), path.stat().st_mtime_ns, scale, part)


@lru_cache(maxsize=512)
def _load(path: Path, _saved_at: int, scale: tuple[float, ...], part: str) -> Mesh:
    triangles = read_triangles(path, part) * scale
    return Mesh(path, part, scale, triangles[:, ::-1] if np.prod(scale) < 0 else triangles)


def area_vectors(triangles: Floats) -> Floats:
    """Each triangle's normal (N, 3), as long as its area."""
    return np.asarray(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2)


def _hull_of(points: Floats) -> Floats:
    from scipy.spatial import ConvexHull

    centred = points - points.mean(axis=0)
    for direction in np.linalg.eigh(centred.T @ centred)[1].T:
        if np.ptp(centred @ direction) < _SKIN:
            points = np.vstack([points - _SKIN * direction, points + _SKIN * direction])
    return np.asarray(points[ConvexHull(points - points[0], qhull_options="QJ").vertices])


def _is_block(triangles: Floats) -> bool:
    """Whether they are the outside of a convex solid."""
    from scipy.spatial import ConvexHull, QhullError

    points = triangles.reshape(-1, 3) - triangles[0, 0]
    if np.sort(np.ptp(points, axis=0))[1] > _ROOM:
        return False
    if np.ptp(points, axis=0).max() < _DETAIL:
        return True
    try:
        hull = ConvexHull(points)
    except QhullError:
        return False
    if abs(np.linalg.norm(area_vectors(triangles), axis=1).sum() / hull.area - 1) > 0.02:
        return False
    centres = points.reshape(-1, 3, 3).mean(axis=1)[:: 1 + len(triangles) * len(hull.equations) // 4_000_000]
    return bool((centres @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1).min() > -_DENT)


def _patches(triangles: Floats, faces: Ints) -> Iterator[Floats]:
    """A concave shell as flat convex faces, single triangles, and clusters of small ones."""
    is_small = np.ptp(triangles, axis=1).max(axis=1) < _DETAIL
    small = triangles[is_small]
    yield from (small[cell] for cell in _groups(_labels(np.floor(small.mean(axis=1) / _DETAIL))))
    vectors = area_vectors(triangles)
    areas = np.linalg.norm(vectors, axis=1)
    large = ~is_small & (areas > 1e-9)
    triangles, faces, areas, normals = triangles[large], faces[large], areas[large], vectors[large] / areas[large, None]
    planes = _labels(np.round(np.column_stack([normals, (normals * triangles[:, 0]).sum(axis=1)]), 3))
    for facet in _groups(_touching(_labels((planes[:, None] * (faces.max(initial=0) + 1) + faces).reshape(-1, 1)))):
        if len(facet) > 1 and _fills_its_outline(triangles[facet], normals[facet[0]], areas[facet].sum()):
            yield triangles[facet]
        else:
            yield from triangles[facet]


def _fills_its_outline(triangles: Floats, normal: Floats, area: float) -> bool:
    from scipy.spatial import ConvexHull, QhullError

    axis = int(np.abs(normal).argmax())
    try:
        outline = ConvexHull(np.delete(triangles.reshape(-1, 3), axis, axis=1))
    except QhullError:
        return False
    return bool(abs(outline.volume / abs(normal[axis]) - area) < _DETAIL**2 / 4)


def _labels(rows: Floats | Ints) -> Ints:
    """The same number for equal rows."""
    return np.asarray(np.unique(rows + 0, axis=0, return_inverse=True)[1].ravel()) if len(rows) else np.empty(0, int)


def _touching(vertices: Ints) -> Ints:
    """The same number for triangles that shared vertices connect. Each has three of `vertices`."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    faces = vertices.reshape(-1, 3)
    if not len(faces):
        return np.empty(0, int)
    size = faces.max() + 1
    edges = coo_matrix((np.ones(faces.size), (faces.ravel(), np.roll(faces, 1, axis=1).ravel())), (size, size))
    return np.asarray(connected_components(edges, directed=False)[1][faces[:, 0]])


def _groups(labels: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []

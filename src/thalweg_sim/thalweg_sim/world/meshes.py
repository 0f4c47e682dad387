"""Mesh files, as far as the simulator needs them: their corner points. They collide as their convex hull."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.text import read_bytes

_STL_HEADER = 84
_STL_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])


def check_mesh(path: Path) -> Path:
    """The path, if its mesh can be used."""
    mesh_points(path)
    return path


@lru_cache(maxsize=256)
def mesh_points(path: Path) -> Floats:
    """The corners (N, 3) of the convex hull of an STL or OBJ file."""
    from scipy.spatial import ConvexHull, QhullError

    if path.suffix.lower() not in (".stl", ".obj"):
        raise InputError(path, "", "only STL and OBJ meshes can be simulated; convert it or use boxes and cylinders")
    data = read_bytes(path)
    points: Floats
    faces = int.from_bytes(data[80:_STL_HEADER], "little")
    try:
        if len(data) == _STL_HEADER + faces * _STL_FACE.itemsize:
            points = np.frombuffer(data, _STL_FACE, offset=_STL_HEADER)["corners"].reshape(-1, 3).astype(float)
        else:
            points = np.array(re.findall(rb"(?m)^\s*(?:v|vertex)\s+(\S+)\s+(\S+)\s+(\S+)", data)).astype(float)
        return np.asarray(points[ConvexHull(points).vertices])
    except (ValueError, IndexError, QhullError):
        raise InputError(path, "", "holds no solid mesh; export it again") from None

"""Reading the triangles of a mesh file."""

import io
from pathlib import Path

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, ThalwegError
from thalweg.files.text import read_bytes, read_text

MAX_MESH_BYTES = 256 << 20
_KINDS = ("stl", "obj", "dae", "ply", "off", "glb")


def read_triangles(path: Path) -> Floats:
    """Corners (N, 3, 3). As in ROS, a COLLADA file's unit is applied, and its up axis is not."""
    kind = path.suffix.lower()[1:]
    if kind not in _KINDS:
        raise InputError(path, "", f"is no kind of mesh that can be read; convert it to one of {', '.join(_KINDS)}")
    data = read_text(path, MAX_MESH_BYTES).encode() if kind == "obj" else read_bytes(path, MAX_MESH_BYTES)
    try:
        import trimesh

        if kind == "dae":
            import collada
    except ImportError:
        raise ThalwegError(f"{path}: reading meshes takes two more packages; pip install trimesh pycollada") from None
    try:
        scene = trimesh.load(io.BytesIO(data), kind, force="scene", process=False, skip_materials=True)
        parts = [part.triangles for part in scene.dump() if isinstance(part, trimesh.Trimesh)]
        triangles: Floats = np.concatenate(parts).astype(float)
        if kind == "dae":
            triangles *= collada.Collada(io.BytesIO(data), ignore=[collada.DaeError]).assetInfo.unitmeter or 1.0
    except Exception:  # each format's parser has errors of its own
        triangles = np.empty((0, 3, 3))
    if not len(triangles) or not np.isfinite(triangles).all():
        raise InputError(path, "", "holds no triangles that can be read; export it again")
    return triangles

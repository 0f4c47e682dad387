"""Reading the triangles of a mesh file."""

import io
import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, ThalwegError
from thalweg.files.text import read_bytes, read_text

MAX_MESH_BYTES = 256 << 20
_KINDS = ("stl", "obj", "dae", "ply", "off", "glb", "gltf")


def read_triangles(path: Path, part: str = "") -> Floats:
    """Corners (N, 3, 3), of the whole file or of one named `part` of it.

    As in ROS and Gazebo, a COLLADA file's unit is applied, and its up axis is not.
    """
    kind = path.suffix.lower()[1:]
    if kind not in _KINDS:
        raise InputError(path, "", f"is no kind of mesh that can be read; convert it to one of {', '.join(_KINDS)}")
    data = read_text(path, MAX_MESH_BYTES).encode() if kind == "obj" else read_bytes(path, MAX_MESH_BYTES)
    if data.startswith(b"version https://git-lfs"):
        raise InputError(path, "", "is only a Git LFS pointer; run 'git lfs pull' in its clone")
    try:
        import collada
        import trimesh
    except ImportError:
        raise ThalwegError(f"{path}: reading meshes takes two more packages; pip install trimesh pycollada") from None
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    try:
        parts = _collada_parts(collada, data) if kind == "dae" else _trimesh_parts(trimesh, data, kind, path, part)
        triangles: Floats = np.concatenate([one for names, one in parts if not part or part in names]).astype(float)
    except Exception:  # each format's parser has errors of its own
        triangles = np.empty((0, 3, 3))
    if not len(triangles) or not np.isfinite(triangles).all():
        raise InputError(path, part, "holds no triangles that can be read; export it again")
    return triangles


def declared_up_axis(path: Path) -> int:
    """0, 1 or 2 for x, y or z. glTF is y up by definition, and formats that do not say are taken as z up."""
    if path.suffix.lower() == ".dae":
        declared = re.search(rb"<up_axis>\s*([XYZ])_UP", read_bytes(path, MAX_MESH_BYTES))
        return b"XYZ".index(declared[1]) if declared else 2
    return 1 if path.suffix.lower() in (".glb", ".gltf") else 2


def _trimesh_parts(trimesh: Any, data: bytes, kind: str, path: Path, part: str) -> list[tuple[set[str], Floats]]:
    beside = trimesh.resolvers.FilePathResolver(str(path)) if kind == "gltf" else None
    options = {"split_objects": True, "split_groups": True} if part and kind == "obj" else {}
    scene = trimesh.load(io.BytesIO(data), kind, beside, force="scene", process=False, skip_materials=True, **options)
    placed = ((node, *scene.graph[node]) for node in scene.graph.nodes_geometry)
    return [
        ({node, name}, scene.geometry[name].triangles @ pose[:3, :3].T + pose[:3, 3])
        for node, pose, name in placed
        if isinstance(scene.geometry[name], trimesh.Trimesh)
    ]


def _collada_parts(collada: Any, data: bytes) -> list[tuple[set[str], Floats]]:
    """By pycollada itself, which trimesh would call: it keeps the unit and the nodes' names."""
    document = collada.Collada(io.BytesIO(data), ignore=[collada.DaeError])
    unit, parts = document.assetInfo.unitmeter or 1.0, []

    def visit(node: Any, pose: Floats, names: set[str]) -> None:
        if isinstance(node, collada.scene.GeometryNode):
            for primitive in node.geometry.primitives:
                faces = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
                if isinstance(faces, collada.triangleset.TriangleSet) and len(faces):
                    corners = faces.vertex[faces.vertex_index] @ pose[:3, :3].T + pose[:3, 3]
                    parts.append((names | {node.geometry.name}, corners * unit))
        elif isinstance(node, collada.scene.Node):
            for child in node.children:
                visit(child, pose @ node.matrix, names | {node.xmlnode.get("name") or node.id})

    for node in (document.scene or document.scenes[0]).nodes:
        visit(node, np.eye(4), set())
    return parts

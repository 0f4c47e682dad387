"""The collision and visual shapes of a URDF's links. This is their one reader."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.assets import resolve
from thalweg.files.mesh import read_triangles
from thalweg.files.xml_file import Element, parse_numbers
from thalweg.geometry.prism import CORNERS
from thalweg.geometry.transforms import moved
from thalweg.robot.body import Body, read_origin

GEOMETRIES = ("box", "cylinder", "capsule", "sphere", "mesh")
LARGEST = 20.0  # m across; a larger shape is in millimetres
_RING = np.array([(math.cos(angle), math.sin(angle), 0.0) for angle in np.arange(48) * math.tau / 48])


@dataclass(frozen=True, eq=False)
class LinkShape:
    """`size` holds the full extents (m) along the axes of `link_from_shape`, or a mesh's scale.

    `element` is the <collision> or <visual>. A mesh's file is opened only when it is asked for.
    """

    kind: str
    size: tuple[float, ...]
    link_from_shape: Floats
    element: Element
    source: Path
    field: str

    @property
    def mesh_address(self) -> str:
        return str(self.element.find("geometry/*").get("filename", ""))

    def mesh_file(self) -> Path:
        return resolve(self.mesh_address, self.source, self.field)

    def triangles(self) -> Floats:
        """A mesh's corners (N, 3, 3) in the link's frame."""
        triangles = read_triangles(self.mesh_file()) * self.size
        if (size := np.ptp(triangles.reshape(-1, 3), axis=0).max()) > LARGEST:
            problem = f'is {size:.0f} m across; for millimetres add scale="0.001 0.001 0.001"'
            raise InputError(self.source, self.field, problem)
        return moved(self.link_from_shape, triangles)

    def extremes(self, frame_from_link: Floats) -> Floats:
        """Points (N, 3) of the shape in another frame, which span its outline from above and its height."""
        if self.kind == "mesh":
            return moved(frame_from_link, self.triangles().reshape(-1, 3))
        pose, half = frame_from_link @ self.link_from_shape, np.array(self.size) / 2
        if self.kind == "box":
            return moved(pose, CORNERS * half)
        if self.kind == "cylinder":
            return moved(pose, np.vstack([_RING + (0, 0, 1), _RING - (0, 0, 1)]) * half)  # noqa: RUF005 (arrays)
        centres = moved(pose, np.outer((-1, 1), (0, 0, half[2] - half[0])))
        return np.asarray((centres[:, None] + half[0] * np.vstack([_RING, (0, 0, 1), (0, 0, -1)])).reshape(-1, 3))


def read_shapes(body: Body, link: str, role: str = "collision") -> list[LinkShape]:
    """A link's shapes of the `role` collision or visual."""
    return [_shape(geometry, body.source, link) for geometry in body.links[link].findall(f"{role}/geometry/*")]


def _shape(geometry: Element, source: Path, link: str) -> LinkShape:
    kind, field, element = geometry.tag, f"link {link}: {geometry.tag}", geometry.getparent().getparent()

    def lengths(key: str, count: int = 1) -> tuple[float, ...]:
        values = parse_numbers(geometry.get(key), count, source, f"{field} {key}")
        if not 0 <= min(values) <= max(values) <= LARGEST:
            raise InputError(source, f"{field} {key}", f"must be from 0 to {LARGEST:g}; give metres")
        return values

    if kind not in GEOMETRIES:
        raise InputError(source, field, f"is no shape of URDF; {suggest(kind, GEOMETRIES)}")
    if kind == "mesh":
        size = parse_numbers(geometry.get("scale", "1 1 1"), 3, source, f"{field} scale")
    elif kind == "box":
        size = lengths("size", 3)
    else:
        width, length = 2 * lengths("radius")[0], 0.0 if kind == "sphere" else lengths("length")[0]
        size = (width, width, length + (0.0 if kind == "cylinder" else width))
    return LinkShape(kind, size, read_origin(element, source), element, source, field)

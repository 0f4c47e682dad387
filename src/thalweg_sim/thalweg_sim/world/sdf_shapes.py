"""Reading the collision and visual shapes of an SDF link."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from thalweg.errors import InputError, suggest
from thalweg.files.assets import resolve
from thalweg.files.xml_file import Element, parse_numbers
from thalweg.geometry.transforms import from_rpy
from thalweg_sim.world.meshes import DRAWN_BYTES, load_mesh
from thalweg_sim.world.model import GREY, Shape
from thalweg_sim.world.sdf_frames import SdfFrames, is_true, numbers

GEOMETRIES = ("box", "cylinder", "capsule", "sphere", "ellipsoid", "cone", "plane", "polyline", "mesh")
_SHEET = 0.0005  # m; half the thickness that a plane is given


class ShapeReader:
    """`notes` collects whatever was not taken as written: for each kind of thing, where it was."""

    def __init__(self) -> None:
        self.notes: dict[str, list[str]] = defaultdict(list)

    def link_shapes(self, link: Element, frames: SdfFrames, path: Path) -> list[Shape]:
        """In the model's frame."""
        solids = [shape for one in link.iterchildren("collision") for shape in self._shapes(one, frames, path)]
        looks = []
        for visual in link.iterchildren("visual"):
            try:
                if solids and _is_detailed(visual, path):
                    self._note("detailed visual meshes are drawn as their links' collision shapes", visual, path)
                    solids = [replace(shape, visible=True) for shape in solids]
                else:
                    looks += self._shapes(visual, frames, path)
            except InputError as error:
                if visual.find("geometry/mesh") is None and visual.find("geometry/heightmap") is None:
                    raise
                self.notes["visuals that cannot be read are left out"].append(str(error))
                solids = [replace(shape, visible=True) for shape in solids]
        return [replace(shape, link=link.get("name", "")) for shape in (*solids, *looks)]

    def _note(self, what: str, element: Element, path: Path) -> None:
        self.notes[what].append(f"{path.parent.name}/{path.name}, line {element.sourceline}")

    def _shapes(self, element: Element, frames: SdfFrames, path: Path) -> list[Shape]:
        geometry, solid = element.find("geometry/*"), element.tag == "collision"
        if geometry is None or geometry.tag == "empty":
            return []
        field = f"line {geometry.sourceline}"
        if geometry.tag not in GEOMETRIES:
            if solid:
                fix = suggest(geometry.tag, GEOMETRIES)
                raise InputError(path, field, f"<{geometry.tag}> is not supported; {fix}")
            self._note(f"visuals of the kind <{geometry.tag}> are left out", geometry, path)
            return []
        colour = element.findtext("material/diffuse") or element.findtext("material/ambient") or ""
        rgba = parse_numbers(colour, max(3, len(colour.split())), path, f"{field}: colour") if colour.strip() else GREY
        name, pose = element.get("name", ""), frames.pose_of(element)
        shape = Shape(geometry.tag, (1.0, 1.0, 1.0), pose, name, solid, not solid, (*rgba[:3], 1.0))
        if geometry.tag == "mesh":
            return [_mesh(shape, geometry, path)]
        if geometry.tag == "polyline":
            return [wall for line in element.findall("geometry/polyline") for wall in _walls(shape, line, path)]
        if geometry.tag == "cone":
            self._note("cones are taken as cylinders", geometry, path)
        kind = {"plane": "box", "cone": "cylinder"}.get(geometry.tag, geometry.tag)
        shape = replace(shape, kind=kind, half_size=_half_size(geometry, path))
        if min(shape.half_size) <= 0:
            raise InputError(path, field, f"this <{geometry.tag}> has no size; give positive numbers")
        texture = self._texture(element, path) if kind == "box" else None
        if geometry.tag != "plane":
            return [_facing_z(replace(shape, texture=texture)) if texture else shape]
        x, y, z = numbers(geometry, "normal", 3, path, "0 0 1")
        pose = pose @ from_rpy(rpy=(0, math.atan2(math.hypot(x, y), z), math.atan2(y, x)))
        is_ground = pose[2, 2] > 0.999 and pose[2, 3] <= 0 and (solid or not texture)
        return [] if is_ground else [replace(shape, pose=pose, texture=texture)]

    def _texture(self, element: Element, path: Path) -> Path | None:
        image = (element.findtext("material/pbr/metal/albedo_map") or "").strip()
        try:
            return resolve(image, path, f"line {element.sourceline}: albedo_map") if image else None
        except InputError as error:
            self.notes["textures that cannot be found are left out"].append(str(error))
            return None


def _mesh_file(mesh: Element, path: Path) -> Path:
    return resolve((mesh.findtext("uri") or "").strip(), path, f"line {mesh.sourceline}: uri")


def _is_detailed(visual: Element, path: Path) -> bool:
    mesh = visual.find("geometry/mesh")
    return mesh is not None and _mesh_file(mesh, path).stat().st_size > DRAWN_BYTES


def _mesh(shape: Shape, geometry: Element, path: Path) -> Shape:
    scale, part = numbers(geometry, "scale", 3, path, "1 1 1"), (geometry.findtext("submesh/name") or "").strip()
    if not all(scale):
        raise InputError(path, f"line {geometry.sourceline}", "this <mesh> has no size; give a scale that is not zero")
    mesh, pose = load_mesh(_mesh_file(geometry, path), scale, part), shape.pose
    if part and is_true(geometry.findtext("submesh/center")):
        pose = pose @ from_rpy(-(mesh.hull.min(axis=0) + mesh.hull.max(axis=0)) / 2)
    return replace(shape, pose=pose, mesh=mesh)


def _walls(shape: Shape, polyline: Element, path: Path) -> list[Shape]:
    """The sides of an extruded outline."""
    points = [parse_numbers(one.text, 2, path, f"line {one.sourceline}: point") for one in polyline.findall("point")]
    half_height, walls = abs(numbers(polyline, "height", 1, path, "1")[0]) / 2 or _SHEET, []
    for start, end in itertools.pairwise(np.array(points + points[:1])):
        if length := math.dist(start, end):
            pose = from_rpy((*(start + end) / 2, half_height), (0, 0, math.atan2(*(end - start)[::-1])))
            walls.append(
                replace(shape, kind="box", half_size=(length / 2, _SHEET, half_height), pose=shape.pose @ pose)
            )
    return walls


def _half_size(geometry: Element, path: Path) -> tuple[float, ...]:
    if geometry.tag == "box":
        return tuple(side / 2 for side in numbers(geometry, "size", 3, path, "1 1 1"))
    if geometry.tag == "plane":
        return (*(side / 2 for side in numbers(geometry, "size", 2, path, "1 1")), _SHEET)
    if geometry.tag == "ellipsoid":
        return numbers(geometry, "radii", 3, path, "1 1 1")
    radius = numbers(geometry, "radius", 1, path, "1")[0]
    half_length = 0.0 if geometry.tag == "sphere" else numbers(geometry, "length", 1, path, "1")[0] / 2
    return radius, radius, half_length + (0.0 if geometry.tag in ("cylinder", "cone") else radius)


def _facing_z(box: Shape) -> Shape:
    """The same box with its thinnest side along z, which is the face that shows the texture upright."""
    x, y, z = box.half_size
    if x < min(y, z):
        return replace(box, half_size=(y, z, x), pose=box.pose @ from_rpy(rpy=(math.pi / 2, 0, math.pi / 2)))
    if y < z:
        return replace(box, half_size=(x, z, y), pose=box.pose @ from_rpy(rpy=(math.pi / 2, 0, 0)))
    return box

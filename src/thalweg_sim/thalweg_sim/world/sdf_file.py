"""Reading SDF worlds and models. A model's links are taken as one rigid body."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.assets import resolve
from thalweg.files.xacro_file import read_description
from thalweg.files.xml_file import Element, parse_numbers, read_xml
from thalweg.geometry.transforms import from_quaternion, from_rpy
from thalweg_sim.world.meshes import check_mesh
from thalweg_sim.world.model import GREY, Prop, Shape, World

MAX_NESTING = 16
MAX_SHAPES = 200_000
GEOMETRIES = ("box", "cylinder", "capsule", "sphere", "ellipsoid", "plane", "mesh")
_SCENERY = ("sun", "ground_plane", "ground plane", "ground%20plane")  # we bring our own floor and light
_SHEET = 0.0005  # m; half the thickness that a plane is given


def read_world(path: Path) -> World:
    world = read_description(path).find("world")
    if world is None:
        raise InputError(path, "", "has no <world> in an <sdf>; give an SDF world or a map YAML")
    if world.find("actor") is not None:
        warnings.warn(f"{path}: actors are left out; give moving things a route in a scenario", stacklevel=2)
    # A world saved from Gazebo Classic keeps where things were dragged to in its <state>.
    moved = {model.get("name"): _own_pose(model, path) for model in world.findall("state/model")}
    props = _Reader().props_in(world, path, 0)
    return World(path, tuple(replace(prop, pose=moved.get(prop.name, prop.pose)) for prop in props))


def read_model(address: str, referrer: Path) -> Prop:
    """The model at a model:// or file address."""
    return _Reader().included(address, referrer, "model", 0)


class _Reader:
    def __init__(self) -> None:
        self._count = 0

    def props_in(self, parent: Element, path: Path, depth: int) -> Iterator[Prop]:
        for element in parent.iterchildren("model", "include"):
            if element.tag == "model":
                yield replace(self._model(element, path, depth), pose=_pose(element, path))
                continue
            address = (element.findtext("uri") or "").strip()
            if address.rstrip("/").rpartition("/")[2].lower() in _SCENERY:
                continue
            prop = self.included(address, path, f"line {element.sourceline}: uri", depth + 1)
            yield replace(
                prop,
                name=element.findtext("name") or prop.name,
                pose=prop.pose if element.find("pose") is None else _pose(element, path),
                mass=None if _is_true(element.findtext("static")) else prop.mass,
            )

    def included(self, address: str, referrer: Path, field: str, depth: int) -> Prop:
        if address.startswith("http"):
            raise InputError(referrer, field, f"nothing is downloaded; save {address} and use model://")
        path = resolve(address, referrer, field)
        if path.is_dir():
            config = path / "model.config"
            listed = read_xml(config).findall("sdf") if config.is_file() else []
            path /= (listed[-1].text or "").strip() if listed else "model.sdf"
        model = read_description(path).find("model")
        if model is None:
            raise InputError(path, "", "has no <model>; include a model file")
        return replace(self._model(model, path, depth), pose=_own_pose(model, path))

    def _model(self, model: Element, path: Path, depth: int) -> Prop:
        shapes: list[Shape] = []
        mass = 0.0
        for link in model.findall("link"):
            mass += _numbers(link, "inertial/mass", 1, path, "1")[0]
            for element in link.iterchildren("collision", "visual"):
                if shape := _shape(element, path):
                    shapes.append(replace(shape, pose=_pose(link, path) @ shape.pose))
        self._count += 100 * bool(depth) + len(shapes)
        if depth > MAX_NESTING or self._count > MAX_SHAPES:
            raise InputError(path, f"line {model.sourceline}", "too many nested models; does one include itself?")
        for part in self.props_in(model, path, depth + 1):
            shapes += [replace(shape, pose=part.pose @ shape.pose) for shape in part.shapes]
            mass += part.mass or 0.0
        loose = mass > 0 and not _is_true(model.findtext("static")) and any(shape.solid for shape in shapes)
        return Prop(model.get("name", ""), np.eye(4), tuple(shapes), mass if loose else None)


def _is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("1", "true")


def _numbers(element: Element, key: str, count: int, path: Path, default: str) -> tuple[float, ...]:
    child = element.find(key)
    if child is None:
        return parse_numbers(default, count, path, key)
    return parse_numbers(child.text, count, path, f"line {child.sourceline}: {key}")


def _own_pose(element: Element, path: Path) -> Floats:
    pose = element.find("pose")
    if pose is None or not (pose.text or "").strip():
        return np.eye(4)
    if pose.get("rotation_format") == "quat_xyzw":
        values = _numbers(element, "pose", 7, path, "")
        return from_quaternion(values[:3], values[3:] if any(values[3:]) else (0, 0, 0, 1))
    values = _numbers(element, "pose", 6, path, "")
    unit = math.pi / 180 if _is_true(pose.get("degrees")) else 1.0
    return from_rpy(values[:3], [angle * unit for angle in values[3:]])


def _pose(element: Element, path: Path, depth: int = 0) -> Floats:
    """The element's pose in its parent, following `relative_to` among its siblings."""
    pose, parent = element.find("pose"), element.getparent()
    frame = (None if pose is None else pose.get("relative_to")) or element.get("attached_to")
    if not frame or frame in ("world", "__model__", parent.get("name")):
        return _own_pose(element, path)
    siblings = {sibling.get("name") or sibling.findtext("name") or "": sibling for sibling in parent}
    if frame not in siblings or depth > MAX_NESTING:
        fix = suggest(frame, filter(None, siblings))
        raise InputError(path, f"line {element.sourceline}: relative_to", f"cannot place '{frame}'; {fix}")
    return _pose(siblings[frame], path, depth + 1) @ _own_pose(element, path)


def _shape(element: Element, path: Path) -> Shape | None:
    geometry = element.find("geometry/*")
    solid = element.tag == "collision"
    if geometry is None or geometry.tag == "empty":
        return None
    field = f"line {geometry.sourceline}"
    if geometry.tag not in GEOMETRIES:
        if not solid:
            return None
        raise InputError(path, field, f"<{geometry.tag}> is not supported; {suggest(geometry.tag, GEOMETRIES)}")
    colour = element.findtext("material/diffuse") or element.findtext("material/ambient") or ""
    rgba = parse_numbers(colour, max(3, len(colour.split())), path, f"{field}: colour") if colour.strip() else GREY
    image = (element.findtext("material/pbr/metal/albedo_map") or "").strip()
    shape = Shape(
        kind="box" if geometry.tag == "plane" else geometry.tag,
        half_size=_half_size(geometry, path),
        pose=_pose(element, path),
        name=element.get("name", ""),
        solid=solid,
        visible=not solid,
        colour=(*rgba[:3], 1.0),
        texture=resolve(image, path, f"{field}: albedo_map") if image else None,
    )
    if min(shape.half_size) <= 0:
        raise InputError(path, field, f"this <{geometry.tag}> has no size; give positive numbers")
    if geometry.tag == "mesh":
        try:
            mesh = check_mesh(resolve((geometry.findtext("uri") or "").strip(), path, f"{field}: uri"))
        except InputError:
            if solid:
                raise
            return None
        return replace(shape, mesh=mesh, texture=None)
    if geometry.tag == "plane":
        x, y, z = _numbers(geometry, "normal", 3, path, "0 0 1")
        shape = replace(shape, pose=shape.pose @ from_rpy(rpy=(0, math.atan2(math.hypot(x, y), z), math.atan2(y, x))))
        is_ground = shape.pose[2, 2] > 0.999 and shape.pose[2, 3] <= 0 and (solid or not image)
        return None if is_ground else shape
    return _facing_z(shape) if image and shape.kind == "box" else replace(shape, texture=None)


def _half_size(geometry: Element, path: Path) -> tuple[float, ...]:
    if geometry.tag == "box":
        return tuple(side / 2 for side in _numbers(geometry, "size", 3, path, "1 1 1"))
    if geometry.tag == "plane":
        return (*(side / 2 for side in _numbers(geometry, "size", 2, path, "1 1")), _SHEET)
    if geometry.tag in ("mesh", "ellipsoid"):
        return _numbers(geometry, "scale" if geometry.tag == "mesh" else "radii", 3, path, "1 1 1")
    radius = _numbers(geometry, "radius", 1, path, "1")[0]
    half_length = 0.0 if geometry.tag == "sphere" else _numbers(geometry, "length", 1, path, "1")[0] / 2
    return radius, radius, half_length + (0.0 if geometry.tag == "cylinder" else radius)


def _facing_z(box: Shape) -> Shape:
    """The same box with its thinnest side along z, which is the face that shows the texture upright."""
    x, y, z = box.half_size
    if x < min(y, z):
        return replace(box, half_size=(y, z, x), pose=box.pose @ from_rpy(rpy=(math.pi / 2, 0, math.pi / 2)))
    if y < z:
        return replace(box, half_size=(x, z, y), pose=box.pose @ from_rpy(rpy=(math.pi / 2, 0, 0)))
    return box

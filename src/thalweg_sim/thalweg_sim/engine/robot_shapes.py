"""The shapes of a robot's links, from its URDF."""

import warnings
from dataclasses import replace

from thalweg.errors import InputError, suggest
from thalweg.files.assets import resolve
from thalweg.files.xml_file import Element, parse_numbers
from thalweg.geometry.transforms import from_rpy
from thalweg.robot.body import Body, read_origin
from thalweg.robot.robot_file import Robot
from thalweg_sim.world.meshes import check_mesh
from thalweg_sim.world.model import GREY, Colour, Shape

GEOMETRIES = ("box", "cylinder", "sphere", "mesh")
_STAND_IN_HEIGHT = 0.1  # m


def link_shapes(robot: Robot) -> dict[str, list[Shape]]:
    """Each link's shapes in its own frame. The footprint stands in for collision shapes that are missing."""
    shapes: dict[str, list[Shape]] = {name: [] for name in robot.body.links}
    missing = []
    for name, link in robot.body.links.items():
        for element in link.iterchildren("collision", "visual"):
            geometry = element.find("geometry/*")
            if geometry is None:
                continue
            shape = _shape(element, geometry, robot.body)
            if geometry.tag == "mesh":
                try:
                    mesh = check_mesh(resolve(geometry.get("filename", ""), robot.body.source, f"link {name}"))
                except InputError as error:
                    missing += [error] * shape.solid
                    continue
                shape = replace(shape, mesh=mesh)
            shapes[name].append(shape)
    if missing:
        warnings.warn(f"{missing[0]} (the footprint stands in for it)", stacklevel=2)
    if missing or not any(shape.solid for of_link in shapes.values() for shape in of_link):
        shapes[robot.base_frame].append(_stand_in(robot))
    return shapes


def _stand_in(robot: Robot) -> Shape:
    footprint, half_height = robot.footprint, _STAND_IN_HEIGHT / 2
    low, high = footprint.outline().min(axis=0), footprint.outline().max(axis=0)
    pose = from_rpy((*((low + high) / 2), half_height))
    return Shape("cylinder" if footprint.is_disc else "box", (*((high - low) / 2), half_height), pose, "stand_in")


def _shape(element: Element, geometry: Element, body: Body) -> Shape:
    field = f"link {element.getparent().get('name')}: {geometry.tag}"

    def numbers(key: str, count: int, default: str | None = None) -> tuple[float, ...]:
        return parse_numbers(geometry.get(key, default), count, body.source, f"{field} {key}")

    if geometry.tag not in GEOMETRIES:
        raise InputError(body.source, field, f"unknown geometry; {suggest(geometry.tag, GEOMETRIES)}")
    if geometry.tag == "box":
        half_size = tuple(side / 2 for side in numbers("size", 3))
    elif geometry.tag == "mesh":
        half_size = numbers("scale", 3, "1 1 1")
    else:
        radius = numbers("radius", 1)[0]
        half_size = (radius, radius, radius if geometry.tag == "sphere" else numbers("length", 1)[0] / 2)
    if geometry.tag != "mesh" and min(half_size) <= 0:
        raise InputError(body.source, field, "has no size; give positive numbers")
    solid = element.tag == "collision"
    pose = read_origin(element, body.source)
    return Shape(geometry.tag, half_size, pose, solid=solid, visible=not solid, colour=_colour(element, body))


def _colour(element: Element, body: Body) -> Colour:
    material = element.find("material")
    if material is None:
        return GREY
    namesakes = (other for other in body.description.iter("material") if other.get("name") == material.get("name"))
    for candidate in (material, *namesakes):
        if (colour := candidate.find("color")) is not None:
            return parse_numbers(colour.get("rgba"), 4, body.source, f"material {material.get('name')}")
    return GREY

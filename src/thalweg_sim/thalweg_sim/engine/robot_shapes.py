"""The shapes of a robot's links, as the simulators take them."""

import warnings

from thalweg.errors import InputError
from thalweg.files.xml_file import Element, parse_numbers
from thalweg.geometry.transforms import from_rpy
from thalweg.robot.body import Body
from thalweg.robot.robot_file import Robot
from thalweg.robot.shapes import LinkShape, read_shapes
from thalweg_sim.world.meshes import DRAWN_BYTES, load_mesh
from thalweg_sim.world.model import GREY, Colour, Shape

_STAND_IN_HEIGHT = 0.1  # m


def link_shapes(robot: Robot) -> dict[str, list[Shape]]:
    """Each link's shapes in its own frame. The footprint stands in for collision shapes that are missing."""
    shapes: dict[str, list[Shape]] = {name: [] for name in robot.body.links}
    missing = []
    for name in robot.body.links:
        read = read_shapes(robot.body, name) + read_shapes(robot.body, name, "visual")
        for one in sorted(read, key=lambda one: one.element.getparent().index(one.element)):
            try:
                shapes[name] += _shapes(one, robot.body)
            except InputError as error:
                if one.kind != "mesh":
                    raise
                missing += [error] * (one.element.tag == "collision")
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


def _shapes(read: LinkShape, body: Body) -> list[Shape]:
    """None for a shape of no size, which stands for a frame, nor for a visual mesh that is slow to draw."""
    solid, mesh = read.element.tag == "collision", None
    if read.kind == "mesh":
        if not solid and read.mesh_file().stat().st_size > DRAWN_BYTES:
            return []
        mesh = load_mesh(read.mesh_file(), read.size)
    elif not min(read.size):
        return []
    half_size, colour = tuple(side / 2 for side in read.size), _colour(read.element, body)
    return [Shape(read.kind, half_size, read.link_from_shape, "", solid, not solid, colour, mesh=mesh)]


def _colour(element: Element, body: Body) -> Colour:
    material = element.find("material")
    if material is None:
        return GREY
    namesakes = (other for other in body.description.iter("material") if other.get("name") == material.get("name"))
    for candidate in (material, *namesakes):
        if (colour := candidate.find("color")) is not None:
            return parse_numbers(colour.get("rgba"), 4, body.source, f"material {material.get('name')}")
    return GREY

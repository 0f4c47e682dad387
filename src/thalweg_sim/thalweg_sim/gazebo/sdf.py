"""The pieces that Gazebo's worlds and models are written from."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from lxml import etree

from thalweg.arrays import Floats
from thalweg.files.xml_file import Element
from thalweg.geometry.transforms import from_rpy, to_quaternion
from thalweg_sim.world.model import Shape

TOPICS = "/thalweg"
# Two shapes collide if they share a bit, and each bit is named for the one fixed thing that has it.
# So wheels meet the floor alone, and a prop on a route passes through walls.
FLOOR, SCENERY, MOVER = 1, 2, 4


def add(parent: Element, tag: str, content: Any = None, /, **attributes: str) -> Element:
    """A new child. A mapping gives it children in turn, in which a list repeats its tag."""
    element = etree.SubElement(parent, tag, attributes)
    if isinstance(content, Mapping):
        for key, value in content.items():
            for item in value if isinstance(value, list) else [value]:
                add(element, key, item)
    elif isinstance(content, str | bool):
        element.text = content if isinstance(content, str) else str(content).lower()
    elif content is not None:
        element.text = " ".join(f"{number:.12g}" for number in np.ravel(content).tolist())
    return element


def new_document() -> Element:
    return etree.Element("sdf", version="1.9", nsmap={"gz": "http://gazebosim.org/schema"})


def to_text(document: Element) -> str:
    return str(etree.tostring(document, pretty_print=True, encoding="unicode"))


def add_pose(parent: Element, pose: Floats) -> None:
    add(parent, "pose", np.append(pose[:3, 3], to_quaternion(pose)), rotation_format="quat_xyzw")


def add_system(parent: Element, name: str, settings: Mapping[str, Any] | None = None) -> None:
    stem = re.sub(r"(?<!^)(?=[A-Z])", "-", name).lower()
    add(parent, "plugin", settings, filename=f"gz-sim-{stem}-system", name=f"gz::sim::systems::{name}")


def add_inertial(link: Element, mass: float, centre: Floats, inertia: Floats) -> None:
    """`inertia` (3x3, kg m^2) is about the centre, along the link's axes."""
    terms = {f"i{'xyz'[row]}{'xyz'[column]}": inertia[row, column] for row in range(3) for column in range(row, 3)}
    add(link, "inertial", {"pose": (*centre, 0, 0, 0), "mass": mass, "inertia": terms})


def add_collision(link: Element, shape: Shape, meets: int, friction: Mapping[str, float] | None = None) -> Element:
    surface = {"contact": {"collide_bitmask": meets}, "friction": {"ode": friction or {"mu": 1, "mu2": 1}}}
    collision = add(link, "collision", {"geometry": _geometry(shape), "surface": surface}, name=f"solid_{len(link)}")
    add_pose(collision, shape.pose)
    return collision


def add_visual(link: Element, shape: Shape, texture: str = "") -> None:
    material: dict[str, Any] = {"ambient": shape.colour, "diffuse": shape.colour}
    if texture:
        material["pbr"] = {"metal": {"albedo_map": texture, "metalness": 0, "roughness": 1}}
        # On the top of Gazebo's box an image's up is x, where ours is y.
        (x, y, z), turned = shape.half_size, shape.pose @ from_rpy(rpy=(0, 0, np.pi / 2))
        shape = replace(shape, half_size=(y, x, z), pose=turned)
    add_pose(
        add(link, "visual", {"geometry": _geometry(shape), "material": material}, name=f"look_{len(link)}"), shape.pose
    )


def add_servo(model: Element, joint: str, topic: str, speed: float) -> None:
    """Holds a joint at the position sent on `topic`, within its effort limit and a `speed` (rad/s or m/s)."""
    settings = {"joint_name": joint, "topic": topic, "use_velocity_commands": True, "cmd_max": speed}
    add_system(model, "JointPositionController", settings)


def add_tracker(model: Element, topic: str, name: str, rate: float) -> None:
    """Publishes a model's true pose, as odometry whose child frame is `name`."""
    frames = {"odom_frame": "world", "robot_base_frame": name, "dimensions": 3}
    add_system(model, "OdometryPublisher", {"odom_topic": topic, "odom_publish_frequency": rate, **frames})


def _geometry(shape: Shape) -> dict[str, Any]:
    if mesh := shape.mesh:
        part = {"submesh": {"name": mesh.part}} if mesh.part else {}
        return {"mesh": {"uri": str(mesh.path), "scale": mesh.scale, **part}}
    radius, _, half_length = shape.half_size
    sizes = {
        "box": {"size": 2 * np.array(shape.half_size)},
        "cylinder": {"radius": radius, "length": 2 * half_length},
        "capsule": {"radius": radius, "length": 2 * (half_length - radius)},
        "sphere": {"radius": radius},
        "ellipsoid": {"radii": shape.half_size},
    }
    return {shape.kind: sizes[shape.kind]}

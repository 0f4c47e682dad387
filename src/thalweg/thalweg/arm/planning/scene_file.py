"""Obstacles from files: a MoveIt planning scene as YAML, and tables of points."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from thalweg.arm.planning.obstacles import Box, Cylinder, PointCloud, Solid, Sphere
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.table import read_table
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_yaml
from thalweg.geometry.transforms import from_quaternion

_KINDS = {1: "box", 2: "sphere", 3: "cylinder"}  # as shape_msgs/SolidPrimitive numbers them


def primitive(kind: str | int, dimensions: Any, pose: Floats, name: str = "", margin: float = 0.0) -> Solid:
    """A shape_msgs/SolidPrimitive, whose cylinders have their height before their radius."""
    kind = _KINDS.get(kind, "") if isinstance(kind, int) else str(kind).lower()
    count = {"box": 3, "sphere": 1, "cylinder": 2}.get(kind)
    if count is None:
        raise InputError(name, "type", "is not supported; choose from box, sphere and cylinder")
    if np.shape(dimensions) != (count,):
        raise InputError(name, "dimensions", f"a {kind} has {count}; give them in metres")
    if kind == "cylinder":
        return Cylinder(dimensions[1], dimensions[0], pose, name=name, margin=margin)
    if kind == "sphere":
        return Sphere(dimensions[0], pose, name=name, margin=margin)
    return Box(dimensions, pose, name=name, margin=margin)


def load_scene(path: FileName, frames: Collection[str]) -> list[Solid]:
    """The primitives under `world.collision_objects`, which may name no frame but one of `frames`."""
    return solids_in(read_yaml(path), path, frames)


def solids_in(scene: Mapping[str, Any], source: FileName, frames: Collection[str]) -> list[Solid]:
    world = scene.get("world")
    if not isinstance(world, Mapping) or not isinstance(things := world.get("collision_objects"), list):
        raise InputError(source, "world.collision_objects", "is missing; give a moveit_msgs/PlanningScene as YAML")
    solids, field = [], "world"
    try:
        if world.get("octomap", {}).get("octomap", {}).get("data"):
            raise InputError("", "octomap", "is not supported; give its cells as points")
        if scene.get("robot_state", {}).get("attached_collision_objects"):
            raise InputError("", "attached_collision_objects", "are not supported in a file; take them out")
        for index, thing in enumerate(things):
            field = f"world.collision_objects[{index}]"
            if thing.get("meshes") or thing.get("planes"):
                raise InputError("", "", "has meshes or planes; give boxes, cylinders and spheres")
            if (frame := thing.get("header", {}).get("frame_id", "").lstrip("/")) and frame not in frames:
                raise InputError("", "frame_id", f"is '{frame}'; give poses in '{next(iter(frames))}'")
            origin = _pose(thing["pose"]) if "pose" in thing else np.eye(4)
            for shape, pose in zip(thing["primitives"], thing["primitive_poses"], strict=True):
                solids.append(primitive(shape["type"], shape["dimensions"], origin @ _pose(pose), thing.get("id", "")))
    except InputError as error:
        raise InputError(source, ": ".join(filter(None, (field, error.field))), error.problem) from None
    except (LookupError, TypeError, ValueError, AttributeError, ZeroDivisionError):
        wanted = "give primitives (type, dimensions) and as many primitive_poses (position, orientation)"
        raise InputError(source, field, f"is not a collision object; {wanted}") from None
    return solids


def load_points(path: FileName, radius: float) -> PointCloud:
    """A table with the columns x, y and z (m). A row with no number at all is a pixel with no depth."""
    table = read_table(path)
    headers = [header.lower().split()[0] if header.strip() else "" for header in table.headers]
    if missing := [axis for axis in "xyz" if axis not in headers]:
        raise InputError(path, missing[0], "no such column; head three columns x, y and z")
    points = np.column_stack([table.numbers(headers.index(axis)) for axis in "xyz"])
    blank = np.isnan(points)
    if gaps := np.argwhere(blank & ~blank.all(axis=1, keepdims=True)).tolist():
        row, column = gaps[0]
        raise InputError(path, f"point {row + 1}, {'xyz'[column]}", "has no number; fill it in, or delete the row")
    return PointCloud(points, radius, name=str(path))


def _pose(pose: Mapping[str, Any]) -> Floats:
    position, orientation = (
        np.array([part[key] for key in keys] if isinstance(part, Mapping) else part, float).reshape(len(keys))
        for part, keys in ((pose["position"], "xyz"), (pose.get("orientation", (0, 0, 0, 1)), "xyzw"))
    )
    return from_quaternion(position, orientation if orientation.any() else (0, 0, 0, 1))

"""A world as SDF that stands alone: whatever file it came from, Gazebo has nothing to look for or download."""

import math
import zlib
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path

import numpy as np

from thalweg.arrays import Floats
from thalweg.files.xml_file import Element
from thalweg.geometry.transforms import from_rpy, to_pose
from thalweg_sim.engine.scene import texture_of
from thalweg_sim.gazebo import sdf
from thalweg_sim.gazebo.sdf import FLOOR, MOVER, SCENERY, TOPICS, add
from thalweg_sim.world.drops import floor_tiles, is_drop
from thalweg_sim.world.floor_plan import corner_points
from thalweg_sim.world.model import FLOOR_HEIGHT, Prop, Shape, World, is_charging_pad

NAME = "thalweg"
TIME_STEP = 0.005  # s
AXES = ("x", "y", "z", "yaw")
_FLOOR_SIDE = 1000.0  # m


def write_world(world: World, folder: Path, real_time_factor: float = 1.0) -> Element:
    """The document. Its textures are written into `folder`."""
    document = sdf.new_document()
    root = add(document, "world", name=NAME)
    add(root, "physics", {"max_step_size": TIME_STEP, "real_time_factor": real_time_factor}, name="steps", type="dart")
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):
        sdf.add_system(root, system)
    sdf.add_system(root, "Sensors", {"render_engine": "ogre2"})
    add(root, "scene", {"ambient": (0.6, 0.6, 0.6, 1), "background": (0.7, 0.75, 0.8, 1), "shadows": False})
    light = {"cast_shadows": False, "direction": (-0.4, 0.25, -1), "diffuse": (0.6, 0.6, 0.6, 1)}
    add(root, "light", light, name="sun", type="directional")
    # One link for all that stands still: Gazebo visits every link in every step.
    scenery = add(add(root, "model", {"static": True}, name="scenery"), "link", name="link")
    floor = Shape("box", (_FLOOR_SIDE / 2, _FLOOR_SIDE / 2, 0.5), from_rpy((0, 0, -0.5)), colour=world.floor_colour)
    for tile in floor_tiles(world) or [floor]:
        sdf.add_visual(scenery, tile)
        sdf.add_collision(scenery, tile, FLOOR)
    for index, prop in enumerate(world.props):
        if prop.route:
            _add_mover(root, index, prop, folder)
        elif prop.mass is not None:
            _add_loose(root, index, prop, folder)
        else:
            _add_shapes(scenery, prop, prop.pose, SCENERY, folder)
    return document


def mover_topics(world: World) -> list[str]:
    """One for each of `AXES` of each prop on a route, in the order of `mover_positions`."""
    return [f"props/prop_{index}/{axis}" for index, prop in enumerate(world.props) if prop.route for axis in AXES]


def mover_positions(world: World, time: float, robot: tuple[float, float]) -> list[float]:
    """Where their joints should be at a time (s) of the trial, with the robot at a place (m)."""
    positions = []
    for prop in world.props:
        if prop.route:
            place = _place_at(prop, time)
            bearing = math.atan2(robot[1] - place[1], robot[0] - place[0]) - to_pose(prop.pose).yaw
            positions += [*(place - _place_at(prop, 0.0)).tolist(), bearing if prop.route.faces_robot else 0.0]
    return positions


def _place_at(prop: Prop, time: float) -> Floats:
    assert prop.route is not None
    return np.append(prop.route.position_at(time), prop.pose[2, 3])[:3]


def _turn_of(prop: Prop) -> Floats:
    return from_rpy(-prop.pose[:3, 3]) @ prop.pose


def _add_shapes(link: Element, prop: Prop, link_from_prop: Floats, meets: int, folder: Path) -> None:
    for shape in filterfalse(is_drop, prop.shapes):
        placed = replace(shape, pose=link_from_prop @ shape.pose)
        top = (corner_points(shape) @ prop.pose[2, :3]).max() + prop.pose[2, 3]
        is_driven_over = prop.mass is None and (top <= FLOOR_HEIGHT or is_charging_pad(shape))
        if shape.solid and not is_driven_over:
            sdf.add_collision(link, placed, meets)
        # Gazebo's lidar sees visuals only.
        if shape.visible or not any(other.visible for other in prop.shapes):
            sdf.add_visual(link, placed, _saved_texture(shape, folder) if shape.texture else "")


def _saved_texture(shape: Shape, folder: Path) -> str:
    file = folder / f"texture_{zlib.crc32(str(shape.texture).encode()):08x}.png"
    if not file.exists():
        file.write_bytes(texture_of(shape))
    return str(file.absolute())


def _add_loose(world: Element, index: int, prop: Prop, folder: Path) -> None:
    assert prop.mass is not None
    model = add(world, "model", name=f"prop_{index}")
    sdf.add_pose(model, from_rpy(prop.pose[:3, 3]))
    link, turn = add(model, "link", name="link"), _turn_of(prop)
    corners = np.vstack([corner_points(shape) for shape in prop.shapes if shape.solid]) @ turn[:3, :3].T
    squares = np.ptp(corners, axis=0) ** 2
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    sdf.add_inertial(link, prop.mass, centre, prop.mass / 12 * np.diag(squares.sum() - squares))
    _add_shapes(link, prop, turn, FLOOR | SCENERY | MOVER, folder)
    sdf.add_tracker(model, f"{TOPICS}/props", str(index), 10.0)


def _add_mover(world: Element, index: int, prop: Prop, folder: Path) -> None:
    """Hangs from the world by three slides and a hinge, since Gazebo's actors cannot be touched."""
    assert prop.route is not None
    model, parent = add(world, "model", name=f"prop_{index}"), "world"
    sdf.add_pose(model, from_rpy(_place_at(prop, 0.0)))
    for axis, direction in zip(AXES, np.eye(3)[[0, 1, 2, 2]], strict=True):
        link, turns = add(model, "link", name=f"on_{axis}"), axis == "yaw"
        sdf.add_inertial(link, 1.0, np.zeros(3), np.eye(3))
        joint = {"parent": parent, "child": f"on_{axis}", "axis": {"xyz": direction}}
        add(model, "joint", joint, name=axis, type="revolute" if turns else "prismatic")
        sdf.add_servo(model, axis, f"{TOPICS}/props/prop_{index}/{axis}", 1000.0 if turns else 2 * prop.route.speed)
        parent = f"on_{axis}"
    _add_shapes(link, prop, _turn_of(prop), MOVER, folder)

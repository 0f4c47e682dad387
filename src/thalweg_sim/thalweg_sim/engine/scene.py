"""Writing a robot and a world as one MuJoCo model."""

import io
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import mujoco
import numpy as np
from lxml import etree
from PIL import Image

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.text import read_bytes
from thalweg.files.xml_file import Element
from thalweg.geometry.transforms import from_rpy, invert, moved, to_quaternion
from thalweg.robot.body import Joint
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import Camera, DepthCamera
from thalweg_sim.engine.robot_shapes import link_shapes
from thalweg_sim.engine.servos import ServoGains, finger_joints, pad_links, servo_joints
from thalweg_sim.world.drops import floor_tiles, is_drop
from thalweg_sim.world.floor_plan import corner_points
from thalweg_sim.world.model import FLOOR_HEIGHT, Prop, Shape, World, is_charging_pad

TIME_STEP = 0.005  # s
BASE_INERTIA = 500.0  # kg and kg m^2; so large that an arm's reactions do not move the base
BASE_JOINTS = ("base/x", "base/y", "base/yaw")

# Geom groups say who sees a shape. The camera draws groups 0 to 2.
SEEN_BY_ALL, SEEN_BY_CAMERA, SEEN_BY_LIDAR, UNSEEN = 0, 1, 3, 4
# Collision bits: what a shape is, and what it collides with.
ROBOT, OBSTACLE, FLOOR, LOOSE = 1, 2, 4, 8
# This collides with nothing. The engine's rays pass over a shape with no bit at all, if its body has others.
SURFACE = 16
_COLLIDES_WITH = {ROBOT: OBSTACLE | LOOSE, OBSTACLE: 0, FLOOR: 0, LOOSE: OBSTACLE | FLOOR | LOOSE}
# Rubber pads. The engine's default contact is so soft that a light object would sink into them.
_PAD = {"priority": "1", "condim": "4", "friction": "0.8 0.004", "solref": "0.01 1"}
# Newer releases of MuJoCo pass over things at rest until they are touched, which makes a step three times cheaper.
_SLEEPING = {"sleep": "enable"} if hasattr(mujoco.mjtEnableBit, "mjENBL_SLEEP") else {}
_ABOVE_REACH = 0.3  # m
_TEXTURE_SIDE = 512  # px; smaller images are enlarged, or filtering would smear a marker's cells


def build_model(robot: Robot, world: World) -> Any:
    scene = _Scene(robot, world)
    try:
        return mujoco.MjModel.from_xml_string(etree.tostring(scene.root).decode(), scene.files)
    except ValueError as error:
        cause = str(error).splitlines()[0]
        raise InputError(world.source, "", f"cannot be simulated with {robot.name} ({cause}); correct it") from None


def sensor_name(index: int) -> str:
    """Of the site, or the camera, of the robot's obstacle sensor of that index."""
    return f"sensor/{index}"


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    def text(value: object) -> str:
        return " ".join(map(str, np.ravel(value).tolist())) if isinstance(value, tuple | np.ndarray) else str(value)

    return etree.SubElement(parent, tag, {key: text(value) for key, value in attributes.items()})


def _placed(transform: Floats) -> dict[str, Any]:
    return {"pos": transform[:3, 3], "quat": np.roll(to_quaternion(transform), 1)}


class _Scene:
    def __init__(self, robot: Robot, world: World) -> None:
        self._robot = robot
        self.files: dict[str, bytes] = {}
        self.root = etree.Element("mujoco")
        _add(self.root, "compiler", angle="radian", boundmass=0.01, boundinertia=1e-6, inertiafromgeom="auto")
        option = _add(self.root, "option", timestep=TIME_STEP, integrator="implicitfast")
        if robot.gripper and any(prop.mass for prop in world.props):
            # By default friction lets a held object creep, and a cylinder stands on a single point.
            option.attrib.update({"cone": "elliptic", "impratio": "10", "noslip_iterations": "2"})
            _add(option, "flag", multiccd="enable", **_SLEEPING)
        _add(self.root, "size", memory="32M")
        _add(self.root, "statistic", extent=1)
        visual = _add(self.root, "visual")
        sizes = [(camera.width, camera.height) for camera in self._cameras().values()]
        width, height = np.max(sizes or [(640, 480)], axis=0)
        _add(visual, "global", offwidth=width, offheight=height)
        _add(visual, "quality", offsamples=0, shadowsize=0, numslices=16, numstacks=4, numquads=1)
        _add(visual, "map", znear=0.02, zfar=60)
        _add(visual, "headlight", ambient=(0.5,) * 3, diffuse=(0.3,) * 3, specular=(0,) * 3)
        self._assets = _add(self.root, "asset")
        self._actuators = _add(self.root, "actuator")
        self._world = _add(self.root, "worldbody")
        light = {"directional": "true", "castshadow": "false", "diffuse": (0.35,) * 3, "specular": (0,) * 3}
        _add(self._world, "light", dir=(-0.4, 0.25, -1), **light)
        floor = {"rgba": world.floor_colour, "group": SEEN_BY_CAMERA, "contype": FLOOR, "conaffinity": 0}
        for tile in (tiles := floor_tiles(world)):
            _add(self._world, "geom", type="box", size=tile.half_size, **_placed(tile.pose), **floor)
        if not tiles:
            _add(self._world, "geom", type="plane", size=(500, 500, 500), **floor)
        self._mesh_names: dict[object, str] = {}
        self._texture_names: dict[object, str] = {}
        loose = [prop for prop in world.props if prop.mass]
        tops = [moved(prop.pose, corner_points(shape))[:, 2].max() for prop in loose for shape in prop.shapes]
        self._reach = max([self._add_robot(), *tops]) + _ABOVE_REACH
        for index, prop in enumerate(world.props):
            self._add_prop(f"prop/{index}", prop)

    def _add_prop(self, name: str, prop: Prop) -> None:
        # mj_multiRay looks for a body as if its inertial frame were not turned, so the turn goes to the shapes.
        turn = from_rpy(-prop.pose[:3, 3]) @ prop.pose
        body = _add(self._world, "body", name=name, mocap=str(prop.route is not None).lower(), pos=prop.pose[:3, 3])
        loose = prop.mass is not None and prop.route is None
        if loose:
            _add(body, "freejoint")
        else:
            _add(body, "inertial", pos=(0, 0, 0), mass=1, diaginertia=(1, 1, 1))
        for shape in prop.shapes:
            top = (corner_points(shape) @ prop.pose[2, :3]).max() + prop.pose[2, 3]
            role = LOOSE if loose else FLOOR if top <= FLOOR_HEIGHT or is_charging_pad(shape) else OBSTACLE
            share = shape.solid / max(1, sum(other.solid for other in prop.shapes)) if loose else 0.0
            geom = self._add_shape(body, replace(shape, pose=turn @ shape.pose), role)
            geom.set("mass", str((prop.mass or 0.0) * share))
            if is_drop(shape):
                geom.set("group", str(UNSEEN))
        if any(shape.solid and shape.is_concave for shape in prop.shapes):
            self._add_pieces(_add(body, "body", name=f"pieces/{name}"), name, prop, turn)

    def _add_pieces(self, body: Element, name: str, prop: Prop, turn: Floats) -> None:
        """What the prop's concave meshes collide as, as high as anything can touch them."""
        _add(body, "inertial", pos=(0, 0, 0), mass=1, diaginertia=(1, 1, 1))
        for place, shape in enumerate(prop.shapes):
            pose, upwards = _placed(turn @ shape.pose), (prop.pose @ shape.pose)[2]
            for index, piece in enumerate(shape.mesh.pieces if shape.mesh and shape.solid and shape.is_concave else ()):
                heights = piece @ upwards[:3] + upwards[3]
                if heights.max() > FLOOR_HEIGHT and (heights.min() < self._reach or prop.route):
                    mesh = self._mesh((shape.mesh, index), piece)
                    bits = {"contype": OBSTACLE, "conaffinity": 0, "group": UNSEEN}
                    _add(body, "geom", name=f"{name}/{place}/{index}", type="mesh", mesh=mesh, **bits, **pose)

    def _mesh(self, key: object, vertices: Floats, **more: object) -> str:
        if key not in self._mesh_names:
            name = self._mesh_names[key] = f"mesh{len(self._mesh_names)}"
            _add(self._assets, "mesh", name=name, vertex=vertices.round(6), inertia="shell", **more)
        return self._mesh_names[key]

    def _add_robot(self) -> float:
        """Gives the greatest height (m) that any part of it can reach."""
        robot, shapes = self._robot, link_shapes(self._robot)
        base_from = {link: robot.body.transform(robot.base_frame, link, robot.posture) for link in shapes}
        heights = [
            height
            for link in shapes
            for shape in shapes[link]
            if shape.solid
            for height in moved(base_from[link], corner_points(shape))[:, 2]
        ]
        base = _add(self._world, "body", name="base", pos=(0, 0, max(0.0, -min(heights))))
        for name, kind, axis in zip(BASE_JOINTS, ("slide", "slide", "hinge"), np.eye(3), strict=True):
            _add(base, "joint", name=name, type=kind, axis=axis, armature=BASE_INERTIA)
        bodies = {robot.body.root: self._add_link(base, robot.body.root, base_from[robot.body.root])}
        servos = servo_joints(robot)
        for joint in sorted(robot.body.joints.values(), key=lambda joint: len(robot.body.joints_to(joint.child))):
            bodies[joint.child] = self._add_link(bodies[joint.parent], joint.child, joint.origin)
            if joint in servos:
                self._add_servo(bodies[joint.child], joint)
        fingers = finger_joints(robot)
        for joint in fingers:
            if joint.mimic:  # geared together, so that what they hold stays in the middle
                pair = {"joint1": f"joint/{joint.name}", "joint2": f"joint/{joint.mimic.joint}"}
                gearing = (joint.mimic.offset, joint.mimic.multiplier, 0, 0, 0)
                _add(_add(self.root, "equality"), "joint", polycoef=gearing, solref=(0.01, 1), **pair)
        for link, body in bodies.items():
            sensors = [(invert(base_from[link]) @ base_from[frame])[:, 3] for frame in self._sensor_frames()]
            for shape in shapes[link]:
                geom = self._add_shape(body, shape, ROBOT)
                geom.set("mass", "0.1" if shape.solid else "0")
                if link in pad_links(robot):
                    geom.attrib.update(_PAD)
                # A sensor looks out through its own housing.
                if shape.name == "stand_in" or any(_encloses(shape, sensor) for sensor in sensors):
                    geom.set("group", str(UNSEEN))
        if robot.lidar:
            _add(bodies[robot.lidar.frame], "site", name="lidar", group=UNSEEN)
        for index, sensor in enumerate(robot.obstacle_sensors):
            _add(bodies[sensor.frame], "site", name=sensor_name(index), group=UNSEEN)
        for name, camera in self._cameras().items():
            slope = math.tan(camera.field_of_view / 2) * camera.height / camera.width
            looking_along_z = _placed(from_rpy(rpy=(math.pi, 0, 0)))
            _add(bodies[camera.frame], "camera", name=name, fovy=math.degrees(2 * math.atan(slope)), **looking_along_z)
        return math.inf if servos else float(np.ptp([0.0, *heights]))

    def _cameras(self) -> dict[str, Camera | DepthCamera]:
        robot = self._robot
        named = {sensor_name(index): sensor for index, sensor in enumerate(robot.obstacle_sensors)}
        cameras = {"camera": robot.camera, "depth_camera": robot.depth_camera, **named}
        return {name: camera for name, camera in cameras.items() if isinstance(camera, Camera | DepthCamera)}

    def _sensor_frames(self) -> Iterable[str]:
        robot = self._robot
        return (
            sensor.frame
            for sensor in (robot.lidar, robot.camera, robot.depth_camera, *robot.obstacle_sensors)
            if sensor
        )

    def _add_link(self, parent: Element, link: str, pose: Floats) -> Element:
        return _add(parent, "body", name=f"link/{link}", gravcomp=1, **_placed(pose))

    def _add_servo(self, body: Element, joint: Joint) -> None:
        name, kind = f"joint/{joint.name}", "slide" if joint.kind == "prismatic" else "hinge"
        limits = {"range": (joint.lower, joint.upper)} if -math.inf < joint.lower < joint.upper else {}
        _add(body, "joint", name=name, type=kind, axis=joint.axis, armature=0.05, **limits)
        gains = self._robot.settings("servos", ServoGains)
        effort = {"forcerange": (-joint.effort, joint.effort)} if 0 < joint.effort < math.inf else {}
        _add(self._actuators, "position", name=name, joint=name, kp=gains.proportional, kv=gains.derivative, **effort)

    def _add_shape(self, body: Element, shape: Shape, role: int) -> Element:
        x, _, z = shape.half_size
        sizes = {"sphere": (x,), "cylinder": (x, z), "capsule": (x, z - x)}
        echoes, is_surface = shape.solid or shape.echoes, shape.is_concave and role != ROBOT
        group = SEEN_BY_CAMERA if not echoes else SEEN_BY_ALL if shape.visible else SEEN_BY_LIDAR
        collides = shape.solid and not is_surface
        bits = {"contype": role if collides else SURFACE * echoes, "conaffinity": _COLLIDES_WITH[role] * collides}
        geom = _add(body, "geom", type=shape.kind, group=group, rgba=shape.colour, **bits, **_placed(shape.pose))
        if shape.mesh and is_surface:
            vertices, faces = shape.mesh.indexed
            faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
            # The hull's corners give a flat mesh the thickness that the engine insists on.
            geom.set("mesh", self._mesh((shape.mesh, "surface"), np.vstack([vertices, shape.mesh.hull]), face=faces))
        elif shape.mesh:
            geom.set("mesh", self._mesh(shape.mesh, shape.mesh.hull))
        else:
            geom.set("size", " ".join(map(str, sizes.get(shape.kind, shape.half_size))))
        if shape.texture:
            name = self._texture_names.setdefault(shape.texture, f"texture{len(self.files)}")
            if f"{name}.png" not in self.files:
                self.files[f"{name}.png"] = texture_of(shape)
                _add(self._assets, "texture", name=name, type="2d", file=f"{name}.png")
                _add(self._assets, "material", name=name, texture=name, specular=0)
            geom.set("material", name)
        return geom


def _encloses(shape: Shape, point: Floats) -> bool:
    corners = corner_points(shape) @ shape.pose[:3, :3]
    along_axes = point[:3] @ shape.pose[:3, :3]
    return bool(((corners.min(axis=0) - 1e-3 <= along_axes) & (along_axes <= corners.max(axis=0) + 1e-3)).all())


def texture_of(shape: Shape) -> bytes:
    assert shape.texture is not None
    try:
        image = Image.open(io.BytesIO(read_bytes(shape.texture))).convert("RGB")
    except (OSError, ValueError, Image.DecompressionBombError):
        raise InputError(shape.texture, "", "is not an image that can be read; save it as PNG") from None
    image.thumbnail((2 * _TEXTURE_SIDE, 2 * _TEXTURE_SIDE))
    factor = math.ceil(_TEXTURE_SIDE / max(image.size))
    png = io.BytesIO()
    image.resize((image.width * factor, image.height * factor), Image.Resampling.NEAREST).save(
        png, "PNG", compress_level=1
    )
    return png.getvalue()

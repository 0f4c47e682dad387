"""A robot as a Gazebo model: its body from the URDF, and its drive and sensors from the robot file."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from thalweg.arrays import Floats
from thalweg.files.xml_file import Element, parse_numbers
from thalweg.geometry.transforms import from_rpy, invert
from thalweg.robot.body import Joint, read_origin
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import DepthSensor, Lidar, ObstacleSensor, RangeSensor
from thalweg_sim.engine.robot_shapes import link_shapes
from thalweg_sim.engine.servos import servo_joints
from thalweg_sim.gazebo import sdf
from thalweg_sim.gazebo.sdf import FLOOR, MOVER, SCENERY, TOPICS, add
from thalweg_sim.gazebo.sensors import as_lidar, camera_settings, depth_settings, lidar_settings, sensor_topic
from thalweg_sim.world.floor_plan import corner_points
from thalweg_sim.world.model import Shape

NAME = "robot"
RATE = 50.0  # Hz, of true poses and joint states
_BASE_MASS, _LINK_MASS = 10.0, 0.1  # kg, where the URDF gives none
_SKID_RADIUS, _SKID_GAP = 0.01, 1e-4  # m; the gap keeps the weight on the wheels
_SIDE_SLIP = 0.005  # m/s for each N; with dry friction alone, a skid steer would turn about one of its axles
_LENS_FROM_OPTICAL = invert(from_rpy(rpy=(-math.pi / 2, 0, -math.pi / 2)))


def write_robot(robot: Robot) -> Element:
    """The model stands in its driving posture, so Gazebo counts each joint's position from `rest_positions`."""
    return _ModelWriter(robot).document


def rest_positions(robot: Robot) -> dict[str, float]:
    """Every moving joint's position (rad or m) in the driving posture."""
    positions = {}
    for joint in robot.body.joints.values():
        if joint.moves:
            leader, multiplier, offset = joint.mimic or (joint.name, 1.0, 0.0)
            positions[joint.name] = robot.posture.get(leader, 0.0) * multiplier + offset
    return positions


def servo_topics(robot: Robot) -> list[str]:
    """One for each of `servo_joints`. They are numbered, since not every joint's name can be a topic's."""
    return [f"joints/joint_{index}" for index in range(len(servo_joints(robot)))]


def base_height(robot: Robot) -> float:
    """Of the base frame over the floor (m)."""
    lowest = 0.0
    for link, shapes in link_shapes(robot).items():
        upwards = robot.body.transform(robot.base_frame, link, robot.posture)[2]
        lowest = min([lowest, *((corner_points(one) @ upwards[:3]).min() + upwards[3] for one in shapes if one.solid)])
    return -float(lowest)


class _ModelWriter:
    """Links that cannot move against each other become one, named for the first of them."""

    def __init__(self, robot: Robot) -> None:
        if is_round := bool(robot.drive.wheel_angles):  # Gazebo has no such drive, so four hidden wheels stand in
            side = robot.drive.track / math.sqrt(2)
            robot = replace(robot, drive=replace(robot.drive, wheel_angles=(), track=side, wheelbase=side))
        self._robot, self._floor = robot, -base_height(robot)
        body = robot.body
        self._base_from = {link: body.transform(robot.base_frame, link, robot.posture) for link in body.links}
        self.document = sdf.new_document()
        self._model = add(self.document, "model", name=NAME)
        self._links: dict[str, Element] = {}
        servos = servo_joints(robot)
        wheels = [joint for joint in body.joints.values() if joint.moves and joint not in servos and self._rolls(joint)]
        wheels = [] if is_round else wheels
        self._owners = {
            link: next((joint.child for joint in body.joints_to(link)[::-1] if joint in (*servos, *wheels)), "")
            or robot.base_frame
            for link in body.links
        }
        shapes = link_shapes(robot)
        for owner in dict.fromkeys([robot.base_frame, *self._owners.values()]):
            self._add_link(owner, shapes)
        for joint, topic in zip(servos, servo_topics(robot), strict=True):
            self._add_joint(joint)
            sdf.add_servo(self._model, joint.name, f"{TOPICS}/{topic}", min(joint.velocity, 100.0))
        self._add_drive(wheels or self._hidden_wheels())
        for index, sensor in enumerate(robot.obstacle_sensors):
            self._add_obstacle_sensor(index, sensor)
        if robot.lidar and robot.lidar.rings == 1:
            self._add_sensor("lidar", "gpu_lidar", robot.lidar.frame, np.eye(4), lidar_settings(robot.lidar))
        if robot.camera:
            self._add_sensor("camera", "camera", robot.camera.frame, _LENS_FROM_OPTICAL, camera_settings(robot.camera))
        if depth := robot.depth_camera:
            self._add_sensor("depth", "depth_camera", depth.frame, _LENS_FROM_OPTICAL, depth_settings(depth))
        sdf.add_system(self._model, "JointStatePublisher", {"topic": f"{TOPICS}/joint_states", "update_rate": RATE})
        sdf.add_tracker(self._model, f"{TOPICS}/truth", robot.base_frame, RATE)

    def _rolls(self, joint: Joint) -> bool:
        hub, radius = self._base_from[joint.child], self._robot.drive.wheel_radius
        is_level = abs(hub[2, :3] @ joint.axis) < 0.1
        is_beside = abs(abs(hub[1, 3]) - self._robot.drive.track / 2) < self._robot.drive.track / 4
        return bool(is_level and is_beside and abs(hub[2, 3] - self._floor - radius) < 0.2 * radius)

    def _add_link(self, owner: str, shapes: dict[str, list[Shape]]) -> None:
        link = self._links[owner] = add(self._model, "link", name=owner)
        sdf.add_pose(link, self._base_from[owner])
        parts = []
        for name in (name for name, its_owner in self._owners.items() if its_owner == owner):
            owner_from_link = invert(self._base_from[owner]) @ self._base_from[name]
            for shape in shapes[name]:
                placed = replace(shape, pose=owner_from_link @ shape.pose)
                if shape.solid:
                    sdf.add_collision(link, placed, SCENERY | MOVER)
                if shape.visible:
                    sdf.add_visual(link, placed)
            if (inertial := self._robot.body.links[name].find("inertial")) is not None:
                parts.append(self._inertia(inertial, owner_from_link))
        if not sum(mass for mass, _, _ in parts) > 0:
            is_base = owner == self._robot.base_frame
            mass, size = (_BASE_MASS, self._robot.footprint.outer_radius) if is_base else (_LINK_MASS, 0.05)
            parts = [(mass, np.zeros(3), np.eye(3) * mass * size**2 / 3)]
        sdf.add_inertial(link, *_combined(parts))

    def _inertia(self, inertial: Element, owner_from_link: Floats) -> tuple[float, Floats, Floats]:
        source = self._robot.body.source

        def number(tag: str, key: str) -> float:
            child = inertial.find(tag)
            text = "0" if child is None else child.get(key, "0")
            return parse_numbers(text, 1, source, f"line {inertial.sourceline}: {tag} {key}")[0]

        frame = owner_from_link @ read_origin(inertial, source)
        inertia = np.array([[number("inertia", f"i{min(a, b)}{max(a, b)}") for a in "xyz"] for b in "xyz"])
        return number("mass", "value"), frame[:3, 3], frame[:3, :3] @ inertia @ frame[:3, :3].T

    def _add_joint(self, joint: Joint) -> None:
        rest = rest_positions(self._robot).get(joint.name, 0.0)
        bounds = {"lower": joint.lower - rest, "upper": joint.upper - rest, "effort": joint.effort}
        axis = {"xyz": joint.axis, "limit": {key: value for key, value in bounds.items() if math.isfinite(value)}}
        ends = {"parent": self._owners[joint.parent], "child": joint.child, "axis": axis}
        add(self._model, "joint", ends, name=joint.name, type="prismatic" if joint.kind == "prismatic" else "revolute")

    def _hidden_wheels(self) -> list[Joint]:
        """For a body that has none, where the robot file's drive says that they are."""
        drive, base = self._robot.drive, self._robot.base_frame
        wheels: list[Joint] = []
        for x in (drive.wheelbase / 2, -drive.wheelbase / 2) if drive.holonomic else (0.0,):
            for y in (drive.track / 2, -drive.track / 2):
                name, hub = f"hidden_wheel_{len(wheels)}", from_rpy((x, y, self._floor + drive.wheel_radius))
                self._base_from[name], link = hub, add(self._model, "link", name=name)
                self._links[name] = link
                sdf.add_pose(link, hub)
                sdf.add_inertial(link, 0.4, np.zeros(3), np.eye(3) * 0.2 * drive.wheel_radius**2)
                free = (-math.inf, math.inf, math.inf, math.inf, None)
                wheels.append(Joint(f"{name}_joint", "continuous", base, name, hub, np.eye(3)[1], *free))
        return wheels

    def _add_drive(self, wheels: list[Joint]) -> None:
        robot, drive = self._robot, self._robot.drive
        hubs = np.array([self._base_from[wheel.child][:2, 3] for wheel in wheels])
        has_one_axle = np.ptp(hubs[:, 0]) < drive.wheel_radius
        settings: dict[str, Any] = {}
        for wheel, (x, y) in zip(wheels, hubs, strict=True):
            end = ("front_" if x > hubs[:, 0].mean() else "back_") if drive.holonomic else ""
            settings.setdefault(f"{end}{'left' if y > 0 else 'right'}_joint", []).append(wheel.name)
            if drive.holonomic:
                self._add_wheel(wheel, (1, -np.sign((x - hubs[:, 0].mean()) * y), 0), {"mu2": 0})
            else:
                self._add_wheel(wheel, (1, 0, 0), {"mu2": 1, "slip2": 0 if has_one_axle else _SIDE_SLIP})
        if has_one_axle:
            for x in (0.9 * robot.footprint.reach(0.0), -0.9 * robot.footprint.reach(math.pi)):
                skid = Shape("sphere", (_SKID_RADIUS,) * 3, from_rpy((x, 0, self._floor + _SKID_RADIUS + _SKID_GAP)))
                sdf.add_collision(self._links[robot.base_frame], skid, FLOOR, {"mu": 0, "mu2": 0})
        # An omni wheel at 45 degrees moves the base as a mecanum wheel that is larger by the root of two.
        settings["wheel_radius"] = drive.wheel_radius * (math.sqrt(2) if drive.kind == "omni" else 1.0)
        settings |= {"wheel_separation": drive.track, **({"wheelbase": drive.wheelbase} if drive.holonomic else {})}
        settings |= {"topic": f"{TOPICS}/cmd_vel", "odom_topic": f"{TOPICS}/odom", "tf_topic": f"{TOPICS}/tf"}
        settings |= {"frame_id": "odom", "child_frame_id": robot.base_frame}
        # The node applies the drive's lag and limits at its own rate; this only smooths its steps.
        most = max(robot.limits.acceleration, robot.limits.turn_acceleration)
        settings |= {"odom_publish_frequency": robot.encoders.rate, "min_acceleration": -most, "max_acceleration": most}
        sdf.add_system(self._model, "MecanumDrive" if drive.holonomic else "DiffDrive", settings)

    def _add_wheel(self, wheel: Joint, grip: tuple[float, ...], across: dict[str, float]) -> None:
        """A ball on the floor, which does not scrub in turns. It grips along a direction of the base frame."""
        drive = self._robot.drive
        rolls_forwards = self._base_from[wheel.child][1, :3] @ wheel.axis > 0
        self._add_joint(wheel if rolls_forwards else replace(wheel, axis=-wheel.axis))
        ball = Shape("sphere", (drive.wheel_radius,) * 3, np.eye(4))
        tyre = sdf.add_collision(self._links[wheel.child], ball, FLOOR, {"mu": 1, **across})
        direction = add(tyre.find("surface/friction/ode"), "fdir1", np.array(grip) / math.hypot(*grip))
        direction.set(f"{{{self.document.nsmap['gz']}}}expressed_in", self._robot.base_frame)

    def _add_obstacle_sensor(self, index: int, sensor: ObstacleSensor) -> None:
        name, topic = f"sensor_{index}", f"{sensor_topic(index)}/raw"
        if isinstance(sensor, DepthSensor):
            self._add_sensor(name, "depth_camera", sensor.frame, _LENS_FROM_OPTICAL, depth_settings(sensor, topic))
        elif isinstance(sensor, Lidar | RangeSensor):
            lidar = sensor if isinstance(sensor, Lidar) else as_lidar(sensor)
            self._add_sensor(name, "gpu_lidar", sensor.frame, np.eye(4), lidar_settings(lidar, topic))

    def _add_sensor(self, name: str, kind: str, frame: str, turn: Floats, settings: dict[str, Any]) -> None:
        owner = self._owners[frame]
        sensor = add(self._links[owner], "sensor", {"gz_frame_id": frame, **settings}, name=name, type=kind)
        sdf.add_pose(sensor, invert(self._base_from[owner]) @ self._base_from[frame] @ turn)


def _combined(parts: list[tuple[float, Floats, Floats]]) -> tuple[float, Floats, Floats]:
    """Of masses, centres and inertias about them."""
    total = sum(mass for mass, _, _ in parts)
    centre = np.sum([mass * place for mass, place, _ in parts], axis=0) / total
    inertia = 1e-6 * np.eye(3)  # Gazebo refuses a point mass
    for mass, place, own in parts:
        lever = place - centre
        inertia += own + mass * (lever @ lever * np.eye(3) - np.outer(lever, lever))
    return total, centre, inertia

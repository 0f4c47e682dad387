"""The robot file: versioned YAML that names a body and gives its drive, footprint, limits, sensors and gains."""

import json
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

from thalweg.arrays import Floats
from thalweg.drive.firmware import FirmwareParameters
from thalweg.drive.kinematics import Drive
from thalweg.drive.limits import Limits
from thalweg.errors import InputError, suggest
from thalweg.files.assets import find_named, resolve
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_versioned_yaml
from thalweg.geometry.footprint import Footprint
from thalweg.parameters import parameters, parse, setting
from thalweg.robot.body import Body, load_body
from thalweg.robot.motors import Motors
from thalweg.robot.optical import LINK_FROM_OPTICAL, SUFFIX, is_optical, with_optical_frame
from thalweg.robot.plausibility import overhang
from thalweg.robot.sensors import (
    BatteryPack,
    BeaconReceiver,
    Camera,
    DepthCamera,
    DepthSensor,
    Encoders,
    Imu,
    Lidar,
    ObstacleSensor,
    RangeSensor,
)
from thalweg.robot.stature import Stature, measured_stature
from thalweg.robot.topics import Topics

VERSION = 1
# The sections of `gains` that we read. Plugins may read others.
PARTS = (
    "beacons",
    "docking",
    "exploration",
    "firmware",
    "follow_path",
    "following",
    "guard",
    "horizon",
    "localization",
    "lock",
    "manipulation",
    "mapping",
    "napvig",
    "pid",
    "router",
    "search",
    "servos",
    "steering",
    "tracker",
    "vfh",
    "voronoi",
)
_FARTHEST_FRAME = 10.0  # m
_SEES_SIDEWAYS = 4.0  # rad of view
T = TypeVar("T")
AnyCamera = TypeVar("AnyCamera", Camera, DepthCamera, DepthSensor)


def _unquoted(polygon: object) -> object:
    """Nav2's parameter files hold a footprint as a list inside a string."""
    if not isinstance(polygon, str):
        return polygon
    try:
        return json.loads(re.sub(r"(?<!\d)\.(?=\d)", "0.", re.sub(r"(?<=\d)\.(?!\d)", "", polygon)))
    except (ValueError, RecursionError):
        raise ValueError("is not a list of corners; write it as [[x, y], [x, y], [x, y]]") from None


def _as_outline(footprint: object) -> object:
    return {"polygon": footprint} if isinstance(footprint, str | list) else footprint


def _as_argument(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value


@parameters
class Outline:
    radius: float | None = setting(None, "m", "Radius of a round robot.", gt=0, le=5)
    polygon: Annotated[tuple[tuple[float, float], ...], BeforeValidator(_unquoted)] = setting(
        (), "m", "Corners in the base frame, for any other; also in quotes, as Nav2 has them."
    )

    def __post_init__(self) -> None:
        if (self.radius is None) == (not self.polygon):
            raise ValueError("give either radius or polygon")
        if self.polygon and (len(self.polygon) < 3 or not self.footprint().inner_radius):
            raise ValueError("the polygon must surround the base frame; give three or more corners in order")
        if self.polygon and self.footprint().outer_radius > 5:
            raise ValueError("the polygon reaches over 5 m from the base; give its corners in metres")

    def footprint(self) -> Footprint:
        return Footprint.polygon(self.polygon) if self.radius is None else Footprint.disc(self.radius)


@parameters
class Gripper:
    frame: str = setting(..., "", "The link between the pads: z points out of the hand, and the fingers close along y.")
    joint: str = setting(..., "", "The joint of one finger or jaw, shut at its lower limit. Any other mimics it.")


@parameters
class RobotFile:
    body: str = setting(..., "", "URDF or xacro file: a path relative to this file, or package://.")
    xacro: dict[str, Annotated[str, BeforeValidator(_as_argument)]] = setting({}, "", "The body's xacro arguments.")
    base_frame: str = setting("base_link", "", "The link that the drive turns about.")
    drive: Drive = setting(..., "", "Wheels, and how they answer a command.")
    footprint: Annotated[Outline, BeforeValidator(_as_outline)] = setting(
        ..., "", "Outline of the whole robot, seen from above."
    )
    limits: Limits = setting(..., "", "True speeds and accelerations.")
    lidar: Lidar | None = setting(
        ..., "", "The lidar, or a list whose first localizes; 'lidar: null' if there is none."
    )
    depth_sensors: tuple[DepthSensor, ...] = setting((), "", "Fixed depth cameras that watch for obstacles and drops.")
    range_sensors: tuple[RangeSensor, ...] = setting((), "", "Sonars and infrared sensors that do.")
    height: float | None = setting(None, "m", "Of its top, for those sensors. Default: the body's.", gt=0, le=10)
    base_height: float | None = setting(None, "m", "Of the base frame over the floor. Default: the body's.", ge=0, le=5)
    step: float = setting(0.02, "m", "The highest thing on the floor that it may drive over.", ge=0.005, le=0.5)
    camera: Camera | None = setting(None, "", "The camera.")
    depth_camera: DepthCamera | None = setting(None, "", "The depth camera for picking.")
    gripper: Gripper | None = setting(
        None, "", "A gripper at the end of the arm, with sliding fingers or a turning jaw."
    )
    beacon_receiver: BeaconReceiver | None = setting(None, "", "A receiver that measures ranges to beacons.")
    imu: Imu | None = setting(None, "", "A gyro, which then gives the heading in place of the wheels.")
    encoders: Encoders = setting(Encoders(), "", "Wheel odometry.")
    battery: BatteryPack | None = setting(None, "", "The battery, if its driver gives only a voltage.")
    motors: Motors | None = setting(None, "", "DC motors to simulate behind the firmware, in place of an ideal drive.")
    posture: dict[str, float] = setting({}, "rad or m", "Joint positions while driving.")
    topics: Topics = setting(Topics(), "", "The drivers' topics, which the launch files for a real robot read.")
    gains: dict[str, dict[str, Any]] = setting({}, "", "Parameters by part, such as tracker or guard.")


@dataclass(frozen=True, eq=False)
class Robot:
    """A loaded robot file. See `RobotFile` for the fields."""

    name: str
    source: Path
    body: Body
    base_frame: str
    drive: Drive
    footprint: Footprint
    limits: Limits
    lidar: Lidar | None
    camera: Camera | None
    encoders: Encoders
    posture: Mapping[str, float]
    gains: Mapping[str, Mapping[str, Any]]
    motors: Motors | None = None
    topics: Topics = Topics()  # noqa: RUF009 (immutable)
    depth_camera: DepthCamera | None = None
    gripper: Gripper | None = None
    beacon_receiver: BeaconReceiver | None = None
    imu: Imu | None = None
    battery: BatteryPack | None = None
    obstacle_sensors: tuple[ObstacleSensor, ...] = ()
    """All but a first lidar that is flat. A first one with rings is here too."""
    stature: Stature = Stature(0.0, 0.0)  # noqa: RUF009 (immutable); measured only if there are such sensors
    step: float = 0.02

    def settings(self, part: str, cls: type[T]) -> T:
        """The parameter set `cls`, with the values that the file gives under `gains.<part>`."""
        return parse(cls, self.gains.get(part), self.source, f"gains.{part}")

    def mount(self, frame: str, positions: Mapping[str, float] | None = None) -> Floats:
        """The 4x4 pose of a link in the base frame, with the joints at `positions` or else in the driving posture."""
        return self.body.transform(self.base_frame, frame, self.posture if positions is None else positions)

    def lens_mount(self, frame: str, base_from_frame: Floats) -> Floats:
        """The optical frame of images that are stamped with `frame`, which may be a link with x forward."""
        return base_from_frame @ LINK_FROM_OPTICAL if frame + SUFFIX in self.body.links else base_from_frame

    def firmware(self) -> FirmwareParameters:
        """Raises InputError for a robot whose file does not describe our motor firmware."""
        if self.drive.wheel_angles:
            raise InputError(self.source, "drive.wheel_angles", "our firmware drives only the usual two or four wheels")
        return self.settings("firmware", FirmwareParameters)


def _with_lens(body: Body, camera: AnyCamera | None, file: RobotFile, where: str) -> tuple[Body, AnyCamera | None]:
    """A camera on a link that is no optical frame is given one."""
    if camera is None or camera.optical:
        return body, camera
    if camera.optical is None:
        if is_optical(camera.frame, body.transform(file.base_frame, camera.frame, file.posture)):
            return body, camera
        problem = f"the z axis of '{camera.frame}' points up, so it is not an optical frame"
        fix = "write 'optical: false' beside it to confirm, or name its optical frame"
        warnings.warn(f"{where}.frame: {problem}; the camera is taken to look along its x axis; {fix}", stacklevel=3)
    return with_optical_frame(body, camera.frame), replace(camera, frame=camera.frame + SUFFIX)


def with_gains(robot: Robot, gains: Mapping[str, Mapping[str, Any]]) -> Robot:
    """The robot, as if its file also gave these under `gains`."""
    changed = {part: {**robot.gains.get(part, {}), **values} for part, values in gains.items()}
    return replace(robot, gains={**robot.gains, **changed})


def as_steered(robot: Robot) -> Robot:
    """The robot as controllers should take it: one whose lidar does not look to the sides must face its way."""
    if robot.limits.side_speed and robot.lidar and robot.lidar.field_of_view < _SEES_SIDEWAYS:
        return replace(robot, limits=replace(robot.limits, side_speed=0.0))
    return robot


def load_robot(name: FileName) -> Robot:
    """A bundled robot by its name, or the user's own by the path of its robot file."""
    path = find_named("robot", name, "params/robots", ".yaml")
    return make_robot(read_robot_file(path), path)


def read_robot_file(path: Path) -> dict[str, Any]:
    """The file's keys and values, unchecked."""
    return dict(read_versioned_yaml(path, "robot file", VERSION))


def _parsed(values: Mapping[str, Any], path: Path) -> tuple[RobotFile, dict[str, ObstacleSensor]]:
    """The file with its first lidar alone, and its obstacle sensors by their fields."""
    listed = values["lidar"] if isinstance(values.get("lidar"), list) else None
    lidars = [parse(Lidar, one, path, f"lidar[{index}]") for index, one in enumerate(listed or ())]
    file = parse(RobotFile, values if listed is None else {**values, "lidar": next(iter(listed), None)}, path)
    sensors: dict[str, ObstacleSensor] = {f"lidar[{index}]": one for index, one in enumerate(lidars) if index}
    if (first := file.lidar) and first.rings > 1:
        sensors = {"lidar": first, **sensors}
    elif first and first.topic:
        if file.topics.scan not in ("", first.topic):
            raise InputError(path, "topics.scan", "differs from the first lidar's topic; keep one of them")
        file = replace(file, topics=replace(file.topics, scan=first.topic))
    for key in ("depth_sensors", "range_sensors"):
        sensors |= {f"{key}[{index}]": one for index, one in enumerate(getattr(file, key))}
    taken = {file.topics.scan or "scan"} if first and first.rings == 1 else set()
    for field, sensor in sensors.items():
        if sensor.topic_name in taken:
            raise InputError(path, f"{field}.topic", f"another sensor has {sensor.topic_name}; give each its own")
        taken.add(sensor.topic_name)
    return file, sensors


def make_robot(values: Mapping[str, Any], path: Path) -> Robot:
    """The robot that a file at `path` with these keys and values describes."""
    file, sensors = _parsed(values, path)
    body = load_body(resolve(file.body, path, "body"), file.xacro)
    frames = {
        "base_frame": file.base_frame,
        "lidar.frame": file.lidar and file.lidar.frame,
        "camera.frame": file.camera and file.camera.frame,
        "depth_camera.frame": file.depth_camera and file.depth_camera.frame,
        "beacon_receiver.frame": file.beacon_receiver and file.beacon_receiver.frame,
        "imu.frame": file.imu and file.imu.frame,
        "gripper.frame": file.gripper and file.gripper.frame,
        **{f"{field}.frame": sensor.frame for field, sensor in sensors.items()},
    }
    for field, link in frames.items():
        if link is not None and link not in body.links:
            fix = suggest(str(link), body.links)
            fix += ", or give the argument that adds it under 'xacro'" * (body.source.suffix == ".xacro")
            raise InputError(path, field, f"{body.source.name} has no link '{link}'; {fix}")
        if link is not None and abs(body.transform(file.base_frame, str(link))[:3, 3]).max() > _FARTHEST_FRAME:
            problem = f"'{link}' is over {_FARTHEST_FRAME:g} m from the base; give {body.source.name} in metres"
            raise InputError(path, field, problem)
    for joint_name, position in file.posture.items():
        joint = body.joints.get(joint_name)
        if joint is None:
            raise InputError(path, f"posture.{joint_name}", f"no such joint; {suggest(joint_name, body.joints)}")
        if not joint.lower <= position <= joint.upper:
            raise InputError(path, f"posture.{joint_name}", f"must be from {joint.lower:.3f} to {joint.upper:.3f}")
    free = [name for name, one in body.joints.items() if one.kind in ("prismatic", "revolute") and not one.mimic]
    if file.gripper and file.gripper.joint not in free:
        problem = f"{body.source.name} has no sliding or revolute joint '{file.gripper.joint}' that moves by itself"
        raise InputError(path, "gripper.joint", f"{problem}; {suggest(file.gripper.joint, free)}")
    for part in file.gains.keys() - set(PARTS):
        if nearest := get_close_matches(part.lower(), PARTS, n=1, cutoff=0.8):
            warnings.warn(
                f"{path}: gains.{part}: Thalweg reads no such part; did you mean '{nearest[0]}'?", stacklevel=2
            )
    if doubt := overhang(body, file.base_frame, file.posture, file.footprint.footprint()):
        warnings.warn(f"{path}: footprint: {doubt}", stacklevel=2)
    body, camera = _with_lens(body, file.camera, file, f"{path}: camera")
    body, depth_camera = _with_lens(body, file.depth_camera, file, f"{path}: depth_camera")
    for field, sensor in sensors.items():
        if isinstance(sensor, DepthSensor):
            body, with_lens = _with_lens(body, sensor, file, f"{path}: {field}")
            sensors[field] = replace(with_lens or sensor, topic=sensor.topic_name)
    base, top = measured_stature(body, file.base_frame, file.posture) if sensors else (0.0, 0.0)
    base_height = base if file.base_height is None else file.base_height
    if file.limits.side_speed and not file.drive.holonomic:
        raise InputError(path, "limits.side_speed", "a differential drive cannot move sideways; remove it")
    return Robot(
        name=path.stem,
        source=path,
        body=body,
        base_frame=file.base_frame,
        drive=file.drive,
        footprint=file.footprint.footprint(),
        limits=file.limits,
        lidar=file.lidar,
        camera=camera,
        encoders=file.encoders,
        posture=file.posture,
        gains=file.gains,
        motors=file.motors,
        topics=file.topics,
        depth_camera=depth_camera,
        gripper=file.gripper,
        beacon_receiver=file.beacon_receiver,
        imu=file.imu,
        battery=file.battery,
        obstacle_sensors=tuple(sensors.values()),
        stature=Stature(base_height, file.height or top - base + base_height),
        step=file.step,
    )

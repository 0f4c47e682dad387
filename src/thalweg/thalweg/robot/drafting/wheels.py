"""Finding a body's driven wheels, and the kind and size of its drive."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.xml_file import Element
from thalweg.robot.body import Body, Joint
from thalweg.robot.drafting.facts import Fact, Facts, guess, text_of, within
from thalweg.robot.drafting.parameter_files import ParameterFiles
from thalweg.robot.shapes import read_shapes

_PLUGINS = {"diff_?drive|skid_?steer": "differential", "mecanum|planar_?move": "mecanum", "omni": "omni"}
_NOT_DRIVEN = re.compile("caster|castor|roller|passive|idler|swivel", re.IGNORECASE)
_LEVEL, _ACROSS = 0.3, 0.95  # most of a wheel's axis that points up, and least of it that points sideways
_OFF_CENTRE = 0.03  # m


class Wheel(NamedTuple):
    """`hub` and `axis` are in the base frame. `radius` (m) is 0 if it has no shape that can be read."""

    joint: Joint
    hub: Floats
    axis: Floats
    radius: float


def drive_plugin(body: Body) -> tuple[Element, str] | None:
    """Gazebo's drive plugin, of Classic or a later one, and the kind of drive that it stands for."""
    for plugin in body.description.findall("gazebo/plugin"):
        label = f"{plugin.get('filename')} {plugin.get('name')}".lower().replace("-", "_")
        if kind := next((kind for pattern, kind in _PLUGINS.items() if re.search(pattern, label)), None):
            return plugin, kind
    return None


def find_wheels(body: Body, base_frame: str, named: set[str]) -> list[Wheel]:
    """Those `named` or that a plugin names; else those that roll on the floor; else links that are called wheels."""
    if plugin := drive_plugin(body):
        named = named | {(one.text or "").strip() for one in plugin[0] if str(one.tag).lower().endswith("joint")}
    rolling = [
        joint
        for joint in body.joints.values()
        if joint.kind == "continuous" or (joint.kind == "revolute" and joint.upper - joint.lower > math.tau)
    ]
    commanded = {
        joint.get("name")
        for joint in body.description.findall("ros2_control/joint")
        if joint.find("command_interface[@name='velocity']") is not None
    }
    choices = (
        [joint for joint in body.joints.values() if joint.name in named and joint.moves],
        [joint for joint in rolling if joint.name in commanded],
        [joint for joint in rolling if not set(body.joints_to(joint.parent)) & set(rolling)],
        [joint for joint in body.joints.values() if "wheel" in joint.child.lower()],
    )
    for joints in choices:
        wheels = [
            _wheel(body, base_frame, one) for one in joints if one.name in named or not _NOT_DRIVEN.search(one.child)
        ]
        wheels = [wheel for wheel in wheels if abs(wheel.axis[2]) < _LEVEL]
        floor = min((wheel.hub[2] - wheel.radius for wheel in wheels), default=0.0)
        if len(wheels := [one for one in wheels if one.hub[2] - one.radius < floor + 0.03 + one.radius / 2]) >= 2:
            return wheels
    return []


def likely_kind(body: Body, wheels: list[Wheel]) -> Fact:
    """By the URDF alone."""
    if len(wheels) > 2 and np.linalg.matrix_rank([wheel.axis[:2] for wheel in wheels], 0.3) > 1:
        return Fact("omni", "the wheels' axes point outwards")
    if (plugin := drive_plugin(body)) and (len(wheels) != 2 or plugin[1] == "differential"):
        return Fact("mecanum" if plugin[1] == "omni" else plugin[1], f"the plugin {plugin[0].get('filename')}")
    links = [body.links[wheel.joint.child] for wheel in wheels]
    words = [str(value) for link in links for element in link.iter() for value in element.attrib.values()]
    if len(wheels) == 4 and any("mecanum" in word.rpartition("/")[2].lower() for word in words):
        return Fact("mecanum", "the wheels' names or meshes")
    if len(wheels) == 2:
        return Fact("differential", "two driven wheels")
    return guess("differential", "write mecanum or omni if it can move sideways")


def draft_drive(body: Body, wheels: list[Wheel], files: ParameterFiles, width: float, notes: list[str]) -> Facts:
    """`width` (m) is the body's."""
    kind = likely_kind(body, wheels)
    if kind.value != "omni" and (stated := files.drive_kind()):
        kind = stated
    facts = {
        "drive.kind": kind,
        "drive.wheel_radius": guess(0.05, "no wheel's size was found; measure it"),
        "drive.track": guess(min(10.0, max(0.05, 0.9 * width)), "no wheels were found; measure between their middles"),
    }
    if kind.value != "differential":
        facts["drive.wheelbase"] = guess(facts["drive.track"].value, "measure from the front wheels to the back ones")
    facts |= _stated_sizes(body, files, facts)
    if wheels:
        facts |= _measured_sizes(wheels, kind.value)
        notes += _doubts(body, wheels, kind.value)
    if "drive.wheel_angles" in facts:
        del facts["drive.wheelbase"]
    return facts | {
        "drive.delay": guess(0.1, "on the slow side; 'thalweg check' measures it"),
        "drive.time_constant": guess([0.1, 0.1, 0.1], "'thalweg identify' measures it"),
    }


def _wheel(body: Body, base_frame: str, joint: Joint) -> Wheel:
    base_from_wheel = body.transform(base_frame, joint.child)
    hub, axis = base_from_wheel[:3, 3], base_from_wheel[:3, :3] @ joint.axis if joint.moves else np.eye(3)[1]
    parts = [link for link in body.links if joint in body.joints_to(link)]  # a mecanum wheel's rollers too
    for role in ("collision", "visual"):
        points: list[Floats] = [np.empty((0, 3))]
        for link in parts:
            for shape in read_shapes(body, link, role):
                with suppress(InputError):
                    points.append(shape.extremes(body.transform(base_frame, link)))
        if len(offsets := np.vstack(points) - hub):
            along = offsets @ axis
            return Wheel(joint, hub + axis * (along.min() + along.max()) / 2, axis, float(np.ptp(offsets[:, 2])) / 2)
    return Wheel(joint, hub, axis, 0.0)


def _stated_sizes(body: Body, files: ParameterFiles, wanted: Facts) -> Facts:
    """What a plugin or a controller says. The wheels themselves overrule it."""
    facts, plugin = {}, drive_plugin(body)
    for key, share, tags in (
        ("drive.wheel_radius", 0.5, ("wheel_diameter", "wheelDiameter")),
        ("drive.wheel_radius", 1.0, ("wheel_radius", "wheels_radius")),
        ("drive.track", 1.0, ("wheel_separation", "wheelSeparation", "wheel_separation_y")),
        ("drive.wheelbase", 1.0, ("wheelbase", "wheel_separation_x")),
    ):
        tagged = plugin and Fact(text_of(plugin[0], *tags), f"the plugin {plugin[0].get('filename')}")
        for fact in (tagged, files.first(*tags)):
            if fact and key in wanted and (size := within(fact.value, 0.01, 2)):
                facts[key] = fact._replace(value=size * share)
    return facts


def _measured_sizes(wheels: list[Wheel], kind: str) -> Facts:
    hubs, source = np.array([wheel.hub[:2] for wheel in wheels]), f"the joints {_names(wheels)}"
    sizes = {"drive.wheel_radius": max(wheel.radius for wheel in wheels), "drive.track": np.ptp(hubs[:, 1])}
    facts = {}
    if kind != "differential":
        sizes["drive.wheelbase"] = np.ptp(hubs[:, 0])
    if kind == "omni" and len(wheels) > 2 and (len(wheels) != 4 or np.abs(hubs).min() < _OFF_CENTRE):
        sizes["drive.track"] = 2 * np.hypot(*hubs.T).mean()
        facts["drive.wheel_angles"] = Fact(sorted(np.arctan2(hubs[:, 1], hubs[:, 0]).tolist()), source)
    sources = {"drive.wheel_radius": f"the shape of {wheels[0].joint.child}"}
    return {key: Fact(size, sources.get(key, source)) for key, size in sizes.items() if within(size, 0.01, 2)} | facts


def _doubts(body: Body, wheels: list[Wheel], kind: str) -> list[str]:
    doubts = []
    if kind != "omni" and any(abs(wheel.axis[1]) < _ACROSS for wheel in wheels):
        doubts.append("The wheels do not roll along base_frame's x axis. Add a link with x forward, and name it there.")
    elif (offset := float(np.hypot(*np.mean([wheel.hub[:2] for wheel in wheels], axis=0)))) > _OFF_CENTRE:
        fix = "Add a link midway between them, and name it there."
        doubts.append(
            f"The wheels are centred {offset:.2f} m from base_frame, which the robot is taken to turn about. {fix}"
        )
    if any(joint.moves and "steer" in joint.name.lower() for joint in body.joints.values()):
        doubts.append("The robot seems to steer like a car. Thalweg drives only bases that can turn on the spot.")
    return doubts


def _names(wheels: list[Wheel]) -> str:
    return ", ".join(wheel.joint.name for wheel in wheels[:2]) + " and the others" * (len(wheels) > 2)

"""Putting the facts together as a commented robot file."""

import json
import os
import re
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.robot.body import Body, load_body
from thalweg.robot.drafting.facts import Fact, Facts, guess, text_of, within
from thalweg.robot.drafting.limits import draft_limits
from thalweg.robot.drafting.outline import draft_footprint, link_outlines
from thalweg.robot.drafting.parameter_files import ParameterFiles, controller_files
from thalweg.robot.drafting.sensors import draft_cameras, draft_lidar
from thalweg.robot.drafting.wheels import Wheel, draft_drive, drive_plugin, find_wheels, likely_kind
from thalweg.robot.robot_file import VERSION, Robot, make_robot

_ORDER = ("body", "xacro", "base_frame", "drive", "footprint", "limits", "lidar", "camera", "depth_camera")
_COMMENT_COLUMN = 36
_ENOUGH_ODOMETRY = 50.0  # Hz; more changes nothing on the robot, and the simulator's ticks would make it uneven


@dataclass(frozen=True, eq=False)
class Draft:
    """`text` is the file, and `robot` what it loads as. `outlines` holds each link's corners (N, 2) from above."""

    text: str
    robot: Robot
    facts: Facts
    notes: list[str]
    outlines: dict[str, Floats]
    wheels: list[Wheel]


def draft_robot(urdf: Path, out: Path, params: Sequence[Path] = (), xacro: Mapping[str, str] | None = None) -> Draft:
    """The robot file for a body, to be saved as `out`. `params` are Nav2's or ros2_control's parameter files."""
    body, files = load_body(urdf, dict(xacro or {})), ParameterFiles(params)
    notes: list[str] = []
    for path in params:
        if not ParameterFiles([path]).first(r"\w*(frame|frame_id|radius|footprint|vel\w*)"):
            raise InputError(
                path, "", "holds no parameters of Nav2 or of a drive controller; check that it is the right file"
            )
    base = _base_frame(body, files, notes)
    wheels = find_wheels(body, base.value, files.wheel_joints())
    if not files.drive_kind():
        files = ParameterFiles([*params, *controller_files(body, likely_kind(body, wheels).value)])
        wheels = find_wheels(body, base.value, files.wheel_joints())
    outlines, unread = link_outlines(body, base.value)
    width = float(np.ptp(np.vstack([(0.0, 0.0), *outlines.values()])[:, 1])) or 0.3
    facts = {"body": Fact(os.path.relpath(urdf.resolve(), out.resolve().parent), ""), "base_frame": base}
    facts |= {"xacro": Fact(dict(xacro), "")} if xacro else {}
    facts |= draft_drive(body, wheels, files, width, notes)
    facts["footprint"] = draft_footprint(body, base.value, outlines, unread, files, notes)
    facts |= draft_limits(body, wheels, files, holonomic=facts["drive.kind"].value != "differential")
    facts |= draft_lidar(body, base.value, notes) | draft_cameras(body, base.value) | _drivers(body, files)
    text = _as_text(facts, notes, urdf.name)
    values = yaml.safe_load(text)
    del values["version"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the body's were given when it was first read
        return Draft(text, make_robot(values, out), facts, notes, outlines, wheels)


def _base_frame(body: Body, files: ParameterFiles, notes: list[str]) -> Fact:
    for pattern, usual, parameter in (
        ("odom_frame_id", "odom", "odom_frame"),
        ("global_frame_id", "map", "global_frame"),
    ):
        if (fact := files.first(pattern)) and fact.value != usual:
            notes.append(f"Nav2's {pattern} is '{fact.value}'. Give that to Thalweg's nodes as {parameter}.")
    for fact in [*files.find("robot_base_frame"), *files.find("base_frame_id")]:
        if str(fact.value).lstrip("/") in body.links:
            return fact._replace(value=str(fact.value).lstrip("/"))
        if (note := f"The URDF has no link '{fact.value}', which a parameter file names as the base.") not in notes:
            notes.append(note)
    plugin = drive_plugin(body)
    if plugin and (link := text_of(plugin[0], "robot_base_frame", "robotBaseFrame", "child_frame_id")) in body.links:
        return Fact(link, f"the plugin {plugin[0].get('filename')}")
    usual_links = (link for ending in ("base_link", "base_footprint") for link in body.links if link.endswith(ending))
    if link := "base_link" if "base_link" in body.links else next(usual_links, ""):
        return Fact(link, "its name")
    return guess(body.root, "the URDF's root; name the link that the drive turns about")


def _drivers(body: Body, files: ParameterFiles) -> Facts:
    facts, plugin = {}, drive_plugin(body)
    rates = [plugin and Fact(text_of(plugin[0], "odom_publish_frequency", "odometry_rate"), "the drive's plugin")]
    rates += [fact for fact in files.find("publish_rate") if "broadcaster" not in fact.source]
    facts["encoders.rate"] = guess(20, "on the slow side; 'thalweg check' measures it")
    for fact in filter(None, rates):
        if rate := within(fact.value, 5, 200):
            facts["encoders.rate"] = fact._replace(value=min(rate, _ENOUGH_ODOMETRY))
    if stamped := files.first("(collision_monitor|velocity_smoother).enable_stamped_cmd_vel", "enable_stamped_cmd_vel"):
        facts["topics.stamped"] = stamped._replace(value=str(stamped.value).lower() == "true")
    elif files.drive_kind():
        facts["topics.stamped"] = guess(True, "Jazzy's ros2_control takes nothing else; 'thalweg check' tells")
    for key, patterns in (
        ("cmd_vel", ["cmd_vel_out_topic"]),
        ("odom", ["odom_topic"]),
        ("scan", ["scan_topic", "scan.topic"]),
    ):
        if (topic := files.first(*patterns)) and (name := str(topic.value).lstrip("/")) != key and "<" not in name:
            facts[f"topics.{key}"] = topic._replace(value=name)
    return facts


def _as_text(facts: Facts, notes: list[str], urdf: str) -> str:
    remarks = [f"Drafted from {urdf}. Each comment says where a value was read. Check those marked GUESS.", *notes]
    lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(one_line(remark), 116)]
    lines.append(f"version: {VERSION}")
    for section in dict.fromkeys([*_ORDER, "encoders", "topics"]):
        entries = {key.partition(".")[2]: fact for key, fact in facts.items() if key.partition(".")[0] == section}
        lines += [f"{section}:"] * (bool(entries) and "" not in entries)
        for key, fact in entries.items():
            line = f"{f'  {key}' if key else section}: {written(fact.value)}"
            comment = one_line("GUESS: " * fact.is_guess + fact.source)
            lines.append(f"{line:<{_COMMENT_COLUMN}}  # {comment}" if comment else line)
    return "\n".join(lines) + "\n"


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def written(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{written(key)}: {written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, float):
        return f"{round(value, 4) + 0.0:g}"
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z_./][\w./-]*", value) and yaml.safe_load(value) == value
    return str(value) if is_plain else json.dumps(value, ensure_ascii=not str(value).isprintable())

"""A robot's links and joints, from a URDF or xacro file. Meshes are never opened here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.text import FileName
from thalweg.files.xacro_file import read_description
from thalweg.files.xml_file import Element, parse_numbers
from thalweg.geometry.transforms import from_axis_angle, from_rpy, invert

JOINT_KINDS = ("fixed", "revolute", "continuous", "prismatic", "floating", "planar")


class Mimic(NamedTuple):
    joint: str
    multiplier: float
    offset: float


@dataclass(frozen=True, eq=False)
class Joint:
    """One joint of a URDF.

    `origin` is the child link in the parent at position 0. Limits are in rad or m, infinite where absent.
    """

    name: str
    kind: str
    parent: str
    child: str
    origin: Floats
    axis: Floats
    lower: float
    upper: float
    velocity: float
    effort: float
    mimic: Mimic | None

    @property
    def moves(self) -> bool:
        return self.kind in ("revolute", "continuous", "prismatic")

    def parent_from_child(self, position: float) -> Floats:
        if not self.moves:
            return self.origin
        if self.kind == "prismatic":
            return self.origin @ from_rpy(self.axis * position)
        return self.origin @ from_axis_angle(self.axis, position)


@dataclass(frozen=True, eq=False)
class Body:
    """A robot's links and joints. `links` holds each link's XML element, and `description` the whole expanded file."""

    source: Path
    description: Element
    root: str
    links: Mapping[str, Element]
    joints: Mapping[str, Joint]

    def joints_to(self, link: str) -> list[Joint]:
        """The joints from the root down to a link."""
        if link not in self.links:
            raise InputError(self.source, link, f"no such link; {suggest(link, self.links)}")
        by_child = {joint.child: joint for joint in self.joints.values()}
        chain = []
        while link != self.root:
            chain.append(by_child[link])
            link = chain[-1].parent
            if len(chain) > len(self.joints):
                raise InputError(self.source, link, "its joints form a loop; a URDF must be a tree")
        return chain[::-1]

    def transform(self, frame: str, link: str, positions: Mapping[str, float] | None = None) -> Floats:
        """The 4x4 pose of `link` in the link `frame`. Joints not in `positions` are at 0."""
        return invert(self._root_from(frame, positions or {})) @ self._root_from(link, positions or {})

    def _root_from(self, link: str, positions: Mapping[str, float]) -> Floats:
        root_from_link: Floats = np.eye(4)
        for joint in self.joints_to(link):
            leader, multiplier, offset = joint.mimic or (joint.name, 1.0, 0.0)
            root_from_link = root_from_link @ joint.parent_from_child(positions.get(leader, 0.0) * multiplier + offset)
        return root_from_link


def load_body(path: FileName, xacro_arguments: dict[str, str] | None = None) -> Body:
    description = read_description(path, xacro_arguments)
    if description.tag != "robot":
        raise InputError(path, "", f"starts with <{description.tag}>; a URDF starts with <robot>")
    links = _by_name(description, "link", path)
    joints = {name: _read_joint(joint, links, path) for name, joint in _by_name(description, "joint", path).items()}
    children: set[str] = set()
    for joint in joints.values():
        if joint.child in children:
            raise InputError(path, f"joint {joint.name}", f"gives {joint.child} a second parent; a URDF must be a tree")
        if joint.mimic and joint.mimic.joint not in joints:
            raise InputError(path, f"joint {joint.name}", f"mimics no joint; {suggest(joint.mimic.joint, joints)}")
        children.add(joint.child)
    roots = [name for name in links if name not in children]
    if len(roots) != 1:
        found = ", ".join(roots) or "none"
        raise InputError(path, "link", f"exactly one link must have no parent (found: {found}); join them by joints")
    body = Body(Path(path), description, roots[0], links, joints)
    reached, fringe = set(), [body.root]
    while fringe:
        reached.update(fringe)
        fringe = [joint.child for joint in joints.values() if joint.parent in fringe]
    for link in links.keys() - reached:
        body.joints_to(link)  # reports the loop that keeps it from the root
    return body


def read_origin(element: Element, source: FileName) -> Floats:
    """The 4x4 transform in an element's <origin>; the identity if it has none."""
    origin = element.find("origin")
    if origin is None:
        return np.eye(4)
    position, rpy = (
        parse_numbers(origin.get(key) or "0 0 0", 3, source, f"line {origin.sourceline}: origin {key}")
        for key in ("xyz", "rpy")
    )
    return from_rpy(position, rpy)


def _by_name(description: Element, tag: str, source: FileName) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in description.findall(tag):
        name = element.get("name")
        if not name or name in named:
            raise InputError(source, f"line {element.sourceline}", f"each <{tag}> needs a name of its own; give it one")
        named[name] = element
    return named


def _read_joint(element: Element, links: Mapping[str, Element], source: FileName) -> Joint:
    name, kind = element.get("name"), element.get("type", "").strip().lower()

    def attribute(tag: str, key: str) -> str:
        child = element.find(tag)
        return "" if child is None else str(child.get(key, ""))

    def number(tag: str, key: str, default: float) -> float:
        text = attribute(tag, key)
        return parse_numbers(text, 1, source, f"joint {name}: {tag} {key}")[0] if text else default

    if kind not in JOINT_KINDS:
        raise InputError(source, f"joint {name}: type", f"unknown type '{kind}'; {suggest(kind, JOINT_KINDS)}")
    parent, child = attribute("parent", "link"), attribute("child", "link")
    for role, link in (("parent", parent), ("child", child)):
        if link not in links:
            raise InputError(source, f"joint {name}: {role}", f"no link '{link}'; {suggest(link, links)}")
    axis = np.array(parse_numbers(attribute("axis", "xyz") or "1 0 0", 3, source, f"joint {name}: axis"))
    length = math.hypot(*axis)
    if not length and kind in ("revolute", "continuous", "prismatic"):
        raise InputError(source, f"joint {name}: axis", "is zero; give the direction of motion")
    lower, upper = -math.inf, math.inf
    if kind in ("revolute", "prismatic"):
        if element.find("limit") is None:
            raise InputError(source, f"joint {name}: limit", "is missing; add it, or make the joint continuous")
        lower, upper = number("limit", "lower", 0.0), number("limit", "upper", 0.0)
        if lower > upper:
            raise InputError(source, f"joint {name}: limit", "lower is above upper; swap them")
    leader = attribute("mimic", "joint")
    mimic = Mimic(leader, number("mimic", "multiplier", 1.0), number("mimic", "offset", 0.0)) if leader else None
    velocity, effort = (number("limit", key, 0.0) or math.inf for key in ("velocity", "effort"))
    origin = read_origin(element, source)
    return Joint(name, kind, parent, child, origin, axis / (length or 1.0), lower, upper, velocity, effort, mimic)

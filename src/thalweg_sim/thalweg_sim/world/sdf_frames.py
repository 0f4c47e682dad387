"""SDF's poses, and the graph of named frames that `relative_to` refers to."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.xml_file import Element, parse_numbers
from thalweg.geometry.transforms import from_quaternion, from_rpy, invert


def is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("1", "true")


def numbers(element: Element, key: str, count: int, path: Path, default: str) -> tuple[float, ...]:
    child = element.find(key)
    if child is None:
        return parse_numbers(default, count, path, f"line {element.sourceline}: {key}")
    return parse_numbers(child.text, count, path, f"line {child.sourceline}: {key}")


def own_pose(element: Element, path: Path) -> Floats:
    """The numbers in an element's <pose> as a 4x4 transform, whatever they are relative to."""
    pose = element.find("pose")
    if pose is None or not (pose.text or "").strip():
        return np.eye(4)
    if pose.get("rotation_format") == "quat_xyzw":
        values = numbers(element, "pose", 7, path, "")
        return from_quaternion(values[:3], values[3:] if any(values[3:]) else (0, 0, 0, 1))
    values = numbers(element, "pose", 6, path, "")
    unit = math.pi / 180 if is_true(pose.get("degrees")) else 1.0
    return from_rpy(values[:3], [angle * unit for angle in values[3:]])


class Nested(NamedTuple):
    """A model within a world or a model. The pose that places it is that of its frame `placement`."""

    frames: SdfFrames
    placement: str
    default_pose: Floats  # for an <include> that gives none


class SdfFrames:
    """The frames of one world or model, whose poses are given in its own frame."""

    def __init__(self, scope: Element, path: Path) -> None:
        self._path, self._own_name = path, scope.get("name")
        self._named = {one.get("name"): one for one in scope.iterchildren("joint", "frame", "link") if one.get("name")}
        self._nested: dict[Element, Nested] = {}
        self._merged: list[Element] = []
        self._open: set[Element] = set()

    def add(self, name: str, element: Element, nested: Nested) -> None:
        self._named[name], self._nested[element] = element, nested
        if is_true(element.get("merge")):
            self._merged.append(element)

    def pose_of(self, element: Element) -> Floats:
        """Of a link, joint, frame, model or include, or of a link's collision or visual."""
        if element in self._open:
            raise InputError(self._path, f"line {element.sourceline}: relative_to", "leads back to itself; break that")
        pose, nested = element.find("pose"), self._nested.get(element)
        frame = (None if pose is None else pose.get("relative_to")) or element.get("attached_to")
        self._open.add(element)
        if frame or element.tag == "joint":
            reference = self.named(frame or (element.findtext("child") or "").strip(), element)
        else:
            reference = self.pose_of(element.getparent()) if element.tag in ("collision", "visual") else np.eye(4)
        self._open.remove(element)
        if nested is None:
            return reference @ own_pose(element, self._path)
        own = nested.default_pose if pose is None else own_pose(element, self._path)
        return reference @ own @ invert(nested.frames.named(nested.placement, element))

    def named(self, frame: str, asker: Element) -> Floats:
        outer, _, inner = frame.partition("::")
        if frame in self._named:
            return self.pose_of(self._named[frame])
        if frame in ("", "world", "__model__", self._own_name):
            return np.eye(4)
        if (holder := self._named.get(outer)) in self._nested:
            return self.pose_of(holder) @ self._nested[holder].frames.named(inner, asker)
        for holder in self._merged:
            if outer in (merged := self._nested[holder].frames)._named:
                return self.pose_of(holder) @ merged.named(frame, asker)
        problem = f"cannot place '{frame}'; {suggest(frame, self._named)}"
        raise InputError(self._path, f"line {asker.sourceline}: relative_to", problem)

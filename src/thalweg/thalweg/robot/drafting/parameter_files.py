"""Nav2's and ros2_control's parameter files."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from thalweg.errors import InputError
from thalweg.files.assets import resolve
from thalweg.files.clones import find_files
from thalweg.files.text import read_text
from thalweg.files.yaml_file import read_yaml
from thalweg.robot.body import Body
from thalweg.robot.drafting.facts import Fact, flattened

_CONTROLLERS = {"DiffDrive": "differential", "MecanumDrive": "mecanum", "OmniWheelDrive": "omni"}


class ParameterFiles:
    """The values of several files, found by patterns over their dotted names."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._entries = [(name, value, path) for path in paths for name, value in flattened(read_yaml(path))]

    def find(self, pattern: str) -> list[Fact]:
        """Each value whose name ends in `pattern`, a regular expression."""
        ending = re.compile(rf"(?:^|\.)(?:{pattern})$")
        return [Fact(value, f"{name} in {path.name}") for name, value, path in self._entries if ending.search(name)]

    def first(self, *patterns: str) -> Fact | None:
        return next((fact for pattern in patterns for fact in self.find(pattern) if fact.value != ""), None)

    def drive_kind(self) -> Fact | None:
        """That of a ros2_control drive controller."""
        kinds = (
            Fact(kind, fact.source)
            for fact in self.find("type")
            for word, kind in _CONTROLLERS.items()
            if f"{word}Controller" in str(fact.value)
        )
        return next(kinds, None)

    def wheel_joints(self) -> set[str]:
        found = self.find(r"\w*wheel_names?|\w*wheel_command_joint_name")
        return {str(name) for fact in found for name in _listed(fact.value)}


def controller_files(body: Body, likely_kind: str) -> list[Path]:
    """The file of the ros2_control drive controller: as a Gazebo plugin names it, or else found in the clone."""
    named = []
    for element in body.description.findall("gazebo/plugin/parameters"):
        with suppress(InputError):
            named.append(resolve((element.text or "").strip(), body.source, "parameters"))
    if found := [path for path, _ in _for_this_body(named, body)]:
        return found[:1]
    if body.description.find("ros2_control") is None:
        return []
    return [path for path, kind in _for_this_body(find_files("*.yaml", body.source), body) if kind == likely_kind][:1]


def _for_this_body(paths: Iterable[Path], body: Body) -> Iterator[tuple[Path, str]]:
    for path in paths:
        with suppress(InputError):
            if "DriveController" in read_text(path):
                files = ParameterFiles([path])
                if (kind := files.drive_kind()) and set() < files.wheel_joints() <= body.joints.keys():
                    yield path, kind.value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]

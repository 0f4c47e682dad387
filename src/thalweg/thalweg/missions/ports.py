"""A tree's blackboard, and the ports through which nodes read and write it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from thalweg.files.text import FileName
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import from_quaternion, to_pose
from thalweg.sensing.observation import Battery, Observation
from thalweg.skills.skill import Outcome, Servers

SELECTABLE = ("planner", "controller", "smoother", "goal_checker", "progress_checker")


class Port(NamedTuple):
    """`read` turns text into the value, or raises ValueError with the fix. A `default` of `...` means required."""

    read: Callable[[str], Any]
    default: Any = ...


class PortError(Exception):
    """A port has no usable value at the moment, or a leaf is at fault. The tree fails with this text."""


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ValueError("expected a number")


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise ValueError("expected a number above 0")
    return value


def whole(text: str) -> int:
    if not number(text).is_integer():
        raise ValueError("expected a whole number")
    return int(number(text))


def flag(text: str) -> bool:
    if text.strip().lower() not in ("true", "false", "1", "0"):
        raise ValueError("expected true or false")
    return text.strip().lower() in ("true", "1")


def pose(text: str) -> Pose:
    """Nav2's `stamp;frame;x;y;z;qx;qy;qz;qw`, or `x;y;yaw`."""
    parts = text.split(";")
    if len(parts) == 3:
        return Pose(*map(number, parts))
    if len(parts) != 9 or parts[1].strip() not in ("map", "") or not any(map(number, parts[5:])):
        raise ValueError("expected 'x;y;yaw' or 'stamp;map;x;y;z;qx;qy;qz;qw'")
    values = [number(part) for part in parts[2:]]
    return to_pose(from_quaternion(values[:3], values[3:]))


def poses(text: str) -> tuple[Pose, ...]:
    parts = text.split(";")
    size = 9 if len(parts) > 1 and parts[1].strip() in ("map", "") else 3
    return tuple(pose(";".join(parts[start : start + size])) for start in range(0, len(parts), size))


def path(text: str) -> Path:
    raise ValueError("a path comes from the blackboard; write {path}")


def key_in(text: str) -> str | None:
    """The blackboard key in `{key}`; None for a literal."""
    text = text.strip()
    return text[1:-1] if text.startswith("{") and text.endswith("}") else None


@dataclass
class Blackboard:
    """A subtree's board passes the keys in `remapped`, or with `shares_all` every key, to its parent's."""

    values: dict[str, Any] = field(default_factory=dict)
    parent: Blackboard | None = None
    remapped: Mapping[str, str] = field(default_factory=dict)
    shares_all: bool = False

    def get(self, key: str) -> Any:
        board, name = self._home_of(key)
        return board.values.get(name)

    def set(self, key: str, value: Any) -> None:
        board, name = self._home_of(key)
        board.values[name] = value

    def _home_of(self, key: str) -> tuple[Blackboard, str]:
        if self.parent is None:
            return self, key.removeprefix("@")
        if key.startswith("@") or key in self.remapped or (self.shares_all and key not in self.values):
            return self.parent._home_of(self.remapped.get(key, key))
        return self, key


@dataclass
class Context:
    """What all nodes of a running tree share.

    `selected` holds the ids chosen from outside for each of `SELECTABLE`, and `has_transform` says whether one frame
    is known in another. `failures` holds the last outcome of each kind of request, if it failed, and `cancellations`
    how often the tree has cancelled each kind.
    """

    servers: Servers
    selected: Mapping[str, str] = field(default_factory=dict)
    has_transform: Callable[[str, str], bool] = lambda _parent, _child: False
    battery_on: Callable[[str], Battery | None] = lambda _topic: None  # the last reading on a topic that a leaf names
    updated_goal: Pose | None = None
    cancellations: Counter[type] = field(default_factory=Counter)
    observation: Observation = field(default_factory=lambda: Observation(0.0))
    failures: dict[str, Outcome] = field(default_factory=dict)
    recoveries: int = 0


@dataclass(frozen=True)
class Ports:
    """One node's ports. `where` names the node and its line, and `file` is the tree's."""

    where: str
    declared: Mapping[str, Port]
    written: Mapping[str, str]
    board: Blackboard
    context: Context
    file: FileName = ""
    _last: list[Any] = field(default_factory=list)

    def remembered(self, inputs: tuple[object, ...], make: Callable[[], Path]) -> Path:
        """The same path as last time while the inputs are the same, since FollowPath sends each new one anew."""
        if not self._last or self._last[0] != inputs:
            self._last[:] = inputs, make()
        return cast(Path, self._last[1])

    def __getitem__(self, name: str) -> Any:
        port, value = self.declared[name], self.written.get(name)
        if value is not None and (key := key_in(value)) is not None:
            value = self.board.get(name if key == "=" else key)
        if value is None:
            if port.default is ...:
                raise PortError(f"{self.where}: nothing has set {self.written.get(name, name)}")
            return port.default
        try:
            return port.read(value) if isinstance(value, str) else value
        except ValueError as error:
            raise PortError(f"{self.where}: {name}: {error}, not '{value}'") from None

    def __setitem__(self, name: str, value: Any) -> None:
        if key := key_in(self.written.get(name, "")):
            self.board.set(name if key == "=" else key, value)

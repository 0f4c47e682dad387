"""Leaves that users write in Python."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from importlib.metadata import entry_points
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from thalweg.errors import InputError, TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.missions.node_kind import LEAF, NodeKind
from thalweg.missions.ports import Port, PortError, Ports, flag, number, path, pose, whole
from thalweg.plugins import find_plugin
from thalweg.skills.skill import Outcome

_READERS: dict[type, Callable[[str], Any]] = {bool: flag, int: whole, float: number, Pose: pose, Path: path, str: str}


class Leaf(ABC):
    """An action or a condition of your own. Read and write its ports as `self["name"]`.

    `ports` gives each port's default. A type in its place makes the port required, and None makes it an output.
    """

    ports: ClassVar[Mapping[str, Any]] = {}
    _wired: Ports

    def start(self) -> None:  # noqa: B027 (optional)
        """Called before the first tick of each run."""

    @abstractmethod
    def tick(self) -> bool | None:
        """True for success, False for failure, and None while it is still running. It must not block."""

    def halt(self) -> None:  # noqa: B027 (optional)
        """Called if the tree stops it while it is running."""

    @property
    def time(self) -> float:
        """In seconds, on the robot's or the simulator's clock."""
        return self._wired.context.observation.time

    @property
    def pose(self) -> Pose | None:
        """The robot in the map frame, if that is known."""
        return self._wired.context.observation.map_pose

    def __getitem__(self, port: str) -> Any:
        return self._wired[port]

    def __setitem__(self, port: str, value: Any) -> None:
        self._wired[port] = value


def installed_leaves() -> list[str]:
    return [entry.name for entry in entry_points(group="thalweg.tree_nodes")]


def leaf_kind(name: str) -> NodeKind:
    """Of the class that `module:Class` or an entry point names."""
    cls = find_plugin("tree_node", name, {}, Leaf)
    ports = {}
    for port, default in cls.ports.items():
        kind = default if isinstance(default, type) else str if default is None else type(default)
        if kind not in _READERS:
            raise InputError(name, f"ports: {port}", "must be a bool, int, float, str, Pose or Path; change it")
        ports[port] = Port(_READERS[kind], ... if kind is default else default)
    return NodeKind(lambda label, wired, _: _Host(label, wired, cls), LEAF, ports)


class _Host(Behaviour):
    """Makes the leaf at its first tick, so that checking a tree runs none of the user's methods."""

    def __init__(self, name: str, ports: Ports, cls: type[Leaf]) -> None:
        super().__init__(name)
        self._ports, self._class = ports, cls
        self._leaf: Leaf | None = None
        self._is_running = False

    def update(self) -> Status:
        failures, was_running, self._is_running = self._ports.context.failures, self._is_running, False
        failures.pop(self._ports.where, None)
        try:
            if self._leaf is None:
                self._leaf = self._class()
                self._leaf._wired = self._ports
            if not was_running:
                self._leaf.start()
            result = self._leaf.tick()
        except TaskError as error:
            failures[self._ports.where] = Outcome(error.code, error.reason)
            return Status.FAILURE
        except PortError:
            raise
        except Exception as error:
            raise PortError(f"{self._ports.where}: {type(error).__name__}: {error}") from error
        self._is_running = result is None
        return Status.RUNNING if result is None else Status.SUCCESS if result else Status.FAILURE

    def terminate(self, new_status: Status) -> None:
        if self._leaf and self._is_running:
            self._is_running = False
            try:
                self._leaf.halt()
            except Exception as error:  # the other leaves, which may be driving, must still be halted
                warnings.warn(f"{self._ports.where}: halt: {type(error).__name__}: {error}", stacklevel=1)

"""What the console needs of a robot, simulated or real."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from thalweg.arrays import Floats, Pixels
from thalweg.drive.limits import Limits
from thalweg.errors import ThalwegError
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.mapping.map_file import save_map
from thalweg.mapping.zones.zones import Zone
from thalweg.sensing.markers import Marker
from thalweg.sensing.observation import Battery
from thalweg.skills.requests import Request
from thalweg.skills.skill import Finished, Outcome, Task

NO_POINTS: Floats = np.empty((0, 2))
PropKind = Literal["crate", "person"]


class NodeState(NamedTuple):
    name: str
    level: Literal["ok", "idle", "warn", "error"]
    message: str


class CameraShot(NamedTuple):
    """A grey or RGB image, and the markers in it."""

    image: Pixels
    markers: Sequence[Marker]


@dataclass(eq=False)
class RobotView:
    """The robot as it is now, in the map frame. Another thread reads it, so replace a value and never change one.

    `abilities` names the orders that this robot can take, of those that not all can. `held_by` is the guard's reason.
    """

    name: str
    where: str
    abilities: frozenset[str] = frozenset()
    is_heard: bool = True
    pose: Pose | None = None
    velocity: Twist = STOP
    footprint: Floats = field(default_factory=lambda: NO_POINTS)
    grid: Grid | None = None
    is_mapping: bool = False
    scan: Floats = field(default_factory=lambda: NO_POINTS)
    plan: Floats = field(default_factory=lambda: NO_POINTS)
    diagram: Sequence[Floats] = ()
    sketch: Mapping[str, Floats] = field(default_factory=dict)
    people: Sequence[Sequence[float]] = ()  # x, y, vx, vy and radius
    props: Sequence[Floats] = ()  # the outlines of simulated things that no map shows
    docks: Mapping[str, Pose] = field(default_factory=dict)
    zones: tuple[Zone, ...] = ()
    shot: CameraShot | None = None
    battery: Battery | None = None
    is_busy: bool = False  # with anyone's goal
    activity: str = ""
    held_by: str = ""
    nodes: Sequence[NodeState] = ()
    controller: str = ""
    controllers: Sequence[str] = ()


class RobotLink(ABC):
    """Its methods run on the robot's thread and never wait. They raise a ThalwegError to refuse.

    The server sets `is_watched` and `wants_camera`, so that nothing is fetched for nobody.
    """

    view: RobotView
    limits: Limits | None = None
    own_task: Request | None = None
    is_watched = wants_camera = False

    @abstractmethod
    def start(self, request: Request) -> Task: ...

    @abstractmethod
    def cancel_all(self) -> None:
        """Every goal that moves the robot, whoever gave it."""

    @abstractmethod
    def drive(self, twist: Twist | None) -> None:
        """Called every cycle. None leaves the robot to others."""

    @abstractmethod
    def set_stop(self, is_on: bool) -> None: ...

    @abstractmethod
    def set_pose(self, map_from_base: Pose) -> None: ...

    @abstractmethod
    def set_zones(self, polygons: tuple[Zone, ...]) -> Task: ...

    @abstractmethod
    def use_map(self, grid: Grid, file: Path) -> Task:
        """Localize and plan on a map, which `file` holds."""

    def map_writer(self, file: Path) -> Callable[[], None]:
        """What saves the present map, to be called on another thread."""
        if self.view.grid is None:
            raise ThalwegError("there is no map to save yet")
        return partial(save_map, self.view.grid, file)

    def save_graph(self, file: Path) -> Task:
        """Have a mapper in another process save the map again, with the graph that only it has."""
        return Finished(Outcome())

    def start_mapping(self) -> None:
        raise ThalwegError("start the robot with slam:=true to make a map")

    def choose_controller(self, name: str) -> None:
        raise ThalwegError("the controller can be changed only in the simulator")

    def drop(self, kind: PropKind, start: Sequence[float], end: Sequence[float]) -> None:
        raise ThalwegError("things can be dropped only in the simulator")

    def clear_props(self) -> None:
        raise ThalwegError("things can be dropped only in the simulator")

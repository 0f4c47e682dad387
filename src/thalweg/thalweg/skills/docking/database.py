"""Docks and their types. `database_file` reads and writes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from thalweg.codes import DockCode
from thalweg.errors import TaskError, suggest
from thalweg.geometry.pose import Pose
from thalweg.mapping.correction import MapCorrection
from thalweg.parameters import parameters, setting
from thalweg.perception.markers.dictionaries import canonical_name, load_dictionary

Direction = Annotated[Literal["forward", "backward"], BeforeValidator(lambda word: str(word).lower().rstrip("s"))]
Slight = Annotated[float, Field(gt=-0.8, lt=0.8)]
NEIGHBOURING = 2.0  # m between two docks, within which one's marker may be taken for the other's


@parameters
class DockType:
    dictionary: Annotated[str, AfterValidator(canonical_name)] = setting(
        "DICT_APRILTAG_36h11", "", "The marker's dictionary, by OpenCV's name."
    )
    marker_id: int = setting(0, "", "The marker's id, unless the dock's own `id` is a number.", ge=0)
    marker_size: float = setting(0.10, "m", "Side of the marker's black square.", gt=0, le=2)
    marker_height: float = setting(0.30, "m", "Rough height of the marker's centre above the base frame.", ge=-1, le=5)
    marker_offset: float = setting(0.0, "m", "How far left of the dock's axis the marker is, facing it.", ge=-1, le=1)
    marker_yaw: float = setting(0.0, "rad", "How far the marker is turned left from square to the axis.", ge=-1, le=1)
    marker_distance: float | None = setting(
        None, "m", "From the docked base frame to the marker, in place of `contact_distance`.", gt=0, le=10
    )
    camera_error: tuple[Slight, Slight, Slight, Slight, Slight, Slight, Slight, Slight] | None = setting(
        None, "m, rad", "As teaching found it: x, y, roll, pitch, yaw, focal length and image centre."
    )
    direction: Direction = setting("forward", "", "Which end of the robot goes in: forward or backward.")
    contact_distance: float = setting(0.24, "m", "From the docked robot's leading edge to the marker.", ge=0, le=5)
    width: float = setting(0.5, "m", "Width of the dock's body.", gt=0, le=5)
    staging_distance: float = setting(0.7, "m", "How far before the docked pose the approach starts.", ge=0.3, le=10)
    charges: bool = setting(True, "", "Whether docking waits for the battery to report that it charges.")

    def __post_init__(self) -> None:
        if self.marker_id >= (count := load_dictionary(self.dictionary).count):
            raise ValueError(f"{self.dictionary} has no marker {self.marker_id}; choose from 0 to {count - 1}")

    @property
    def is_taught(self) -> bool:
        return self.camera_error is not None


@dataclass(frozen=True)
class Dock:
    """One dock of a database.

    `pose`, in `frame`, is roughly where the base stops, with +x into the dock whichever end goes in.
    `placed_at` (s) is when it was put on the map, if that was after the database was read.
    """

    name: str
    pose: Pose
    kind: DockType
    frame: str = "map"
    type_name: str = ""
    placed_at: float | None = None

    def looks_like(self, other: "Dock") -> bool:
        return (self.kind.dictionary, self.kind.marker_id) == (other.kind.dictionary, other.kind.marker_id)

    def is_within(self, distance: float, other: "Dock") -> bool:
        return self.frame == other.frame and self.pose.distance_to(other.pose) < distance


@dataclass(frozen=True)
class Docks:
    """Docks and dock types by name. `Docks()` has none, and still serves goals that bring their own pose."""

    docks: Mapping[str, Dock] = field(default_factory=dict)
    types: Mapping[str, DockType] = field(default_factory=dict)

    def named(self, name: str) -> Dock:
        """An empty name stands for the only dock."""
        if not name and len(self.docks) == 1:
            return next(iter(self.docks.values()))
        if name not in self.docks:
            raise TaskError(DockCode.DOCK_NOT_IN_DB, f"no dock is called '{name}'; {suggest(name, self.docks)}")
        return self.docks[name]

    def including(self, dock: Dock) -> "Docks":
        return replace(self, docks={**self.docks, dock.name: dock})

    def confusable_with(self, dock: Dock) -> list[str]:
        """The names of the docks near this one that have the same marker."""
        others = (other for other in self.docks.values() if other.name != dock.name)
        return [other.name for other in others if other.looks_like(dock) and other.is_within(NEIGHBOURING, dock)]

    def moved(self, correction: MapCorrection, placed_at: float) -> "Docks":
        """After a loop closure, for docks that were placed on the map at a time (s)."""
        moved = {
            name: replace(dock, pose=correction.apply(dock.pose, dock.placed_at or placed_at))
            for name, dock in self.docks.items()
            if dock.frame == "map"
        }
        return replace(self, docks={**self.docks, **moved})

    def type_named(self, name: str) -> DockType:
        """An empty name stands for the only type."""
        if not self.types or (not name and len(set(self.types.values())) == 1):
            return next(iter(self.types.values()), DockType())
        if name not in self.types:
            raise TaskError(DockCode.DOCK_NOT_VALID, f"no dock type is called '{name}'; {suggest(name, self.types)}")
        return self.types[name]

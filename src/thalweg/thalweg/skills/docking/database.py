"""Nav2's dock database files, with an optional `dock_types` section of ours that Nav2 ignores."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from thalweg.codes import DockCode
from thalweg.errors import InputError, TaskError, suggest
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_yaml
from thalweg.geometry.pose import Pose
from thalweg.mapping.correction import MapCorrection
from thalweg.parameters import parameters, parse, setting
from thalweg.perception.markers.dictionaries import canonical_name, load_dictionary

VERSION = 1
Direction = Annotated[Literal["forward", "backward"], BeforeValidator(lambda word: str(word).lower().rstrip("s"))]


@parameters
class DockType:
    dictionary: Annotated[str, AfterValidator(canonical_name)] = setting(
        "DICT_APRILTAG_36h11", "", "The marker's dictionary, by OpenCV's name."
    )
    marker_id: int = setting(0, "", "The marker's id, unless the dock's own `id` is a number.", ge=0)
    marker_size: float = setting(0.10, "m", "Side of the marker's black square.", gt=0, le=2)
    marker_height: float = setting(0.30, "m", "Rough height of the marker's centre above the base frame.", ge=-1, le=5)
    marker_offset: float = setting(0.0, "m", "How far left of the dock's axis the marker is, facing it.", ge=-1, le=1)
    direction: Direction = setting("forward", "", "Which end of the robot goes in: forward or backward.")
    contact_distance: float = setting(0.24, "m", "From the docked robot's leading edge to the marker.", ge=0, le=5)
    width: float = setting(0.5, "m", "Width of the dock's body.", gt=0, le=5)
    staging_distance: float = setting(0.7, "m", "How far before the docked pose the approach starts.", ge=0.3, le=10)
    charges: bool = setting(True, "", "Whether docking waits for the battery to report a charging current.")

    def __post_init__(self) -> None:
        if self.marker_id >= (count := len(load_dictionary(self.dictionary).codes)):
            raise ValueError(f"{self.dictionary} has no marker {self.marker_id}; choose from 0 to {count - 1}")


@parameters
class _DockEntry:
    type: str = setting(..., "", "The dock's type.")
    pose: tuple[float, float, float] = setting(..., "m, m, rad", "Where the base stops, +x into the dock.")
    frame: str = setting("map", "", "The frame of the pose.")
    id: str = setting("", "", "The marker's id, if it is a number.")


@dataclass(frozen=True)
class Dock:
    """One dock of a database.

    `pose`, in `frame`, is roughly where the base stops, with +x into the dock whichever end goes in.
    """

    name: str
    pose: Pose
    kind: DockType
    frame: str = "map"
    type_name: str = ""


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

    def moved(self, correction: MapCorrection, placed_at: float) -> "Docks":
        """After a loop closure, for docks that were placed on the map at a time (s)."""
        on_map = {name: dock for name, dock in self.docks.items() if dock.frame == "map"}
        moved = {name: replace(dock, pose=correction.apply(dock.pose, placed_at)) for name, dock in on_map.items()}
        return replace(self, docks={**self.docks, **moved})

    def type_named(self, name: str) -> DockType:
        """An empty name stands for the only type."""
        if not self.types or (not name and len(set(self.types.values())) == 1):
            return next(iter(self.types.values()), DockType())
        if name not in self.types:
            raise TaskError(DockCode.DOCK_NOT_VALID, f"no dock type is called '{name}'; {suggest(name, self.types)}")
        return self.types[name]


def load_docks(path: FileName) -> Docks:
    """Read a dock database, or a Nav2 parameter file that lists its docks. Types not described get the defaults."""
    document = _from_parameter_file(read_yaml(path), path)
    if str(document.get("version", VERSION)) != str(VERSION):
        raise InputError(path, "version", f"this release reads {VERSION}, not {document['version']}; upgrade Thalweg")
    entries = _section(document, "docks", path)
    if not entries:
        raise InputError(path, "docks", "is missing or empty; list each dock under it, with its type and pose")
    for key in document.keys() - {"version", "docks", "dock_types"}:
        if "type" in key.lower():  # or a mistyped section would silently leave every dock at the defaults
            raise InputError(path, key, f"unknown key; {suggest(key, ['dock_types'])}")
    described = _section(document, "dock_types", path)
    types = {name: parse(DockType, values, path, f"dock_types.{name}") for name, values in described.items()}
    docks = {}
    for name, values in entries.items():
        entry = _read_entry(values, path, f"docks.{name}")
        if described and entry.type not in types:
            raise InputError(path, f"docks.{name}.type", f"unknown type '{entry.type}'; {suggest(entry.type, types)}")
        kind = types.setdefault(entry.type, DockType())
        if entry.id.strip().isdecimal():
            kind = parse(DockType, vars(kind) | {"marker_id": entry.id.strip()}, path, f"docks.{name}.id")
        docks[name] = Dock(name, Pose(*entry.pose), kind, entry.frame.lstrip("/"), entry.type)
    return Docks(docks, types)


def _section(document: Mapping[str, Any], key: str, path: FileName) -> dict[str, Any]:
    section = document.get(key) or {}
    if not isinstance(section, Mapping):
        raise InputError(path, key, "expected each name on a line of its own, with its settings indented below it")
    return {str(name): values for name, values in section.items()}


def _read_entry(values: Any, path: FileName, section: str) -> _DockEntry:
    if isinstance(values, Mapping):
        if "pose" in values and (not isinstance(values["pose"], list) or len(values["pose"]) != 3):
            raise InputError(path, f"{section}.pose", "must be three numbers; write it as [x, y, yaw]")
        for key in values.keys() & vars(DockType()).keys():
            raise InputError(path, f"{section}.{key}", "belongs to the dock's type; move it under dock_types")
        values = {key: value for key, value in values.items() if value is not None and not _is_foreign(str(key))}
    return parse(_DockEntry, values, path, section)


def _is_foreign(key: str) -> bool:
    """Nav2 passes over keys that it does not know, and so do we, unless one looks like a slip for ours."""
    return not get_close_matches(key.lower(), ("type", "pose", "frame", "id", *vars(DockType())), 1, 0.7)


def _from_parameter_file(document: dict[str, Any], path: FileName) -> dict[str, Any]:
    """The docks that a stock `docking_server` has as parameters, in the form of a database."""
    server = document.get("docking_server")
    values = server.get("ros__parameters") if isinstance(server, Mapping) else None
    if not isinstance(values, Mapping):
        return document
    names, plugins = values.get("docks"), values.get("dock_plugins")
    if not isinstance(names, list) or not isinstance(plugins, list):
        raise InputError(path, "docking_server", "lists no docks or no dock_plugins; name its dock_database instead")
    backwards = "backward" if values.get("dock_backwards") else "forward"
    stock = {str(name): _section(values, str(name), path) for name in plugins}
    types = {
        name: {"direction": plugin.get("dock_direction", backwards), "charges": plugin.get("use_battery_status", True)}
        for name, plugin in stock.items()
    }
    return {"docks": {str(name): values.get(str(name)) for name in names}, "dock_types": types}

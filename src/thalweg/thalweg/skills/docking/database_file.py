"""Nav2's dock database files, with two additions that Nav2 passes over: `dock_types`, and a dock's `taught`."""

import io
import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from thalweg.errors import InputError, suggest
from thalweg.files.atomic import check_writable, write_atomically
from thalweg.files.text import FileName, is_file, read_text
from thalweg.files.yaml_file import read_yaml
from thalweg.geometry.pose import Pose
from thalweg.parameters import parameters, parse, setting
from thalweg.skills.docking.database import Dock, Docks, DockType
from thalweg.skills.docking.nav2_parameters import server_parameters, to_database

VERSION = 1
TAUGHT_KEYS = (
    *("dictionary", "marker_id", "marker_size", "marker_distance", "marker_offset", "marker_height", "marker_yaw"),
    *("camera_error", "direction", "charges"),
)


@parameters
class _DockEntry:
    type: str = setting(..., "", "The dock's type.")
    pose: tuple[float, float, float] = setting(..., "m, m, rad", "Where the base stops, +x into the dock.")
    frame: str = setting("map", "", "The frame of the pose.")
    id: str = setting("", "", "The marker's id, if it is a number.")
    taught: dict[str, Any] = setting({}, "", "Keys of its type, as teaching found them for this dock.")


def load_docks(path: FileName) -> Docks:
    """Read a dock database, or a parameter file of Nav2's docking server. Types not described get the defaults.

    Warns of keys that are not used, and of neighbouring docks with the same marker.
    """
    document = read_yaml(path)
    if (server := server_parameters(document)) is not None:
        document = to_database(server, path)
    docks, ignored = _read_database(document, path)
    if ignored:
        warnings.warn(f"{path}: these keys are ignored: {', '.join(ignored)}", stacklevel=2)
    for name, dock in docks.docks.items():
        for other in filter(lambda other: other > name, docks.confusable_with(dock)):
            problem = f"'{name}' and '{other}' are neighbours, and both have marker {dock.kind.marker_id}"
            warnings.warn(f"{path}: {problem}; give each its own id, or only the map tells them apart", stacklevel=2)
    return docks


def check_can_store(path: FileName) -> None:
    """Refuse a file that `store_dock` would refuse, before the robot moves."""
    check_writable(path)
    if Path(path).suffix.lower() not in (".yaml", ".yml"):
        raise InputError(path, "", "is no name for a dock database; end it in .yaml")
    if _has_content(path):
        document = read_yaml(path)
        if server_parameters(document) is not None:
            raise InputError(path, "", "is a parameter file of Nav2's; name a dock database of its own to write")
        if document.get("docks") or document.keys() - {"version", "docks", "dock_types"}:
            _read_database(document, path)


def store_dock(path: FileName, dock: Dock) -> None:
    """Add a taught dock to a database, or replace it there. The other docks, and comments, stay."""
    from ruamel.yaml import YAML
    from ruamel.yaml.comments import CommentedSeq
    from ruamel.yaml.error import YAMLError
    from ruamel.yaml.scalarstring import DoubleQuotedScalarString

    def as_text(name: str) -> str:
        """Quoted where a reader of YAML 1.1 would take it for something else, as it does `no`."""
        return name if yaml.safe_dump(name).startswith(name) else DoubleQuotedScalarString(name)

    def in_a_row(value: Any) -> Any:
        if not isinstance(value, tuple):
            return value
        row = CommentedSeq(round(float(number), 5) for number in value)
        row.fa.set_flow_style()
        return row

    check_can_store(path)
    editor, text = YAML(), io.StringIO()
    editor.preserve_quotes, editor.width = True, 120
    try:
        document: Any = editor.load(read_text(path).expandtabs(4)) if _has_content(path) else {"version": VERSION}
    except YAMLError:
        document = read_yaml(path)
    document["docks"] = docks = document.get("docks") or {}
    key = next((key for key in docks if str(key) == dock.name), as_text(dock.name))
    entry = docks[key] = docks[key].copy() if key in docks else {}  # it may be an alias of another dock
    # One by one, since `update` fails in Ubuntu 24.04's ruamel.yaml.
    entry["type"], entry["frame"] = as_text(dock.type_name), dock.frame
    entry["pose"], entry["id"] = in_a_row(dock.pose), str(dock.kind.marker_id)
    entry["taught"] = {name: in_a_row(getattr(dock.kind, name)) for name in TAUGHT_KEYS}
    if (types := document.get("dock_types")) and dock.type_name not in map(str, types):
        types[as_text(dock.type_name)] = {}
    editor.dump(document, text)
    write_atomically(path, text.getvalue())


def _has_content(path: FileName) -> bool:
    return is_file(Path(path)) and bool(read_text(path).strip())


def _read_database(document: Mapping[str, Any], path: FileName) -> tuple[Docks, list[str]]:
    """The docks, and the keys that were passed over."""
    if str(document.get("version", VERSION)) != str(VERSION):
        raise InputError(path, "version", f"this release reads {VERSION}, not {document['version']}; upgrade Thalweg")
    entries = _section(document, "docks", path)
    if not entries:
        raise InputError(path, "docks", "is missing or empty; list each dock under it, with its type and pose")
    ignored = sorted(document.keys() - {"version", "docks", "dock_types"})
    for key in ignored:
        if "type" in key.lower():  # or a mistyped section would leave every dock at the defaults
            raise InputError(path, key, f"unknown key; {suggest(key, ['dock_types'])}")
    described = _section(document, "dock_types", path)
    types = {name: parse(DockType, values, path, f"dock_types.{name}") for name, values in described.items()}
    docks = {}
    for name, values in entries.items():
        entry = _read_entry(values, path, f"docks.{name}", ignored)
        if described and entry.type not in types:
            raise InputError(path, f"docks.{name}.type", f"unknown type '{entry.type}'; {suggest(entry.type, types)}")
        kind = types.setdefault(entry.type, DockType())
        if entry.taught:
            kind = parse(DockType, vars(kind) | entry.taught, path, f"docks.{name}.taught")
        if entry.id.strip().isdecimal():
            kind = parse(DockType, vars(kind) | {"marker_id": entry.id.strip()}, path, f"docks.{name}.id")
        elif entry.id.strip():
            ignored.append(f"docks.{name}.id (it is no marker's number)")
        docks[name] = Dock(name, Pose(*entry.pose), kind, entry.frame.lstrip("/"), entry.type)
    return Docks(docks, types), ignored


def _section(document: Mapping[str, Any], key: str, path: FileName) -> dict[str, Any]:
    section = document.get(key) or {}
    if not isinstance(section, Mapping):
        raise InputError(path, key, "expected each name on a line of its own, with its settings indented below it")
    return {str(name): values for name, values in section.items()}


def _read_entry(values: Any, path: FileName, section: str, ignored: list[str]) -> _DockEntry:
    if isinstance(values, Mapping):
        if "pose" in values and (not isinstance(values["pose"], list) or len(values["pose"]) != 3):
            raise InputError(path, f"{section}.pose", "must be three numbers; write it as [x, y, yaw]")
        for key in values.keys() & _TYPE_KEYS:
            raise InputError(path, f"{section}.{key}", "belongs to the dock's type; move it under dock_types")
        foreign = [key for key in values if _is_foreign(str(key))]
        ignored += [f"{section}.{key}" for key in foreign]
        values = {key: value for key, value in values.items() if value is not None and key not in foreign}
    return parse(_DockEntry, values, path, section)


# Those of the first release. A file that was read then, with a foreign key that resembles a later one, is still read.
_TYPE_KEYS = (
    *("dictionary", "marker_id", "marker_size", "marker_height", "marker_offset", "direction", "contact_distance"),
    *("width", "staging_distance", "charges"),
)


def _is_foreign(key: str) -> bool:
    """Nav2 passes over keys that it does not know, and so do we, unless one looks like a slip for ours."""
    return key != "taught" and not get_close_matches(key.lower(), ("type", "pose", "frame", "id", *_TYPE_KEYS), 1, 0.7)

"""The parameters of Nav2's stock `docking_server`, as a dock database. Each key is used, or named as ignored."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from thalweg.errors import InputError
from thalweg.files.assets import resolve
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_yaml

LEAST_STAGING = 0.3  # m
# Keys that tune the robot and not the dock, with their counterparts under `gains.docking` in the robot file.
_GAINS = {
    "max_retries": "max_retries",
    "wait_charge_timeout": "charge_timeout",
    "dock_approach_timeout": "approach_timeout",
    "initial_perception_timeout": "detection_timeout",
    "charging_threshold": "charging_current",
    "v_linear_max": "max_speed",
    "v_linear_min": "min_speed",
    "v_angular_max": "turn_rate",
}


def server_parameters(document: Mapping[Any, Any]) -> dict[str, Any] | None:
    """The docking server's parameters by their dotted names, in any namespace; None if the file has none."""
    for name, node in document.items():
        if not isinstance(node, Mapping):
            continue
        if isinstance(values := node.get("ros__parameters"), Mapping):
            if str(name).endswith("docking_server") or "dock_plugins" in values:
                return dict(_flattened(values))
        elif (found := server_parameters(node)) is not None:
            return found
    return None


def to_database(server: Mapping[str, Any], path: FileName) -> dict[str, Any]:
    """What a dock database would hold. Warns of the keys that are left over."""
    left = dict(server)
    plugins, names, database = (left.pop(key, None) for key in ("dock_plugins", "docks", "dock_database"))
    if not isinstance(plugins, list) or not (isinstance(names, list) or database):
        raise InputError(
            path, "docking_server", "lists no dock_plugins, or neither docks nor a dock_database; add them"
        )
    direction = "backward" if left.pop("dock_backwards", False) else "forward"
    types = {str(name): _dock_type(left, str(name), direction, path) for name in plugins}
    if isinstance(names, list):
        document: dict[str, Any] = {"docks": {str(name): _taken(left, f"{name}.") for name in names}}
        left |= {"dock_database": database} if database else {}
    else:
        document = read_yaml(resolve(str(database), path, "docking_server.dock_database"))
    if left:
        listed = (f"{key} (set gains.docking.{ours})" if (ours := _GAINS.get(_last(key))) else key for key in left)
        warnings.warn(f"{path}: these keys of docking_server are ignored: {', '.join(listed)}", stacklevel=3)
    ours = document.get("dock_types")
    for name, values in ours.items() if isinstance(ours, Mapping) else ():
        types[str(name)] = types.get(str(name), {}) | dict(values) if isinstance(values, Mapping) else values
    return document | {"dock_types": types}


def _dock_type(left: dict[str, Any], name: str, direction: str, path: FileName) -> dict[str, Any]:
    """Takes the keys that it uses out of `left`."""

    def number(key: str) -> float | None:
        value = left.pop(f"{name}.{key}", None)
        if value is not None and (isinstance(value, bool) or not isinstance(value, int | float)):
            raise InputError(path, f"{name}.{key}", f"must be a number, not {value!r:.40}; correct it")
        return value

    plugin = str(left.get(f"{name}.plugin", ""))
    if plugin.startswith(("opennav_docking::Simple", "thalweg")):  # what another class does cannot be known
        del left[f"{name}.plugin"]
    kind: dict[str, Any] = {
        "direction": left.pop(f"{name}.dock_direction", direction),
        "charges": left.pop(f"{name}.use_battery_status", True) and "NonCharging" not in plugin,
    }
    if left.get(f"{name}.use_external_detection_pose"):
        del left[f"{name}.use_external_detection_pose"]
    if staging := number("staging_x_offset"):
        kind["staging_distance"] = max(abs(staging), LEAST_STAGING)
    # Nav2 gives the docked pose from the marker, and we the marker from the docked pose.
    if ahead := number("external_detection_translation_x"):
        kind["marker_distance"] = abs(ahead)
    if aside := number("external_detection_translation_y"):
        kind["marker_offset"] = aside if ahead and ahead > 0 else -aside
    return kind


def _taken(left: dict[str, Any], prefix: str) -> dict[str, Any]:
    return {key.removeprefix(prefix): left.pop(key) for key in list(left) if key.startswith(prefix)}


def _last(key: str) -> str:
    return key.rpartition(".")[2]


def _flattened(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value

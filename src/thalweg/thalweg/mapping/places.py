"""The places file: poses on a map by name, and routes through them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import yaml

from thalweg.errors import InputError, suggest
from thalweg.files.atomic import write_atomically
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_versioned_yaml
from thalweg.geometry.pose import Pose
from thalweg.parameters import parameters, parse, setting

VERSION = 1


@parameters
class PlacesFile:
    places: dict[str, tuple[float, float, float]] = setting({}, "m, m, rad", "x, y and yaw on the map, by name.")
    routes: dict[str, tuple[str, ...]] = setting({}, "", "The names of the places to visit in turn, by name.")


@dataclass(frozen=True)
class Places:
    """Named poses in the map frame, and named routes through them. `source` is their file, for messages."""

    poses: Mapping[str, Pose] = field(default_factory=dict)
    routes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    source: FileName = ""

    def __post_init__(self) -> None:
        for name, stops in self.routes.items():
            if name in self.poses:
                raise InputError(self.source, f"routes.{name}", "a place has that name too; rename one")
            if not stops:
                raise InputError(self.source, f"routes.{name}", "is empty; list its places, or remove it")
            for stop in stops:
                if stop not in self.poses:
                    raise InputError(self.source, f"routes.{name}", f"no place '{stop}'; {suggest(stop, self.poses)}")

    def stops(self, name: str) -> tuple[Pose, ...]:
        """The poses of a route, or the one of a place."""
        if name not in self.poses and name not in self.routes:
            raise InputError(
                self.source, "", f"no place or route '{name}'; {suggest(name, [*self.poses, *self.routes])}"
            )
        return tuple(self.poses[stop] for stop in self.routes.get(name, (name,)))


def load_places(path: FileName) -> Places:
    document = {key: value for key, value in read_versioned_yaml(path, "places file", VERSION).items() if value}
    for name, pose in _section(document, "places").items():
        if not isinstance(pose, list) or len(pose) != 3:
            raise InputError(path, f"places.{name}", "must be three numbers; write it as [x, y, yaw]")
    for name, stops in _section(document, "routes").items():
        if not isinstance(stops, list):
            raise InputError(path, f"routes.{name}", "must be a list of places; write it as [kitchen, hall]")
    read = parse(PlacesFile, document, path)
    return Places({name: Pose(*pose) for name, pose in read.places.items()}, read.routes, path)


def save_places(places: Places, path: FileName) -> None:
    """Write the whole file, or nothing. Comments in an older file are not kept."""
    document = {
        "version": VERSION,
        "places": {name: [round(float(part), 4) for part in pose] for name, pose in places.poses.items()},
        "routes": {name: list(stops) for name, stops in places.routes.items()},
    }
    text = yaml.dump(document, Dumper=_NameQuoting, sort_keys=False, default_flow_style=None, allow_unicode=True)
    # The reader takes a bare no-break space for a plain one. Ours are all within quotes, where they can be escaped.
    write_atomically(path, text.replace("\u00a0", "\\_"))


def _section(document: Mapping[str, Any], key: str) -> Mapping[Any, Any]:
    return section if isinstance(section := document.get(key), Mapping) else {}


class _NameQuoting(yaml.SafeDumper):
    """A bare name such as 1e3 would be read back as a number."""

    def represent_str(self, data: str) -> Any:
        is_plain = data.replace(" ", "_").isidentifier()
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=None if is_plain else '"')


_NameQuoting.add_representer(str, _NameQuoting.represent_str)

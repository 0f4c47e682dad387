"""The folder in which the console keeps places, zones, docks and maps. It writes nowhere else."""

import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from thalweg.errors import InputError, suggest
from thalweg.files.assets import bundled
from thalweg.mapping.map_file import GRAPH_SUFFIX
from thalweg.mapping.places import Places, load_places, save_places
from thalweg.mapping.zones.zone_file import load_zones, save_zones
from thalweg.mapping.zones.zones import Zone, Zones
from thalweg.skills.docking import Docks, load_docks

PLACES, ZONES, DOCKS = "places.yaml", "zones.yaml", "docks.yaml"
_MAP_NAME = re.compile(r"\w[\w -]{0,59}")


def zone_id(zone: Zone) -> str:
    """From its content, so that an edit made on an outdated page never hits another zone."""
    return f"{zlib.crc32(repr(zone).encode()):08x}"


def merged(*groups: Iterable[Zone]) -> tuple[Zone, ...]:
    return tuple(dict.fromkeys(zone for group in groups for zone in group))


class Site:
    """The folder is made at the first write. `refresh` takes in what others have changed in it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser().resolve()
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(folder, "", "is a file; name a folder for the console's places, zones and maps")
        self.places, self.zones, self.docks = Places(source=PLACES), Zones(), Docks()
        self.maps: dict[str, Path] = {}
        self.trees: dict[str, str] = {}
        self._bundled_trees = {
            name: name for name, file in bundled("params/trees", ".xml").items() if "{goal" not in file.read_text()
        }
        self._listing: object = None
        self.refresh()

    def refresh(self) -> None:
        """Raises InputError for as long as a file cannot be read, so that no edit replaces it."""
        listing = []
        with suppress(OSError):
            listing = sorted((file, (info := file.lstat()).st_mtime_ns, info.st_size) for file in self.folder.iterdir())
        if listing == self._listing:
            return
        files = [file for file, *_ in listing if file.name.isprintable()]
        places, zones, docks = (self.folder / name for name in (PLACES, ZONES, DOCKS))
        self.places = load_places(places) if places in files else Places(source=places)
        self.zones = load_zones(zones) if zones in files else Zones()
        self.docks = load_docks(docks) if docks in files else Docks()
        images = {file.stem for file in files if file.suffix in (".pgm", ".png") and not file.stem.startswith("zones-")}
        self.maps = {file.stem: file for file in files if file.suffix == ".yaml" and file.stem in images}
        self.trees = {file.name: str(file) for file in files if file.suffix == ".xml"} | self._bundled_trees
        self._listing = listing

    def keep_places(self, places: Places) -> None:
        save_places(places, self.to_write(PLACES))
        self.places = places

    def keep_zones(self, polygons: tuple[Zone, ...]) -> None:
        save_zones(zones := replace(self.zones, polygons=polygons), self.to_write(ZONES))
        self.zones = zones

    def map_to_write(self, name: str) -> Path:
        if not _MAP_NAME.fullmatch(name):
            raise InputError("", "name", "use up to 60 letters, digits, spaces, _ and - for a map's name")
        is_taken = name not in self.maps and any((self.folder / f"{name}{end}").exists() for end in (".yaml", ".pgm"))
        if is_taken or f"{name}.yaml".lower() in (PLACES, ZONES, DOCKS):
            raise InputError("", "name", f"'{name}' is the name of another file; choose another")
        for suffix in (".pgm", GRAPH_SUFFIX):
            self.to_write(name + suffix)
        return self.to_write(f"{name}.yaml")

    def map_named(self, name: str) -> Path:
        if name not in self.maps:
            raise InputError(self.folder, "", f"has no map '{name}'; {suggest(name, self.maps)}")
        return self.maps[name]

    def to_write(self, name: str) -> Path:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(self.folder, "", f"cannot be made ({error.strerror}); choose another folder") from None
        if (file := self.folder / name).resolve().parent != self.folder:
            raise InputError(file, "", "is a link that leads out of the console's folder; replace it with a copy")
        return file

"""Zone files: polygons, and the names of Nav2 masks."""

import os
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.errors import InputError
from thalweg.files.atomic import write_together
from thalweg.files.text import FileName, find_beside, is_file
from thalweg.files.yaml_file import format_yaml, read_versioned_yaml, read_yaml
from thalweg.mapping.grid import OCCUPIED
from thalweg.mapping.map_file import load_map, map_checksum, map_files
from thalweg.mapping.zones.raster import mask_speeds
from thalweg.mapping.zones.zones import DEFAULT_MARGIN, Mask, MaskKind, Zone, Zones
from thalweg.parameters import parameters, parse, setting

VERSION = 1


@parameters
class MaskEntry:
    kind: MaskKind = setting(..., "", "keep_out, speed (m/s) or speed_percent: Nav2's filter types 0, 2 and 1.")
    map: str = setting(..., "", "The mask's YAML file, relative to this one.")
    base: float = setting(0.0, "m/s or %", "A speed limit is base + multiplier * a cell's value.")
    multiplier: float = setting(1.0, "m/s or %", "See `base`.")

    def __post_init__(self) -> None:
        if self.kind == "keep_out" and (self.base, self.multiplier) != (0.0, 1.0):
            raise ValueError("a keep_out mask has no base or multiplier; remove them")


@parameters
class ZoneFile:
    margin: float = setting(DEFAULT_MARGIN, "m", "Keep-out zones are widened by this, for pose errors.", ge=0, le=2)
    zones: tuple[Zone, ...] = setting((), "", "Polygons.")
    masks: tuple[MaskEntry, ...] = setting((), "", "Nav2's filter masks.")


def load_zones(path: FileName) -> Zones:
    """A zone file with its masks. A map's YAML file is read as one keep-out mask."""
    if "image" in read_yaml(path):
        return Zones(masks=(Mask("keep_out", load_map(path), source=str(Path(path).absolute())),))
    document = read_versioned_yaml(path, "zone file", VERSION)
    given = parse(ZoneFile, {key: value for key, value in document.items() if value is not None}, path)
    masks = (_load_mask(entry, path, f"masks.{index}") for index, entry in enumerate(given.masks))
    return Zones(given.zones, tuple(masks), given.margin)


def polygons_from(entries: object, source: FileName) -> tuple[Zone, ...]:
    """From plain data, laid out as under `zones` in a file. `source` is named in the InputError for a wrong one."""
    return parse(ZoneFile, {"zones": entries}, source).zones


def plain_zone(zone: Zone) -> dict[str, Any]:
    """As it stands in a file."""
    fields = {key: value for key, value in asdict(zone).items() if value and key != "polygon"}
    return {**fields, "polygon": [list(corner) for corner in zone.polygon]}


def save_zones(zones: Zones, path: FileName) -> None:
    """Replace the whole file, or nothing. A mask that no map file holds is saved beside it."""
    if _is_a_map(path):
        raise InputError(path, "", "is a map or a mask, which would be lost; save the zones under another name")
    files: dict[FileName, bytes | str] = {}
    masks = []
    for mask in zones.masks:
        file = Path(mask.source)
        if not _holds(file, mask):
            file = Path(path).with_name(f"{Path(path).stem}-{mask.kind}-{map_checksum(mask.grid):08x}.yaml")
            files |= map_files(mask.grid, file)
        scale = {} if mask.kind == "keep_out" else {"base": float(mask.base), "multiplier": float(mask.multiplier)}
        masks.append({"kind": mask.kind, "map": os.path.relpath(file.resolve(), Path(path).parent.resolve()), **scale})
    document = {"margin": float(zones.margin), "zones": [plain_zone(zone) for zone in zones.polygons], "masks": masks}
    parse(ZoneFile, document, path)
    write_together({**files, path: format_yaml({"version": VERSION, **document}, path)})


def _load_mask(entry: MaskEntry, path: FileName, field: str) -> Mask:
    file = find_beside(path, f"{field}.map", entry.map)
    mask = Mask(entry.kind, load_map(file), entry.base, entry.multiplier, str(file.absolute()))
    if problem := unusable_values(mask):
        warnings.warn(f"{path}: {field}: {problem}", stacklevel=3)
    return mask


def unusable_values(mask: Mask) -> str:
    """Why some of a speed mask's cells set no limit, as in Nav2; empty if all do."""
    if mask.kind == "keep_out":
        return ""
    present = np.bincount(mask.grid.cells.view(np.uint8).ravel(), minlength=256)[1 : OCCUPIED + 1] > 0
    values = 1 + np.flatnonzero(present & np.isinf(mask_speeds(mask, 1.0)[1 : OCCUPIED + 1]))
    if not len(values):
        return ""
    limit = mask.base + mask.multiplier * values[0]
    return f"cells of value {values[0]} give {limit:g}, which is no speed limit; check base and multiplier"


def _is_a_map(path: FileName) -> bool:
    try:
        return is_file(Path(path)) and "image" in read_yaml(path)
    except InputError:
        return False


def _holds(file: Path, mask: Mask) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they were given when it was first read
        try:
            return is_file(file) and map_checksum(load_map(file)) == map_checksum(mask.grid)
        except InputError:
            return False

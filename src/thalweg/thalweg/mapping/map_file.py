"""Maps as ROS saves them: a YAML file and an image."""

import json
import math
import warnings
import zlib
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.errors import InputError, suggest
from thalweg.files.atomic import check_writable, write_together
from thalweg.files.map_image import encode_pgm, read_map_image
from thalweg.files.text import FileName, find_beside, is_file
from thalweg.files.yaml_file import read_yaml
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, UNKNOWN, Cells, Grid

GRAPH_SUFFIX = ".graph"  # of the file beside a map from which it can be extended
MODES = ("trinary", "scale", "raw")
_EXAMPLES = {
    "image": "map.pgm",
    "resolution": "0.05",
    "origin": "[0, 0, 0]",
    "negate": "0",
    "occupied_thresh": "0.65",
    "free_thresh": "0.196",
}
_UNKNOWN_GREY, _FREE_GREY = 205, 254  # what map savers write
_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff")


def load_map(path: FileName) -> Grid:
    """The grid that Nav2's map server would publish for this YAML file."""
    if Path(path).suffix.lower() in _IMAGE_SUFFIXES and is_file(Path(path)):
        raise InputError(path, "", "is an image, which has no scale; name the map's YAML file")
    fields = _read_fields(path)
    resolution = _number(fields["resolution"], path, "resolution")
    if not 1e-4 <= resolution <= 100:
        raise InputError(path, "resolution", f"is {resolution:g}; give a cell's side in metres, such as 0.05")
    origin = _origin(fields["origin"], path)
    mode = str(fields.get("mode") or "trinary").strip().lower()
    if mode not in MODES:
        raise InputError(path, "mode", f"unknown mode '{mode:.60}'; {suggest(mode, MODES)}")
    cell_of_grey = _cells_by_grey(mode, _negate(fields["negate"], path), *_thresholds(fields, mode, path))

    image = read_map_image(find_beside(path, "image", str(fields["image"]).strip()))
    cells = cell_of_grey[image.grey[::-1]]
    if image.translucent is not None and mode != "raw":
        cells[image.translucent[::-1]] = UNKNOWN
    if mode == "trinary" and (cells[image.grey[::-1] == _UNKNOWN_GREY] == FREE).any():
        problem = f"{fields['free_thresh']} makes unknown space (grey 205) load as free; set it to 0.196"
        warnings.warn(f"{path}: free_thresh: {problem}", stacklevel=2)
    return Grid(np.ascontiguousarray(cells), resolution, origin)


def save_map(grid: Grid, path: FileName) -> None:
    """Write the YAML file `path` and a PGM beside it. A grid with graded cells is saved in raw mode."""
    write_together(map_files(grid, path))


def check_map_name(path: FileName) -> None:
    """Refuse a path that no map can be saved under."""
    check_writable(path)
    if Path(path).suffix.lower() in (*_IMAGE_SUFFIXES, GRAPH_SUFFIX):
        raise InputError(path, "", "a map is named by its YAML file; end the name with .yaml")


def map_files(grid: Grid, path: FileName) -> dict[FileName, bytes | str]:
    """What `save_map` writes, by file."""
    check_map_name(path)
    image_path = Path(path).with_suffix(".pgm")
    cells = grid.cells[::-1]
    graded = bool(((cells > FREE) & (cells < OCCUPIED)).any())
    grey = cells.astype(np.uint8)
    if not graded:
        grey[:] = _UNKNOWN_GREY
        grey[cells == FREE], grey[cells >= OCCUPIED] = _FREE_GREY, 0
    fields = (
        f"image: {json.dumps(image_path.name, ensure_ascii=False)}\n"
        f"mode: {'raw' if graded else 'trinary'}\n"
        f"resolution: {_decimal(grid.resolution)}\n"
        f"origin: [{', '.join(map(_decimal, grid.origin))}]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return {image_path: encode_pgm(grey), path: fields}


def map_checksum(grid: Grid) -> int:
    """Tells maps apart, and survives saving and loading."""
    return zlib.crc32(
        np.ascontiguousarray(grid.cells).tobytes() + np.round(np.array(grid.origin) * 1e3).astype("<i8").tobytes()
    )


def _decimal(number: float) -> str:
    return str(np.format_float_positional(number, trim="0"))


def _read_fields(path: FileName) -> dict[str, Any]:
    """Other keys are ignored, as Nav2 ignores them, unless they look like a slip."""
    fields = {key.strip().lower(): value for key, value in read_yaml(path).items()}
    others = [key for key in fields if key not in (*_EXAMPLES, "mode")]
    for key, example in _EXAMPLES.items():
        if fields.get(key) is None:
            slips = get_close_matches(key, others, n=1)
            fix = f"is '{slips[0]}' a slip for it?" if slips else f"add a line such as '{key}: {example}'"
            raise InputError(path, key, f"is missing; {fix}")
    if "mode" not in fields and (slips := get_close_matches("mode", others, n=1, cutoff=0.75)):
        warnings.warn(f"{path}: {slips[0]}: unknown key, ignored; did you mean 'mode'?", stacklevel=3)
    return fields


def _number(value: Any, path: FileName, field: str) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(path, field, f"is {value!r:.60}; write a number, with a point for decimals")
    return number


def _origin(value: Any, path: FileName) -> Pose:
    if not isinstance(value, list) or len(value) != 3:
        raise InputError(path, "origin", f"is {value!r:.60}; write three numbers, as in [x, y, yaw]")
    x, y, yaw = value
    # Some savers take the yaw from an all-zero quaternion, and print the result.
    if str(yaw).lower().lstrip("+-.").startswith("nan"):
        yaw = 0.0
    return Pose(*(_number(part, path, "origin") for part in (x, y, yaw)))


def _negate(value: Any, path: FileName) -> bool:
    word = str(value).strip().lower()
    if word in ("true", "false"):
        return word == "true"
    try:
        return int(float(word)) != 0
    except (ValueError, OverflowError):
        raise InputError(path, "negate", f"is {value!r:.60}; write 0, 1, false or true") from None


def _thresholds(fields: dict[str, Any], mode: str, path: FileName) -> tuple[float, float]:
    free, occupied = (_number(fields[key], path, key) for key in ("free_thresh", "occupied_thresh"))
    if mode != "raw":
        for key, value in (("free_thresh", free), ("occupied_thresh", occupied)):
            if not 0 <= value <= 1:
                raise InputError(path, key, f"is {value:g}; give a share from 0 to 1, such as {_EXAMPLES[key]}")
        if free > occupied:
            raise InputError(path, "free_thresh", f"{free:g} is above occupied_thresh ({occupied:g}); swap them")
    return free, occupied


def _cells_by_grey(mode: str, negate: bool, free: float, occupied: float) -> Cells:
    grey = np.arange(256)
    if mode == "raw":
        return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
    occupancy = (grey if negate else 255 - grey) / 255
    between = np.rint(100 * (occupancy - free) / max(occupied - free, 1e-9)) if mode == "scale" else UNKNOWN
    return np.where(occupancy >= occupied, OCCUPIED, np.where(occupancy <= free, FREE, between)).astype(np.int8)

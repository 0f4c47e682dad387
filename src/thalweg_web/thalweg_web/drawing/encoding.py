"""Maps, pictures and points as the plain data of types.d.ts."""

import base64
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

import cv2
import numpy as np
from PIL import Image

from thalweg.arrays import Floats
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.sensing.markers import Marker

_FREE, _UNKNOWN, _WALL = (255, 255, 255), (220, 224, 228), (48, 58, 72)
_SEEN = (228, 243, 255)  # free floor on a map that is laid over another
_MOST_DOTS = 1000


def rounded(values: Any, decimals: int = 3) -> Any:
    return np.round(np.asarray(values, dtype=float), decimals).tolist()


def map_picture(grid: Grid, *, see_through: bool = False) -> dict[str, Any]:
    """`see_through` leaves the unknown clear, and tints the floor."""
    colours = [(*_SEEN, 255), (*_UNKNOWN, 0), (*_WALL, 255)] if see_through else [_FREE, _UNKNOWN, _WALL]
    kinds = (grid.cells < 0).view(np.uint8) + 2 * (grid.cells >= OCCUPIED).view(np.uint8)
    image = Image.frombytes("P", (kinds.shape[1], kinds.shape[0]), kinds.tobytes())
    image.putpalette([part for colour in colours for part in colour], "RGBA" if see_through else "RGB")
    image.save(png := io.BytesIO(), "PNG", bits=2)
    return {
        "image": _address("png", png.getvalue()),
        "origin": list(grid.origin),
        "size": [side * grid.resolution for side in grid.cells.shape[::-1]],
    }


def wall_bounds(grid: Grid) -> Floats:
    """The corners (4, 2) of the box of cells round the walls, in the map frame; of the whole grid if it has none."""
    column, row, columns, rows = cv2.boundingRect((grid.cells >= OCCUPIED).view(np.uint8))
    rows, columns = (rows, columns) if rows else grid.cells.shape
    return grid.from_cell_units(np.array([(x, y) for x in (column, column + columns) for y in (row, row + rows)]))


def camera_picture(jpeg: bytes, size: tuple[int, int], markers: Iterable[Marker]) -> dict[str, Any]:
    """`size` (px) is that of the image in which the markers were found."""
    found = [
        {
            "id": marker.id,
            "corners": rounded(marker.corners),
            "range": None if marker.camera_from_marker is None else math.hypot(*marker.camera_from_marker[:3, 3]),
        }
        for marker in markers
    ]
    return {"image": _address("jpeg", jpeg), "size": size, "markers": found}


def thinned_sketch(layers: Mapping[str, Floats]) -> dict[str, Any]:
    return {
        name: rounded(points[:: 1 if name == "edges" else 1 + len(points) // _MOST_DOTS], 2)
        for name, points in layers.items()
    }


def _address(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"

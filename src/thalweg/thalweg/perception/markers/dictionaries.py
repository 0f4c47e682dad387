"""OpenCV's ArUco and AprilTag dictionaries, by OpenCV's names."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest


@dataclass(frozen=True, eq=False)
class Dictionary:
    """One family of markers.

    `codes` (N, bits, bits) are the markers' inner cells, 1 for white. `native` is OpenCV's object.
    """

    name: str
    codes: Floats
    native: Any

    @property
    def count(self) -> int:
        return len(self.codes)

    @property
    def cells(self) -> int:
        """Cells along a side, the black border included."""
        return int(self.codes.shape[1]) + 2

    def pattern(self, marker_id: int) -> Floats:
        """A marker's cells with their border, top row first."""
        if not 0 <= marker_id < len(self.codes):
            raise InputError(self.name, "id", f"has no marker {marker_id}; choose from 0 to {len(self.codes) - 1}")
        pattern = np.zeros((self.cells, self.cells))
        pattern[1:-1, 1:-1] = self.codes[marker_id]
        return pattern

    def nearest(self, shades: Floats) -> tuple[int, int, float]:
        """The id most like inner cells of these shades, its quarter turns anticlockwise, and their correlation."""
        centred = (shades - shades.mean()).ravel().astype(np.float32)
        scores = self._templates @ centred
        best = int(scores.argmax())
        turns, marker_id = divmod(best, len(self.codes))
        return marker_id, turns, float(scores[best] / max(float(np.linalg.norm(centred)), 1e-9))

    @cached_property
    def _templates(self) -> Floats:
        turned = np.concatenate([np.rot90(self.codes, turns, axes=(1, 2)) for turns in range(4)])
        flat = turned.reshape(len(turned), -1)
        flat = flat - flat.mean(axis=1, keepdims=True)
        return np.asarray(flat / np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1e-9), dtype=np.float32)


def dictionary_names() -> list[str]:
    """Those that the installed OpenCV has, which spells some twice: as 36H11 and as 36h11."""
    return sorted({name.upper(): name for name in sorted(dir(cv2.aruco)) if name.startswith("DICT_")}.values())


def canonical_name(name: str) -> str:
    """OpenCV's spelling of a name in any letter case, with or without DICT_. Raises ValueError."""
    key = name.strip().upper().removeprefix("DICT_").replace("TAG", "APRILTAG_", name.lower().startswith("tag"))
    for known in dictionary_names():
        if known.upper() == f"DICT_{key}":
            return known
    raise ValueError(f"unknown dictionary '{name}'; {suggest(f'DICT_{key}', dictionary_names())}")


@cache
def load_dictionary(name: str) -> Dictionary:
    try:
        known = canonical_name(name)
    except ValueError as error:
        raise InputError("", "dictionary", str(error)) from None
    native = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, known))
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker  # renamed in OpenCV 4.7
    images = [draw(native, marker_id, native.markerSize + 2) for marker_id in range(len(native.bytesList))]
    return Dictionary(known, (np.array(images)[:, 1:-1, 1:-1] > 0).astype(float), native)

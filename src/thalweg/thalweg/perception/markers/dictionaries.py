"""OpenCV's ArUco and AprilTag dictionaries, and AprilTag 3's families, all named in OpenCV's way."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.perception.markers.apriltag_library import FAMILIES, code_book
from thalweg.perception.markers.reading import CodeBook

LEAST_SPARE_BITS = 11.0  # that must be left after wrong bits have been put right


@dataclass(frozen=True, eq=False)
class Dictionary:
    """One family of markers."""

    name: str
    book: CodeBook

    @property
    def count(self) -> int:
        return len(self.book.words)

    @property
    def cells(self) -> int:
        """Cells along the side that is a marker's size: its black square, or the white one of AprilTag 3's families."""
        return self.book.cells

    def spare_bits(self, errors: int = 0) -> float:
        """Random cells pass for a marker with at most so many wrong bits once in 2 to this power."""
        bits = len(self.book.places)
        return bits - math.log2(4 * self.count * sum(math.comb(bits, wrong) for wrong in range(errors + 1)))

    @cached_property
    def correctable(self) -> int:
        """How many wrong bits a marker may have."""
        return max((errors for errors in range(5) if self.spare_bits(errors) >= LEAST_SPARE_BITS), default=0)

    def layout(self, marker_id: int) -> Floats:
        """A marker's cells, top row first, with the margin it needs: 0 is black, 1 white, and NaN no part of it."""
        if not 0 <= marker_id < self.count:
            raise InputError(self.name, "id", f"has no marker {marker_id}; choose from 0 to {self.count - 1}")
        words, places, cells, light = self.book
        rim = max(1, -int(places.min()))
        layout = np.full((cells + 2 * rim, cells + 2 * rim), np.nan)
        layout[rim - 1 : rim + cells + 1, rim - 1 : rim + cells + 1] = not light
        layout[rim : rim + cells, rim : rim + cells] = light
        layout[rim + 1 : rim + cells - 1, rim + 1 : rim + cells - 1] = np.nan
        layout[places[:, 1] + rim, places[:, 0] + rim] = (words[marker_id] >> np.arange(len(places))) & 1
        return layout

    def pattern(self, marker_id: int) -> Floats:
        """The cells to print, top row first. AprilTag 3's families have some outside their square."""
        layout = np.nan_to_num(self.layout(marker_id), nan=1.0)
        return layout if self.book.light else layout[1:-1, 1:-1]


def dictionary_names() -> list[str]:
    """The installed OpenCV spells some twice: as 36H11 and as 36h11."""
    opencvs = {name.upper(): name for name in sorted(dir(cv2.aruco)) if name.startswith("DICT_")}
    return sorted([*opencvs.values(), *(f"DICT_APRILTAG_{family}" for family in FAMILIES)])


def usual_dictionaries() -> list[str]:
    """What to try for a marker of unknown kind. A family's smaller dictionaries are the start of its largest."""
    names = ["APRILTAG_36h11", "APRILTAG_25h9", "6X6_1000", "5X5_1000", "4X4_250", "ARUCO_ORIGINAL"]
    with suppress(InputError):
        names.append(load_dictionary("tagStandard41h12").name)
    return names


def canonical_name(name: str) -> str:
    """Our spelling of a name in any letter case, with or without DICT_, or of AprilTag's own. Raises ValueError."""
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
    if (family := known.removeprefix("DICT_APRILTAG_")) in FAMILIES:
        return Dictionary(known, code_book(family))
    native = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, known))
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker  # renamed in OpenCV 4.7
    side = native.markerSize
    images = np.array([draw(native, marker_id, side + 2) for marker_id in range(len(native.bytesList))])
    words = (images[:, 1:-1, 1:-1] > 0).reshape(len(images), -1) @ (1 << np.arange(side * side, dtype=np.int64))
    places = np.array([(column + 1, row + 1) for row in range(side) for column in range(side)], np.int64)
    return Dictionary(known, CodeBook(words, places, side + 2, False))

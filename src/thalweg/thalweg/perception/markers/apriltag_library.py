"""The code tables of AprilTag 3's own families, from its C library. OpenCV has none of them.

They took weeks of search to make, and cannot be worked out here. Nothing else of the library is used.
"""

import ctypes
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from thalweg.errors import InputError
from thalweg.perception.markers.reading import CodeBook

FAMILIES = ("Standard41h12", "Standard52h13", "Circle21h7", "Circle49h12", "Custom48h12")


class _TagFamily(ctypes.Structure):
    """The start of `apriltag_family_t`."""

    _fields_ = (
        ("ncodes", ctypes.c_uint32),
        ("codes", ctypes.POINTER(ctypes.c_int64)),
        ("width_at_border", ctypes.c_int),
        ("total_width", ctypes.c_int),
        ("reversed_border", ctypes.c_bool),
        ("nbits", ctypes.c_uint32),
        ("bit_x", ctypes.POINTER(ctypes.c_int32)),
        ("bit_y", ctypes.POINTER(ctypes.c_int32)),
    )


def code_book(family: str) -> CodeBook:
    create = getattr(_library(family), f"tag{family}_create")
    create.restype = ctypes.POINTER(_TagFamily)
    tags = create().contents
    places = np.column_stack([tags.bit_x[: tags.nbits], tags.bit_y[: tags.nbits]])[::-1]  # its first is the highest
    words = np.ctypeslib.as_array(tags.codes, (tags.ncodes,)).copy()
    return CodeBook(words, np.ascontiguousarray(places, np.int64), tags.width_at_border, tags.reversed_border)


def _library(family: str) -> ctypes.CDLL:
    package = find_spec("pyapriltags")
    bundled = (
        [str(path) for path in Path(package.origin).parent.glob("libapriltag*")] if package and package.origin else []
    )
    for name in ("libapriltag.so.3", *bundled):
        with suppress(OSError):
            return ctypes.CDLL(name)
    fix = "run 'apt install libapriltag-dev' or 'pip install pyapriltags'"
    raise InputError("", "dictionary", f"tag{family} needs AprilTag's library for its codes; {fix}")

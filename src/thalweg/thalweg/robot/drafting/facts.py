"""A value together with where it came from."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from thalweg.files.xml_file import Element


class Fact(NamedTuple):
    """`source` says where the value was read or, if it `is_guess`, what the user should do about it."""

    value: Any
    source: str
    is_guess: bool = False


Facts = dict[str, Fact]
"""By robot-file key, such as drive.track."""


def guess(value: Any, advice: str) -> Fact:
    return Fact(value, advice, True)


def within(value: object, least: float, most: float) -> float | None:
    """The size of a number, or of its text, if that is in range. Files use 0 and vast numbers for "no limit"."""
    try:
        size = abs(float(str(value)))
    except ValueError:
        return None
    return size if math.isfinite(size) and least <= size <= most else None


def text_of(element: Element, *tags: str) -> str:
    """The text of the first of these tags that an element holds, at any depth."""
    return next(filter(None, ((element.findtext(f".//{tag}") or "").strip() for tag in tags)), "")


def flattened(values: object, path: str = "") -> Iterator[tuple[str, Any]]:
    """A ROS parameter file's values by dotted name, the node's first. Nesting and dots mean the same there."""
    if not isinstance(values, Mapping):
        yield path, values
        return
    for key, value in values.items():
        name = str(key).rpartition("/")[2]
        yield from flattened(value, path if name in ("ros__parameters", "**", "*") else f"{path}.{name}".lstrip("."))

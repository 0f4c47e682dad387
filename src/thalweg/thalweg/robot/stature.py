"""How tall a robot is, by its body."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from thalweg.errors import ThalwegError
from thalweg.robot.body import Body
from thalweg.robot.shapes import read_shapes


class Stature(NamedTuple):
    """The heights (m) over the floor of the base frame, and of the robot's top."""

    base: float
    top: float


def measured_stature(body: Body, base_frame: str, posture: Mapping[str, float]) -> Stature:
    """By the collision shapes that can be read, and the links' origins."""
    lowest = highest = 0.0
    for link in body.links:
        base_from_link = body.transform(base_frame, link, posture)
        highest = max(highest, base_from_link[2, 3])
        lowest = min(lowest, base_from_link[2, 3])  # such as base_footprint
        for shape in read_shapes(body, link):
            with suppress(ThalwegError):  # a robot needs no mesh to drive
                heights = shape.extremes(base_from_link)[:, 2]
                lowest, highest = min(lowest, heights.min()), max(highest, heights.max())
    return Stature(-float(lowest), float(highest - lowest))

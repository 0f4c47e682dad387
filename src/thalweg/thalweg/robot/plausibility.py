"""What a robot file and its body say together that loads, and is very likely wrong."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from thalweg.errors import ThalwegError
from thalweg.geometry.footprint import Footprint
from thalweg.robot.body import Body
from thalweg.robot.shapes import read_shapes

_LARGEST_MESH = 1 << 20  # bytes; every node loads the robot, and a larger one would slow its start
OVERHANG = 0.015  # m; less than the guard's margin


def overhang(body: Body, base_frame: str, posture: Mapping[str, float], footprint: Footprint) -> str:
    """Which link's collision shape sticks furthest out of the footprint; empty if none does."""
    excess, link = max(_excesses(body, base_frame, posture, footprint), default=(0.0, ""))
    if excess <= OVERHANG:
        return ""
    return f"link '{link}' sticks out of it by {excess:.2f} m, where the guard does not protect it; enlarge it"


def _excesses(
    body: Body, base_frame: str, posture: Mapping[str, float], footprint: Footprint
) -> Iterator[tuple[float, str]]:
    for link in body.links:
        for shape in read_shapes(body, link):
            with suppress(ThalwegError):  # a robot needs no mesh to drive, and the simulator says what it cannot read
                if shape.kind == "mesh" and shape.mesh_file().stat().st_size > _LARGEST_MESH:
                    continue
                points = shape.extremes(body.transform(base_frame, link, posture))
                yield float(footprint.distances(points[:, :2]).max()), link

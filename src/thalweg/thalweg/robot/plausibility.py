"""What a robot file and its body say together that loads, and is very likely wrong."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from thalweg.errors import InputError
from thalweg.geometry.footprint import Footprint
from thalweg.robot.body import Body
from thalweg.robot.shapes import read_shapes

_OVERHANG = 0.015  # m; less than the guard's margin
_UPRIGHT = 0.9  # cosine between a camera link's z and the vertical


def overhang(body: Body, base_frame: str, posture: Mapping[str, float], footprint: Footprint) -> str:
    """Which link's collision shape sticks furthest out of the footprint; empty if none does."""
    excess, link = max(_excesses(body, base_frame, posture, footprint), default=(0.0, ""))
    if excess <= _OVERHANG:
        return ""
    return f"link '{link}' sticks out of it by {excess:.2f} m, where the guard does not protect it; enlarge it"


def camera_doubt(body: Body, base_frame: str, posture: Mapping[str, float], frame: str) -> str:
    """Empty unless the link has the axes of a body and not of an image."""
    if body.transform(base_frame, frame, posture)[2, 2] < _UPRIGHT:
        return ""
    optical = [joint.child for joint in body.joints.values() if joint.parent == frame and "optical" in joint.child]
    fix = f"use '{optical[0]}'" if optical else 'add a link to it with rpy="-1.5708 0 -1.5708", and name that'
    return f"the z axis of '{frame}' points up, so it is not an optical frame (z forward, y down); {fix}"


def _excesses(
    body: Body, base_frame: str, posture: Mapping[str, float], footprint: Footprint
) -> Iterator[tuple[float, str]]:
    for link in body.links:
        for shape in read_shapes(body, link):
            with suppress(InputError):  # a robot needs no mesh to drive, and the simulator says what it cannot read
                points = shape.extremes(body.transform(base_frame, link, posture))
                yield float(footprint.distances(points[:, :2]).max()), link

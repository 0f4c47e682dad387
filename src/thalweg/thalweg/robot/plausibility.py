"""What a robot file and its body say together that loads, and is very likely wrong."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from thalweg.arrays import Floats
from thalweg.files.xml_file import Element, parse_numbers
from thalweg.geometry.footprint import Footprint
from thalweg.robot.body import Body, read_origin

_OVERHANG = 0.015  # m; less than the guard's margin
_UPRIGHT = 0.9  # cosine between a camera link's z and the vertical
_RING = np.array([(math.cos(angle), math.sin(angle), 0.0) for angle in np.arange(24) * math.tau / 24])
_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))


def overhang(body: Body, base_frame: str, posture: Mapping[str, float], footprint: Footprint) -> str:
    """Which link's box, cylinder or sphere sticks furthest out of the footprint; empty if none does."""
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
    for name, link in body.links.items():
        for collision in link.iterchildren("collision"):
            shape = collision.find("geometry/*")
            if shape is not None and shape.tag in ("box", "cylinder", "sphere"):
                base_from_shape = body.transform(base_frame, name, posture) @ read_origin(collision, body.source)
                offsets = _extremes(shape, base_from_shape[:3, :3], body, f"link {name}: {shape.tag}")
                yield float(footprint.distances(offsets[:, :2] + base_from_shape[:2, 3]).max()), name


def _extremes(shape: Element, turn: Floats, body: Body, field: str) -> Floats:
    """Points (N, 3) of a turned shape, about its centre, that span its outline from above."""

    def numbers(key: str, count: int) -> tuple[float, ...]:
        return parse_numbers(shape.get(key), count, body.source, f"{field} {key}")

    if shape.tag == "box":
        return np.asarray((_CORNERS * numbers("size", 3)) @ turn.T)
    ring = numbers("radius", 1)[0] * _RING
    if shape.tag == "sphere":
        return np.asarray(ring)
    half = np.array([0.0, 0.0, numbers("length", 1)[0] / 2])
    return np.asarray(np.vstack([ring - half, ring + half]) @ turn.T)

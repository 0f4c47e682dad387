"""A footprint that holds all of a body."""

import math
from contextlib import suppress

import numpy as np
from scipy.spatial import ConvexHull

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.parameters import parse
from thalweg.robot.body import Body
from thalweg.robot.drafting.facts import Fact, guess
from thalweg.robot.drafting.parameter_files import ParameterFiles
from thalweg.robot.plausibility import OVERHANG
from thalweg.robot.robot_file import Outline
from thalweg.robot.shapes import read_shapes

_AROUND = np.array([(math.cos(angle), math.sin(angle)) for angle in np.arange(16) * math.tau / 16])
_UNSEEN_REACH = 0.1  # m that a part of unknown shape is taken to reach from its link
_ROUND, _NEGLIGIBLE = 1.12, 0.015  # a disc's area over the hull's, and the share of it that a corner may save
_MOST_CORNERS = 8


def link_outlines(body: Body, base_frame: str) -> tuple[dict[str, Floats], list[str]]:
    """Points (N, 2) that span each link from above, and the links whose shapes cannot be read.

    Visual shapes stand in where a link has no collision shape that can be read.
    """
    outlines, unread = {}, []
    for link in body.links:
        base_from_link, has_shapes = body.transform(base_frame, link), False
        for shapes in filter(None, (read_shapes(body, link, role) for role in ("collision", "visual"))):
            has_shapes = True
            with suppress(InputError):
                outlines[link] = _hull(np.vstack([shape.extremes(base_from_link)[:, :2] for shape in shapes]))
                break
        if has_shapes and link not in outlines and read_shapes(body, link):
            unread.append(link)
    return outlines, unread


def draft_footprint(
    body: Body, base_frame: str, outlines: dict[str, Floats], unread: list[str], files: ParameterFiles, notes: list[str]
) -> Fact:
    """Nav2's if it holds the body, and else one that holds both."""
    known = np.vstack([0.02 * _AROUND, *outlines.values()])
    if stated := _nav2s(files):
        footprint = parse(Outline, stated.value, "").footprint()
        if (excess := footprint.distances(known).max()) <= OVERHANG:
            return stated
        notes.append(f"The body sticks out of Nav2's footprint by {excess:.2f} m, so the footprint here is larger.")
        return Fact(enclosing(np.vstack([known, footprint.outline()])), f"the shapes, and {stated.source}")
    if outlines and not unread:
        return Fact(enclosing(known), "the collision shapes")
    origins = np.array([body.transform(base_frame, link)[:2, 3] for link in body.links])
    reach = np.hypot(*origins.T).max() + _UNSEEN_REACH  # of a base whose shape is unknown
    unseen = [
        reach * _AROUND
        if np.hypot(*origin) < _UNSEEN_REACH and not _has_bulk(outlines)
        else origin + _UNSEEN_REACH / 2 * _AROUND
        for link, origin in zip(body.links, origins, strict=True)
        if link in unread or not outlines
    ]
    cause = f"the mesh of {unread[0]} cannot be read" if unread else "the URDF has no shapes"
    return guess(enclosing(np.vstack([known, *unseen])), f"{cause}; measure the robot")


def _has_bulk(outlines: dict[str, Floats]) -> bool:
    """Whether any known shape is as large as a chassis, and not just a wheel or a sensor."""
    extents = [np.ptp(points, axis=0).prod() for points in outlines.values()]
    return bool(extents and max(extents) > np.ptp(np.vstack(list(outlines.values())), axis=0).prod() / 2)


def _nav2s(files: ParameterFiles) -> Fact | None:
    """A polygon overrules a radius there. The local costmap's is the one that avoids collisions."""
    for key, name in (("polygon", "footprint"), ("radius", "robot_radius")):
        for fact in sorted(files.find(name), key=lambda fact: "local" not in fact.source):
            if str(fact.value).strip() not in ("", "[]", "None"):
                outline = parse(Outline, {key: fact.value}, fact.source)
                return fact._replace(value={key: outline.radius or [list(corner) for corner in outline.polygon]})
    return None


def _hull(points: Floats) -> Floats:
    return points if len(points) < 4 else np.asarray(points[ConvexHull(points, qhull_options="QJ").vertices])


def enclosing(points: Floats) -> dict[str, object]:
    """A disc if the points are nearly round, or else a polygon of few corners, to the next millimetre outwards."""
    area, radius = ConvexHull(points).volume, float(np.hypot(*points.T).max())
    if math.pi * radius**2 <= _ROUND * area:
        return {"radius": math.ceil(radius * 1000 - 1e-3) / 1000}
    reaches, sides = np.ceil((points @ _AROUND.T).max(axis=0) * 1000 - 1e-3) / 1000, list(range(len(_AROUND)))

    def corners(kept: list[int]) -> Floats:
        pairs = np.column_stack([kept, np.roll(kept, -1)])
        return np.asarray(np.linalg.solve(_AROUND[pairs], reaches[pairs, None])[..., 0])

    def size(kept: list[int]) -> float:
        return float(ConvexHull(corners(kept)).volume)

    while slanted := [side for side in sides if side % 4]:
        fewer = min(([one for one in sides if one != side] for side in slanted), key=size)
        if len(sides) <= _MOST_CORNERS and size(fewer) - size(sides) > _NEGLIGIBLE * area:
            break
        sides = fewer
    rounded = (np.sign(corners(sides)) * np.ceil(np.abs(corners(sides)) * 1000 - 1e-3) / 1000 + 0.0).tolist()
    return {"polygon": [corner for index, corner in enumerate(rounded) if corner != rounded[index - 1]]}

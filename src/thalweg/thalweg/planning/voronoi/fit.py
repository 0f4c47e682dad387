"""Whether a polygon footprint fits where its inner disc does, and at which heading."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.geometry.footprint import Footprint, RoundedPolygon, outline_distance
from thalweg.mapping.clearance import ClearanceField, clearance_at

_OVERLAP = 0.5  # cells by which a blocked cell's centre may lie inside the outline
# Tried in order when the path's own heading does not fit: a long body takes a bend at an angle to its path.
_TURNS = np.radians([0, *(sign * degrees for degrees in range(3, 46, 3) for sign in (1, -1))])


def fit_headings(
    field: ClearanceField, footprint: Footprint, points: Floats, headings: Floats, *, exact: bool = False
) -> tuple[Bools, Floats]:
    """Whether the body fits at each map-frame point, and its heading there: unless `exact`, the nearest that fits."""
    fits, yaws = np.ones(len(points), dtype=np.bool_), headings - field.origin.yaw
    scale, turns = 1 / field.resolution, _TURNS[:1] if exact else _TURNS
    body = RoundedPolygon(footprint.corners * scale, footprint.rounding * scale, footprint.outer_radius * scale)
    _fit(field.sites, field.blocked, body, field.to_field(points), turns, yaws, fits)
    return fits, (yaws + field.origin.yaw + math.pi) % math.tau - math.pi


@compiled
def _fit(
    sites: Ints, blocked: Bools, body: RoundedPolygon, points: Floats, turns: Floats, yaws: Floats, fits: Bools
) -> None:
    corners, rounding, reach = body
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        if clearance_at(sites, x, y) >= reach:
            continue
        fits[index] = False
        for turn in turns:
            if not _collides(blocked, corners, rounding, reach, x, y, yaws[index] + turn):
                fits[index] = True
                yaws[index] += turn
                break


@compiled
def _collides(blocked: Bools, corners: Floats, rounding: float, reach: float, x: float, y: float, yaw: float) -> bool:
    cos, sin = math.cos(yaw), math.sin(yaw)
    for row in range(max(0, int(y - reach)), min(blocked.shape[0], int(y + reach) + 1)):
        for column in range(max(0, int(x - reach)), min(blocked.shape[1], int(x + reach) + 1)):
            if blocked[row, column] and (column - x) ** 2 + (row - y) ** 2 < reach * reach:
                ahead, left = cos * (column - x) + sin * (row - y), cos * (row - y) - sin * (column - x)
                if outline_distance(corners, rounding, ahead, left) < -_OVERLAP:
                    return True
    return False

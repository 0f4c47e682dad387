"""How much room a polygon footprint has at a pose, and on a move. All is in field units."""

import math

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import borrowing
from thalweg.geometry.footprint import RoundedPolygon
from thalweg.mapping.clearance import clearance_at

_LEAST_STRIDE = 0.6  # cells between the points of an outline that are looked at


@borrowing
def room_at(sites: Ints, body: RoundedPolygon, x: float, y: float, yaw: float, least: float, most: float) -> float:
    """From the outline to the nearest blocked cell's centre, up to `most`. Below `least` it is only a bound.

    A cell that lies well inside the outline is missed, so poses must be checked in small steps from a free one.
    """
    corners, rounding, radius = body
    if clearance_at(sites, x, y) - radius >= most:
        return most
    cos, sin, room, along = math.cos(yaw), math.sin(yaw), most, 0.0
    to_x, to_y = x + cos * corners[-1, 0] - sin * corners[-1, 1], y + sin * corners[-1, 0] + cos * corners[-1, 1]
    for index in range(len(corners)):
        from_x, from_y, ahead, left = to_x, to_y, corners[index, 0], corners[index, 1]
        to_x, to_y = x + cos * ahead - sin * left, y + sin * ahead + cos * left
        length = math.sqrt((to_x - from_x) ** 2 + (to_y - from_y) ** 2)
        while along < length:
            share = along / length
            gap = clearance_at(sites, from_x + share * (to_x - from_x), from_y + share * (to_y - from_y)) - rounding
            room = min(room, gap)
            if room < least:
                return room
            along += max(gap - room, _LEAST_STRIDE, 0.6 * room)
        along = 0.0
    return room


@borrowing
def room_between(sites: Ints, body: RoundedPolygon, poses: Floats, least: float, most: float) -> float:
    """The least room on the way along `poses` (N, 3), the first left out. Headings must not be wrapped."""
    room = most
    for index in range(1, len(poses)):
        x, y, yaw = poses[index - 1, 0], poses[index - 1, 1], poses[index - 1, 2]
        run, rise, turn = poses[index, 0] - x, poses[index, 1] - y, poses[index, 2] - yaw
        travel, share = max(math.sqrt(run * run + rise * rise) + abs(turn) * body.outer_radius, 1e-9), 0.0
        stride = max(least, _LEAST_STRIDE)
        while share < 1:
            share = min(1.0, share + stride / travel)
            here = room_at(sites, body, x + share * run, y + share * rise, yaw + share * turn, least, most)
            room, stride = min(room, here), max(here - least, least, _LEAST_STRIDE)
            if room < least:
                return room
    return room


def dense(poses: Floats, spacing: float, turn: float) -> Floats:
    """The same moves in steps of at most `spacing` and `turn` (rad), with none that goes nowhere."""
    steps = np.diff(poses, axis=0)
    parts = np.ceil(np.maximum(np.hypot(*steps[:, :2].T) / spacing, np.abs(steps[:, 2]) / turn) - 1e-6).astype(int)
    moves = np.repeat(np.arange(len(parts)), parts)
    shares = (np.arange(len(moves)) - (np.cumsum(parts) - parts)[moves]) / parts[moves]
    return np.vstack([poses[moves] + shares[:, None] * steps[moves], poses[-1]])

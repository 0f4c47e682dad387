"""Shifting the next stretch of a route sideways, to where the lidar shows most room.

A route is only as exact as the map and the pose it was planned with; a door 10 cm wider than the robot needs better.
"""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.control.vehicle import LANE_SPACING

_SHIFTS, _SHIFT = 16, 0.02  # steps to either side, and their size (m)
_STEEPEST = 4  # steps of shift from one point to the next


@compiled
def centred_lane(route: Floats, obstacles: Floats, box: Floats, comfort: float, margin: float, ends: bool) -> Floats:
    """The points (N, 2) of `route`, each moved along its normal. With `ends`, the last stays where it is.

    `box` is the footprint's back, front, right, left and rounding (m). Room beyond `comfort` (m) is not sought.
    """
    count, lanes = len(route), 2 * _SHIFTS + 1
    normals, costs = np.zeros((count, 2)), np.zeros((count, lanes))
    came_from = np.zeros((count, lanes), np.int64)
    room = np.empty(lanes)
    for index in range(count):
        ahead, behind = min(index + 2, count - 1), max(index - 2, 0)
        heading = math.atan2(route[ahead, 1] - route[behind, 1], route[ahead, 0] - route[behind, 0])
        cos, sin = math.cos(heading), math.sin(heading)
        normals[index, 0], normals[index, 1] = -sin, cos
        _squared_room(route[index, 0], route[index, 1], cos, sin, obstacles, box, comfort + box[4], room)
        for lane in range(lanes):
            clearance = math.sqrt(room[lane]) - box[4]
            shift = (lane - _SHIFTS) * _SHIFT
            cost = 0.3 * (comfort - clearance) ** 2 / (comfort * (max(clearance, 0.0) + 0.05)) + 0.5 * shift**2
            cost += 50.0 * (clearance < margin) + 1e4 * shift**2 * (ends and index == count - 1)
            best = 0.0 if index == 0 else np.inf
            for before in range(max(0, lane - _STEEPEST), min(lanes, lane + _STEEPEST + 1) if index else 0):
                total = costs[index - 1, before] + 40.0 * ((lane - before) * _SHIFT) ** 2
                if total < best:
                    best, came_from[index, lane] = total, before
            costs[index, lane] = cost + best
    shifts = np.empty(count)
    lane = 0
    for other in range(lanes):
        if costs[count - 1, other] < costs[count - 1, lane]:
            lane = other
    for index in range(count - 1, -1, -1):
        shifts[index] = (lane - _SHIFTS) * _SHIFT
        lane = came_from[index, lane]
    shifted = route.copy()
    for index in range(count):
        inner = 0 < index < count - 1
        shift = (shifts[index - 1] + 2 * shifts[index] + shifts[index + 1]) / 4 if inner else shifts[index]
        shifted[index, 0] += shift * normals[index, 0]
        shifted[index, 1] += shift * normals[index, 1]
    return shifted


@compiled
def _squared_room(
    x: float, y: float, cos: float, sin: float, obstacles: Floats, box: Floats, cap: float, room: Floats
) -> None:
    for lane in range(len(room)):
        room[lane] = cap * cap
    widest = max(-box[2], box[3]) + _SHIFTS * _SHIFT + cap
    for index in range(len(obstacles)):
        dx, dy = obstacles[index, 0] - x, obstacles[index, 1] - y
        along, beside = cos * dx + sin * dy, cos * dy - sin * dx
        lengthwise = max(box[0] - along, along - box[1], 0.0)
        if lengthwise < cap and abs(beside) < widest:
            for lane in range(len(room)):
                offset = beside - (lane - _SHIFTS) * _SHIFT
                sideways = max(box[2] - offset, offset - box[3], 0.0)
                room[lane] = min(room[lane], lengthwise * lengthwise + sideways * sideways)


@compiled
def square_up(lane: Floats, obstacles: Floats, box: Floats, turning_width: float, ends: bool) -> None:
    """Straighten the lane, in place, through its first gap that is narrower than `turning_width` (m).

    A long robot cannot correct its heading inside such a gap, so it has to arrive along the gap's axis.
    """
    count, half_length = len(lane), max(-box[0], box[1]) + box[4]
    first, last, pinch_heading = -1, -1, 0.0
    for index in range(min(count, 20)):
        ahead, behind = min(index + 1, count - 1), max(index - 1, 0)
        # The first point is where the robot stands, perhaps with its tail still in a gap.
        heading = math.atan2(lane[ahead, 1] - lane[behind, 1], lane[ahead, 0] - lane[behind, 0]) if index else 0.0
        right, left = _strip(lane[index, 0], lane[index, 1], heading, obstacles, LANE_SPACING if index else half_length)
        if left - right < turning_width and (first < 0 or index < first + 5):
            first, last, pinch_heading = index if first < 0 else first, index, heading
    if first < 0:
        return
    x, y = (lane[first, 0] + lane[last, 0]) / 2, (lane[first, 1] + lane[last, 1]) / 2
    best = axis = middle = 0.0
    for step in range(-20, 21):
        heading = pinch_heading + 0.035 * step
        right, left = _strip(x, y, heading, obstacles, 2 * half_length)
        if left - right > best:
            best, axis, middle = left - right, heading, (left + right - box[2] - box[3]) / 2
    if best < box[3] - box[2] or best > turning_width:
        return
    for index in range(count - 1 if ends else count):
        share = min(1.0, max(0.0, 1 - (max(first - index, index - last) * LANE_SPACING - half_length - 0.1) / 0.3))
        off_axis = math.cos(axis) * (lane[index, 1] - y) - math.sin(axis) * (lane[index, 0] - x) - middle
        lane[index, 0] += share * off_axis * math.sin(axis)
        lane[index, 1] -= share * off_axis * math.cos(axis)


@compiled
def _strip(x: float, y: float, heading: float, obstacles: Floats, half_length: float) -> tuple[float, float]:
    """The right and left edge (m) of the free strip that runs through a point along a heading."""
    cos, sin = math.cos(heading), math.sin(heading)
    right, left = -2.0, 2.0
    for index in range(len(obstacles)):
        dx, dy = obstacles[index, 0] - x, obstacles[index, 1] - y
        if abs(cos * dx + sin * dy) < half_length:
            beside = cos * dy - sin * dx
            right, left = (right, min(left, beside)) if beside > 0 else (max(right, beside), left)
    return right, left

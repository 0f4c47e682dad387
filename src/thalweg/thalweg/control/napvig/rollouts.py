"""Predicting where repeated steps along the valleys lead. All is in the robot's frame."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.control.napvig.landscape import REACH, Landscape, clearance, is_unseen, voronoi_point

OPEN, COLLIDED, ARRIVED = 0, 1, 2  # how a rollout ends; an open one has run out of steps, or of what is seen
MOST_STEPS = 32
_SETTLING_PASSES, _SETTLED_SPACING = 4, 0.15  # m
_PEEK = 0.45  # m that a rollout goes on into the unseen


@compiled
def is_clear(landscape: Landscape, x: float, y: float, to_x: float, to_y: float, radius: float) -> bool:
    """Whether a disc can go straight between two points. One that starts too near a return may move away from it."""
    length, along = math.hypot(to_x - x, to_y - y), 0.0
    room = clearance(landscape, x, y)
    needed = min(radius, room - 0.01)
    while along < length:
        along = min(length, along + max(0.03, room - needed))
        room = clearance(landscape, x + (to_x - x) * along / length, y + (to_y - y) * along / length)
        if room < needed:
            return False
    return room >= min(radius, needed + 0.015) or length < 0.05


@compiled
def in_view(landscape: Landscape, points: Floats, radius: float) -> Bools:
    """Which of the points (N, 2) the robot's disc can go straight to."""
    visible = np.zeros(len(points), np.bool_)
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        visible[index] = x * x + y * y < (REACH - radius) ** 2 and is_clear(landscape, 0.0, 0.0, x, y, radius)
    return visible


@compiled
def aimed_rollout(
    landscape: Landscape, goal_x: float, goal_y: float, near: float, step: float, radius: float, widest: float
) -> tuple[Floats, int]:
    """Samples (N, 2), re-aimed at the goal at each step, and how they end. The last `near` (m) are straight."""
    samples = np.zeros((MOST_STEPS + 2, 2))
    x = y = 0.0
    for count in range(1, MOST_STEPS + 1):
        if math.hypot(goal_x - x, goal_y - y) <= near and is_clear(landscape, x, y, goal_x, goal_y, radius):
            samples[count, 0], samples[count, 1] = goal_x, goal_y
            return samples[: count + 1], ARRIVED
        to_x, to_y = voronoi_point(landscape, x, y, math.atan2(goal_y - y, goal_x - x), step, widest)
        if not is_clear(landscape, x, y, to_x, to_y, radius):
            return samples[:count], COLLIDED
        x, y = to_x, to_y
        samples[count, 0], samples[count, 1] = x, y
        if math.hypot(x, y) > REACH - radius:
            return samples[: count + 1], OPEN
    return samples[: MOST_STEPS + 1], OPEN


@compiled
def settled(landscape: Landscape, samples: Floats, widest: float) -> Floats:
    """The same way, evenly sampled and slid down into the valley, which aiming at a goal pulls a rollout out of."""
    way = samples
    for _ in range(_SETTLING_PASSES):
        way = _evenly(way)
        for index in range(1, len(way) - 1):
            dx, dy = way[index + 1, 0] - way[index - 1, 0], way[index + 1, 1] - way[index - 1, 1]
            heading, step = math.atan2(dy, dx), _SETTLED_SPACING / 2
            from_x, from_y = way[index, 0] - step * math.cos(heading), way[index, 1] - step * math.sin(heading)
            # Near its ends the way need be no roomier than it can become on a gentle slope.
            last = len(way) - 1
            start = clearance(landscape, way[0, 0], way[0, 1]) + 0.6 * _SETTLED_SPACING * index
            end = clearance(landscape, way[last, 0], way[last, 1]) + 0.6 * _SETTLED_SPACING * (last - index)
            way[index, 0], way[index, 1] = voronoi_point(
                landscape, from_x, from_y, heading, step, min(widest, start, end)
            )
    return way


@compiled
def _evenly(samples: Floats) -> Floats:
    along = np.zeros(len(samples))
    for index in range(1, len(samples)):
        dx, dy = samples[index, 0] - samples[index - 1, 0], samples[index, 1] - samples[index - 1, 1]
        along[index] = along[index - 1] + math.hypot(dx, dy)
    count = int(along[-1] / _SETTLED_SPACING) + 2
    even, at = np.empty((count, 2)), 1
    for index in range(count):
        wanted = along[-1] * index / (count - 1)
        while at < len(samples) - 1 and along[at] < wanted:
            at += 1
        share = (wanted - along[at - 1]) / max(along[at] - along[at - 1], 1e-12)
        for axis in range(2):
            even[index, axis] = samples[at - 1, axis] + share * (samples[at, axis] - samples[at - 1, axis])
    return even


@compiled
def fan(
    landscape: Landscape, start: Floats, headings: Floats, length: float, step: float, radius: float, widest: float
) -> tuple[Floats, Ints, Ints]:
    """A straight-on rollout for each heading: samples (N, MOST_STEPS + 1, 2), the index of the last, and the ending."""
    samples = np.zeros((len(headings), MOST_STEPS + 1, 2))
    lasts, endings = np.zeros(len(headings), np.int64), np.zeros(len(headings), np.int64)
    own_disc = min(clearance(landscape, start[0], start[1]), length)
    for ray in range(len(headings)):
        x, y, travelled, blind = start[0], start[1], 0.0, 0.0
        samples[ray, 0, 0], samples[ray, 0, 1] = x, y
        heading = headings[ray]
        while lasts[ray] < MOST_STEPS and travelled < length and blind < _PEEK:
            to_x, to_y = voronoi_point(landscape, x, y, heading, step, widest)
            if not is_clear(landscape, x, y, to_x, to_y, radius):
                endings[ray] = COLLIDED
                break
            # Half of the slide carries on, which follows a bend without bouncing off a doorpost.
            heading += 0.5 * ((math.atan2(to_y - y, to_x - x) - heading + math.pi) % math.tau - math.pi)
            stride = math.hypot(to_x - x, to_y - y)
            x, y, travelled = to_x, to_y, travelled + stride
            blind += stride * (is_unseen(landscape, x, y) and travelled > own_disc)
            lasts[ray] += 1
            samples[ray, lasts[ray], 0], samples[ray, lasts[ray], 1] = x, y
    return samples, lasts, endings

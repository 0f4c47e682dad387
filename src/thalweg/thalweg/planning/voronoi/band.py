"""Smoothing a route as an elastic band, in field units.

Tension shortens the band, stiffness spreads its bends, and obstacles within ample clearance push it away. The push
keeps its strength up to the centre line and changes sign there, so it holds the band on that line rather than near
it. Each step moves all points sideways at once, by one banded Newton solve.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.compiled import compiled
from thalweg.mapping.clearance import clearance_at
from thalweg.mapping.distance import squared_distance
from thalweg.planning.field.costs import Costs


class Stage(NamedTuple):
    """One stage of the smoothing.

    `steps` Newton steps on points `spacing` apart, while the centre line's blur shrinks from first to last.
    """

    spacing: float
    steps: int
    first_blur: float
    last_blur: float


class Elasticity(NamedTuple):
    """How the band resists bending and obstacles.

    `stiffness` is the length (cells) over which a bend spreads. `push` is the sharpest curvature that obstacles
    hold the band to where there is room (1/cells), and it dies away over `fade` around ample clearance.
    `end_blur` softens the centre line near the ends, which then join it gently.
    """

    stiffness: float
    push: float
    fade: float
    end_blur: float


def recipes(costs: Costs, stiffness: float, spacing: float) -> list[tuple[Elasticity, tuple[Stage, ...]]]:
    """Ways to relax a route, each to be tried if the one before is unsafe. `spacing` is the result's widest."""
    elasticity = Elasticity(stiffness, push=6.5 / costs.ample, fade=0.12 * costs.ample, end_blur=0.5 * costs.ample)
    fine = max(0.7, min(0.4 * costs.radius, 0.9 * spacing))
    coarse = max(1.0, min(1.2 * costs.radius, 0.3 * costs.ample))
    blur = 0.01 * costs.ample
    usual = (
        Stage(coarse, 3, 25 * blur, 12 * blur),
        Stage(coarse, 3, 12 * blur, 6 * blur),
        Stage(2 * fine, 4, 5 * blur, 2 * blur),
    )
    # Where there is next to nothing to spare: close points that never stray from the centre line.
    careful = (Stage(1.0, 8, 0.5, 0.1),) * 3
    return [(elasticity, usual), *((elasticity._replace(stiffness=stiffness * share), careful) for share in (0.6, 0.1))]


def relax(sites: Ints, route: Floats, costs: Costs, elasticity: Elasticity, stages: tuple[Stage, ...]) -> Floats:
    """The band that a polyline (N, 2) settles into. Its ends stay; its safety is for the caller to check."""
    for stage in stages:
        route = resample(route, stage.spacing)
        _relax(sites, route, costs, elasticity, stage, np.zeros((8, len(route) + 2)))
    dense = np.empty((2 * len(route) - 1, 2))
    _subdivide(route, dense)
    return dense


def resample(points: Floats, spacing: float) -> Floats:
    """Evenly spaced points along a polyline, at most `spacing` apart."""
    even = np.empty((max(1, math.ceil(_length(points) / spacing)) + 1, 2))
    _spread(points, even)
    return even


@compiled
def drop_backtracks(points: Floats, window: int) -> int:
    """Where a route comes back within `window` points to where it was, cut the excursion. Returns the new size."""
    count, index = 0, 0
    while index < len(points):
        x, y = points[index, 0], points[index, 1]
        points[count, 0], points[count, 1] = x, y
        count += 1
        following = index + 1
        for later in range(index + 2, min(index + window, len(points))):
            if (points[later, 0] - x) ** 2 + (points[later, 1] - y) ** 2 <= 0.5:
                following = later
        index = following
    return count


@compiled
def _length(points: Floats) -> float:
    total = 0.0
    for index in range(1, len(points)):
        total += _step(points, index)
    return total


@compiled
def _step(points: Floats, index: int) -> float:
    return math.sqrt((points[index, 0] - points[index - 1, 0]) ** 2 + (points[index, 1] - points[index - 1, 1]) ** 2)


@compiled
def _spread(points: Floats, even: Floats) -> None:
    spacing = _length(points) / (len(even) - 1)
    ahead = min(1, len(points) - 1)
    passed, step = 0.0, _step(points, ahead)
    for index in range(len(even)):
        while passed + step < index * spacing and ahead < len(points) - 1:
            passed += step
            ahead += 1
            step = _step(points, ahead)
        share = min(1.0, (index * spacing - passed) / max(step, 1e-12))
        for axis in range(2):
            even[index, axis] = points[ahead - 1, axis] + share * (points[ahead, axis] - points[ahead - 1, axis])


@compiled
def _subdivide(points: Floats, dense: Floats) -> None:
    """Add a point between each two, on the cubic through their neighbours."""
    before_x, before_y = 0.0, 0.0
    for index in range(1, len(points)):
        bend_x, bend_y = _bend(points, index)
        dense[2 * index - 1, 0] = 0.5 * (points[index - 1, 0] + points[index, 0]) - (before_x + bend_x) / 16.0
        dense[2 * index - 1, 1] = 0.5 * (points[index - 1, 1] + points[index, 1]) - (before_y + bend_y) / 16.0
        before_x, before_y = bend_x, bend_y
    for index in range(len(points)):
        dense[2 * index, 0], dense[2 * index, 1] = points[index, 0], points[index, 1]


@compiled
def _relax(sites: Ints, points: Floats, costs: Costs, elasticity: Elasticity, stage: Stage, work: Floats) -> None:
    last = len(points) - 1
    normal_x, normal_y, room, force = work[0], work[1], work[2], work[3]
    diagonal, next_to, beyond = work[4], work[5], work[6]
    spacing = max(_length(points) / last, 1e-3)
    bending = (elasticity.stiffness / spacing) ** 2
    for step in range(stage.steps):
        blur = stage.first_blur * (stage.last_blur / stage.first_blur) ** (step / max(1, stage.steps - 1))
        # Long stretches move freely at first, and settle as the blur shrinks.
        damping = min(5.0, (0.04 * costs.ample / blur) ** 2) * (spacing / costs.ample) ** 2
        for index in range(1, last):
            run, rise = points[index + 1, 0] - points[index - 1, 0], points[index + 1, 1] - points[index - 1, 1]
            scale = 1.0 / max(math.sqrt(run * run + rise * rise), 1e-9)
            normal_x[index], normal_y[index] = -rise * scale, run * scale
        before_x, before_y = 0.0, 0.0
        bend_x, bend_y = _bend(points, min(1, last))
        for index in range(1, last):
            x, y, side_x, side_y = points[index, 0], points[index, 1], normal_x[index], normal_y[index]
            after_x, after_y = _bend(points, index + 1)
            pull_x = bend_x - bending * (before_x - 2.0 * bend_x + after_x)
            pull_y = bend_y - bending * (before_y - 2.0 * bend_y + after_y)
            before_x, before_y, bend_x, bend_y = bend_x, bend_y, after_x, after_y
            near_end = max(0.0, 1.0 - min(index, last - index) * spacing / costs.ample)
            end_blur = near_end * elasticity.end_blur
            room[index], push, firmness = _push(sites, x, y, side_x, side_y, blur, end_blur, costs, elasticity)
            force[index] = pull_x * side_x + pull_y * side_y + push * spacing**2
            joints = 4.0 + (index > 1) + (index < last - 1)
            diagonal[index] = 2.0 + joints * bending + firmness * spacing**2 + damping
            next_to[index] = -(1.0 + 4.0 * bending) * (side_x * normal_x[index + 1] + side_y * normal_y[index + 1])
            beyond[index] = bending * (side_x * normal_x[index + 2] + side_y * normal_y[index + 2])
        _solve(diagonal, next_to, beyond, force, last)
        largest = 0.0
        for index in range(1, last):
            # No point may jump an obstacle, or come closer than the radius unless it is already.
            limit = min(0.6 * room[index], 0.5 * costs.ample)
            move = min(limit, max(-limit, force[index]))
            largest = max(largest, abs(move))
            for _ in range(3):
                x, y = points[index, 0] + move * normal_x[index], points[index, 1] + move * normal_y[index]
                if room[index] - abs(move) > costs.radius + 1.0 or clearance_at(sites, x, y) >= min(
                    costs.radius, clearance_at(sites, points[index, 0], points[index, 1])
                ):
                    points[index, 0], points[index, 1] = x, y
                    break
                move *= 0.4
        if largest < 1e-3:
            return


@compiled
def _bend(points: Floats, index: int) -> tuple[float, float]:
    """The second difference at a point; the ends are free to turn."""
    after = min(index + 1, len(points) - 1)
    inner = 1.0 if after > index else 0.0
    return (
        inner * (points[index - 1, 0] - 2.0 * points[index, 0] + points[after, 0]),
        inner * (points[index - 1, 1] - 2.0 * points[index, 1] + points[after, 1]),
    )


@compiled
def _push(
    sites: Ints,
    x: float,
    y: float,
    side_x: float,
    side_y: float,
    blur: float,
    end_blur: float,
    costs: Costs,
    elasticity: Elasticity,
) -> tuple[float, float, float]:
    """A point's clearance, the obstacles' push on it along `side`, and how fast that push falls as it yields."""
    room, slope = _sense(sites, x, y, 0.0, side_x, side_y)
    fade = elasticity.fade + blur
    reach = costs.ample + 0.3 * fade  # so that a bend round a corner settles at ample clearance, not inside it
    if room >= reach:
        # A cushion, so that a step does not plunge into the reach of an obstacle that it cannot feel yet.
        return room, 0.0, 0.25 * elasticity.push / fade * max(0.0, 1.0 - (room - reach) / fade)
    blur += end_blur * max(0.0, 1.0 - costs.radius / room)
    # The obstacle on the far side is the site of a cell beyond the centre line, if that line is near.
    probe = math.copysign(min(room, 1.5 + 4.0 * blur), slope)
    far_room, far_slope = _sense(sites, x, y, probe, side_x, side_y)
    difference = far_room - room
    blurred = math.sqrt(difference * difference + blur * blur)
    nearer = 0.5 + 0.5 * difference / blurred
    gradient = nearer * slope + (1.0 - nearer) * far_slope
    least = min(room, far_room)

    strength = elasticity.push * min(1.0, (reach - least) / fade)
    rate = elasticity.push / max(fade, reach - least)  # the secant, so that no step overshoots the reach
    if least < costs.snug:
        steepness = 3.0 / (costs.radius * (costs.snug - costs.radius))
        strength += steepness * (costs.snug - least)
        rate += steepness
    firmness = rate * gradient * gradient + strength * (slope - far_slope) ** 2 / (2.0 * blurred)
    return least, strength * gradient, firmness


@compiled
def _sense(sites: Ints, x: float, y: float, offset: float, side_x: float, side_y: float) -> tuple[float, float]:
    """Distance from a point to the site of the cell `offset` to its side, and that distance's slope along `side`."""
    column = min(sites.shape[1] - 1.0, max(0.0, x + offset * side_x + 0.5))
    row = min(sites.shape[0] - 1.0, max(0.0, y + offset * side_y + 0.5))
    site = sites[np.uint64(row), np.uint64(column)]
    distance = math.sqrt(squared_distance(site, x, y))
    return distance, ((x - (site & 0xFFFF)) * side_x + (y - (site >> 16)) * side_y) / max(distance, 1e-9)


@compiled
def _solve(diagonal: Floats, next_to: Floats, beyond: Floats, values: Floats, stop: int) -> None:
    """Solve a symmetric five-diagonal system over rows 1 to `stop`, in place."""
    for index in range(1, stop):
        inverse = 1.0 / diagonal[index]
        first, second = next_to[index] * inverse, beyond[index] * inverse
        diagonal[index + 1] -= first * next_to[index]
        next_to[index + 1] -= first * beyond[index]
        diagonal[index + 2] -= second * beyond[index]
        values[index + 1] -= first * values[index]
        values[index + 2] -= second * values[index]
        next_to[index], beyond[index] = first, second
        values[index] *= inverse
    values[stop] = values[stop + 1] = 0.0
    for index in range(stop - 1, 0, -1):
        values[index] -= next_to[index] * values[index + 1] + beyond[index] * values[index + 2]

"""How exposed the robot is to the things in a forecast, at one moment of a dodge."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thalweg.compiled import single, unsigned, vectorized
from thalweg.control.avoidance.forecast import RADIUS, SPREAD, VX, VY, X, Y

NEAR = 4.0  # m from a person within which others may step out
_PERSON = single(0.35)  # m of radius
_TAIL = single(2.5)  # standard deviations beyond which a thing is no risk
_STEADY = single(0.35)  # share of the forecast's spread that a thing which does not stray keeps within
_UNWATCHED = single(2.0)  # times the spread of a thing out of view, whose turns will go unanswered
_DRIVING_IN = single(6.0)  # times a contact's cost, for each m/s of the robot's own towards the thing
_ZERO, _HALF, _ONE, _FAR = single(0), single(0.5), single(1), single(1000)
_UNITS = single(1e5)  # to the metre; a loop that looks for the least is vectorized only in integers


class ExposedBody(NamedTuple):
    """The footprint's box and rounding, its outer radius, and the `personal_space` that it keeps (m).

    The share `strays` of things is taken to stray as far as the forecast says; a slow robot that feared that of all
    could only flee. The lidar sees the bearings whose cosine is at least `least_cosine`.
    """

    back: float
    front: float
    right: float
    left: float
    rounding: float
    outer: float
    personal_space: float
    strays: float
    least_cosine: float


@vectorized
def exposure(
    body: ExposedBody,
    movers: NDArray[np.float32],
    pose: tuple[float, float, float, float],
    velocity: tuple[float, float],
    arc: tuple[float, float, float],
) -> tuple[float, float, float, float]:
    """For one step of a forecast, a pose (x, y, cos, sin), and an `arc`'s direction and half its curvature.

    Gives the contacts that are expected in a second, each weighted by its length (m) and by the robot's speed towards
    it; how deep it is in others' personal space; the free run (m) along the arc; and the gap (m) to the nearest person
    who is not behind, which is `NEAR` at most.
    """
    x, y, cos, sin = single(pose[0]), single(pose[1]), single(pose[2]), single(pose[3])
    vx, vy, way_x, way_y = single(velocity[0]), single(velocity[1]), single(arc[0]), single(arc[1])
    back, front, right, left = single(body.back), single(body.front), single(body.right), single(body.left)
    rounding, outer, space = single(body.rounding), single(body.outer), single(max(body.personal_space, 0.01))
    bend, strays, edge = single(arc[2]), single(body.strays), single(body.least_cosine)
    contacts, crowding, free_run, nearest = _ZERO, _ZERO, np.int32(_FAR * _UNITS), np.int32(NEAR * _UNITS)
    for signed in range(movers.shape[1]):
        index = unsigned(signed)
        dx, dy, radius = movers[X, index] - x, movers[Y, index] - y, movers[RADIUS, index]
        ahead, beside, size = cos * dx + sin * dy, cos * dy - sin * dx, radius + outer
        distance = max(math.sqrt(dx * dx + dy * dy), single(1e-6))
        spread = movers[SPREAD, index] * (_UNWATCHED if ahead < edge * distance else _ONE)
        lengthwise, sideways = max(back - ahead, ahead - front), max(right - beside, beside - left)
        out_x, out_y = max(lengthwise, _ZERO), max(sideways, _ZERO)
        gap = math.sqrt(out_x * out_x + out_y * out_y) + min(max(lengthwise, sideways), _ZERO) - rounding - radius
        along = way_x * ahead + way_y * beside
        across = way_x * beside - way_y * ahead - bend * along * along
        overlap = size * size - across * across
        run = along - math.sqrt(max(overlap, _ZERO))
        free_run = min(free_run, np.int32(_UNITS * (run if (along > _ZERO) & (overlap > _ZERO) else _FAR)))
        nearest = min(nearest, np.int32(_UNITS * (gap if (radius < _PERSON) & (along > -radius) else _FAR)))
        depth = min(max(_ONE - gap / space, _ZERO), _ONE)
        crowding += depth * depth
        chance = strays * _chance(gap, spread, size) + (_ONE - strays) * _chance(gap, _STEADY * spread, size)
        passing_x, passing_y = cos * vx - sin * vy - movers[VX, index], sin * vx + cos * vy - movers[VY, index]
        towards = min(max((vx * ahead + vy * beside) / distance, _ZERO), single(0.3))
        passing = math.sqrt(passing_x * passing_x + passing_y * passing_y)
        contacts += chance * (_HALF + passing) * (_ONE + _DRIVING_IN * towards)
    return float(contacts), float(crowding), float(free_run) / _UNITS, float(nearest) / _UNITS


@vectorized
def _chance(gap: float, spread: float, size: float) -> float:
    """Of touching a thing that is forecast to leave a `gap`, give or take `spread`; `size` is both radii (m)."""
    share = max(_ZERO, _ONE - gap / (_TAIL * spread if gap > _ZERO else spread + single(0.1)))
    return _HALF * share * (share * share if gap > _ZERO else _ONE) * size / (size + spread)

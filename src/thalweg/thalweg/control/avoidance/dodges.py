"""Driving a dodge through a forecast with the base's own dynamics, and pricing it in seconds.

A dodge is two stages, each a direction of travel (rad; NaN for along the route), a speed (m/s; negative for
backwards) and the time (s) at which it ends. After them the robot makes for the route at its cruising speed.
"""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import borrowing, widen
from thalweg.control.avoidance.forecast import RADIUS, SPREAD, VX, VY, X, Y
from thalweg.control.vehicle import VehicleModel

ROUTE_SPACING, FIELD_RESOLUTION = 0.2, 0.05  # m
ON_ROUTE = 0.25  # m within which the controller, which knows the scenery better, is trusted to keep clear of it
_TURN_GAIN = 5.0  # 1/s
_TAIL = 2.5  # standard deviations beyond which a thing is no risk
_STEADY = 0.35  # share of the forecast's spread that a thing which does not stray keeps within
_DRIVING_IN = 6.0  # times a contact's cost, for each m/s of the robot's own towards the thing
_CROWDING = 1.0  # s for each second spent deep in someone's personal space
_PERSON, _NEAR = 0.35, 4.0  # m of a person's radius, and m from one within which others may step out
_WALKING = 1.2  # m/s that is slow enough beside them
_CAUTION = 2.0  # s for each second, and each (m/s)^2 above that speed
_JERKING, _WEAVING = 0.01, 0.0007  # s for each second at 1 m/s^2, and at 1 rad/s^2; they go by the square
_UNWATCHED = 2.0  # times the spread of a thing out of view, whose turns will go unanswered
_SCENERY = 20.0  # s for a stage that runs into it
_LINGER = 2.0  # s spent at the goal
_CREEP = 0.1  # m/s


class Encounter(NamedTuple):
    """One cycle's problem, in the robot's frame.

    `box` is the footprint's back, front, right, left and rounding, and `discs` rows of x and radius that cover it.
    `field` is a square about the robot of distances (m) to the scenery, and `back_room` the seen floor (m) behind.
    The guard is expected to hold the speed to what stops after `reaction` (s) at `braking` (m/s^2).
    A certain contact costs `contact` (s) for each metre that it lasts. Later risks count for less, at the rate
    `fading` (1/s), since there will be time to answer them. The share `strays` of things is taken to stray as far
    as the forecast says; a slow robot that feared that of all could only flee. The lidar sees the bearings
    whose cosine is at least `least_cosine`.
    """

    vehicle: VehicleModel
    box: Floats
    discs: Floats
    reaction: float
    braking: float
    personal_space: float
    contact: float
    fading: float
    strays: float
    least_cosine: float
    velocity: tuple[float, float, float]
    route: Floats
    ends: bool
    times: Floats
    movers: Floats
    field: Floats
    back_room: float


class Priced(NamedTuple):
    """`cost` (s) includes `risk`. The rest is as of now: the command, `off_course` (rad), `off_route` (m), and the
    speed to `cruise` at (m/s)."""

    cost: float
    risk: float
    off_course: float
    off_route: float
    cruise: float
    vx: float
    vy: float
    wz: float


@borrowing
def cheapest(encounter: Encounter, dodges: Floats, handicaps: Floats) -> tuple[int, Priced]:
    """Of (N, 6), each with a handicap (s) added to its cost. It is quickest if the good ones come first."""
    best, least = 0, np.inf
    for index in range(len(dodges)):
        cost = price(encounter, dodges[index], least - handicaps[index]).cost + handicaps[index]
        if cost < least:
            best, least = index, cost
    return best, price(encounter, dodges[best], np.inf)


@borrowing
def price(encounter: Encounter, dodge: Floats, bound: float) -> Priced:
    """The cost is infinite as soon as it is sure to pass `bound`."""
    vehicle, route, last = encounter.vehicle, encounter.route, len(encounter.route) - 1
    (vx, vy, wz), x, y, yaw, cos, sin = encounter.velocity, 0.0, 0.0, 0.0, 1.0, 0.0
    progress, time, risk, penalty, backed, arrived_at = widen(0), 0.0, 0.0, 0.0, 0.0, np.inf
    room, is_stuck, allowed = _room(encounter, x, y, cos, sin), False, np.inf
    cruise = _watch(encounter, widen(0), (x, y, cos, sin), (vx, vy), (1.0, 0.0, 0.0))[2]
    least_room, first = min(vehicle.margin, room - 0.005), Priced(0.0, 0.0, 0.0, 0.0, cruise, 0.0, 0.0, 0.0)
    for step in range(len(encounter.times)):
        seconds, stage = encounter.times[step] - time, 0 if time < dodge[2] else 3 if time < dodge[5] else 6
        progress, off_route = _progress(route, progress, x, y)
        carrot = min(last, progress + int((0.5 + 0.4 * vehicle.speed + 1.5 * off_route) / ROUTE_SPACING))
        bearing = math.atan2(route[carrot, 1] - y, route[carrot, 0] - x)
        to_end = math.sqrt((route[last, 0] - x) ** 2 + (route[last, 1] - y) ** 2)
        course, speed = (dodge[stage], dodge[stage + 1]) if stage < 6 else (np.nan, cruise)
        follows = math.isnan(course)
        if follows and encounter.ends and carrot == last:
            speed = min(speed, math.sqrt(2 * vehicle.acceleration * to_end), 2 * to_end)
            arrived_at = min(arrived_at, time) if to_end < 0.1 and stage == 6 else arrived_at
        if not (follows and off_route < ON_ROUTE):
            allowed = min(allowed, _CREEP + vehicle.speed_per_clearance * max(0.0, room - vehicle.margin))
        error = _wrapped((bearing if follows else course) - yaw)
        wanted = _command(vehicle, error, _wrapped(bearing - yaw), speed * (not is_stuck), vx)
        if step == 0:
            first = Priced(0.0, 0.0, abs(error), off_route, cruise, *wanted)
            allowed = _watch(encounter, step, (x, y, cos, sin), (vx, vy), wanted)[1]
        share = min(1.0, allowed / max(math.sqrt(wanted[0] ** 2 + wanted[1] ** 2), 1e-9))
        gain_x, gain_y, gain_z = share * wanted[0] - vx, share * wanted[1] - vy, share * wanted[2] - wz
        reached = min(1.0, vehicle.acceleration * seconds / max(math.sqrt(gain_x**2 + gain_y**2), 1e-9))
        gain_x, gain_y = gain_x * reached, gain_y * reached
        gain_z = min(max(gain_z, -vehicle.turn_acceleration * seconds), vehicle.turn_acceleration * seconds)
        penalty += (_JERKING * (gain_x**2 + gain_y**2) + _WEAVING * gain_z**2) / seconds
        turn, forward, left = (wz + 0.7 * gain_z) * seconds, (vx + gain_x / 2) * seconds, (vy + gain_y / 2) * seconds
        forward, left = forward - left * turn / 2, left + forward * turn / 2
        x, y, yaw = x + cos * forward - sin * left, y + sin * forward + cos * left, yaw + turn
        vx, vy, wz, cos, sin, time = vx + gain_x, vy + gain_y, wz + gain_z, math.cos(yaw), math.sin(yaw), time + seconds
        room, backed = _room(encounter, x, y, cos, sin), backed + max(0.0, -forward)
        is_blocked = room < least_room and not (follows and off_route < ON_ROUTE)
        if not is_stuck and (is_blocked or backed > encounter.back_room):
            is_stuck, vx, vy, penalty = True, 0.0, 0.0, penalty + _SCENERY * math.exp(-time) * (stage < 6)
        least_room = min(vehicle.margin, room - 0.005)
        danger, allowed, cruise = _watch(encounter, step, (x, y, cos, sin), (vx, vy), wanted)
        if not (follows and off_route < ON_ROUTE):  # what stands may be someone who is about to move
            danger += _CROWDING * max(0.0, 1 - max(room, 0.0) / (encounter.personal_space + 0.1)) ** 2 * (0.3 + abs(vx))
        risk += danger * seconds * math.exp(-encounter.fading * time)
        if time > arrived_at + _LINGER:
            break
        if risk + penalty + min(arrived_at, time + max(0.0, to_end - 0.1) / vehicle.speed - seconds) > bound:
            return Priced(np.inf, risk, *first[2:])
    if arrived_at == np.inf:
        carrot = min(last, progress + int((1.0 + 2 * vehicle.speed) / ROUTE_SPACING))
        dx, dy = route[carrot, 0] - x, route[carrot, 1] - y
        way = math.sqrt(dx * dx + dy * dy)
        closing = ((cos * vx - sin * vy) * dx + (sin * vx + cos * vy) * dy) / max(way, 1e-6)
        arrived_at = time + (way + (last - carrot) * ROUTE_SPACING) / vehicle.speed
        arrived_at += (vehicle.speed - closing) ** 2 / (2 * vehicle.acceleration * vehicle.speed)
    return Priced(arrived_at + risk + penalty, risk, *first[2:])


@borrowing
def _wrapped(angle: float) -> float:
    return angle - math.tau * math.floor(angle / math.tau + 0.5)


@borrowing
def _progress(route: Floats, index: int, x: float, y: float) -> tuple[int, float]:
    """The nearest point from `index` on, and how far (m) the robot is beside the route."""
    least = (route[index, 0] - x) ** 2 + (route[index, 1] - y) ** 2
    nearest = index
    for later in range(index + 1, len(route)):
        gap = (route[later, 0] - x) ** 2 + (route[later, 1] - y) ** 2
        if gap >= least:
            break
        nearest, least = later, gap
    return nearest, math.sqrt(max(0.0, least - ROUTE_SPACING**2 / 4))


@borrowing
def _command(vehicle: VehicleModel, course: float, route: float, speed: float, vx: float) -> tuple[float, float, float]:
    """Towards a course (rad, from the heading). A base that slides turns to the bearing of its `route` meanwhile."""
    forward, left, error = 0.0, 0.0, route
    if vehicle.side_speed:
        forward, left = math.cos(course), math.sin(course)
        top = (vehicle.speed if forward >= 0 else vehicle.reverse_speed) / max(abs(forward), 1e-9)
        speed = min(abs(speed), top, vehicle.side_speed / max(abs(left), 1e-9))
    else:
        error = _wrapped(course + math.pi) if speed < 0 else course
        forward = max(0.0, math.cos(error))
    rate = min(vehicle.turn_rate, math.sqrt(2 * vehicle.turn_acceleration * abs(error)), _TURN_GAIN * abs(error))
    rate = min(rate, vehicle.side_acceleration / max(abs(vx), 1e-9)) * (speed != 0)
    return speed * forward, speed * left, math.copysign(rate, error)


@borrowing
def _room(encounter: Encounter, x: float, y: float, cos: float, sin: float) -> float:
    """Between the footprint and the scenery (m)."""
    field, discs, room = encounter.field, encounter.discs, 1.0
    for disc in range(len(discs)):
        column = (x + cos * discs[disc, 0]) / FIELD_RESOLUTION + len(field) // 2
        row = (y + sin * discs[disc, 0]) / FIELD_RESOLUTION + len(field) // 2
        if 0 <= column < len(field) - 1 and 0 <= row < len(field) - 1:
            left, below = int(column), int(row)
            right, up = column - left, row - below
            low = (1 - right) * field[below, left] + right * field[below, left + 1]
            high = (1 - right) * field[below + 1, left] + right * field[below + 1, left + 1]
            room = min(room, (1 - up) * low + up * high - discs[disc, 1])
    return room


@borrowing
def _chance(gap: float, spread: float, size: float) -> float:
    """Of touching a thing that is forecast to leave a `gap`, give or take `spread`; `size` is both radii (m)."""
    near = 0.5 * max(0.0, 1 - gap / (_TAIL * spread)) ** 3 if gap > 0 else 0.5 - 0.5 * gap / (spread + 0.1)
    return near * size / (size + spread)


@borrowing
def _watch(
    encounter: Encounter,
    step: int,
    pose: tuple[float, float, float, float],
    velocity: tuple[float, float],
    wanted: tuple[float, float, float],
) -> tuple[float, float, float]:
    """The cost (s) of each second at a pose (x, y, cos, sin); the speed (m/s) that the guard allows along the `wanted`
    command, since it takes every thing to stay where it is; and the speed to cruise at, which is lower near people."""
    (x, y, cos, sin), (vx, vy), movers, box = pose, velocity, encounter.movers, encounter.box
    top, reaction, braking = encounter.vehicle.speed, encounter.reaction, encounter.braking
    pace, outer = max(math.sqrt(wanted[0] ** 2 + wanted[1] ** 2), 1e-9), encounter.vehicle.outer_radius
    way_x, way_y, bend = wanted[0] / pace, wanted[1] / pace, min(max(0.5 * wanted[2] / pace, -0.5), 0.5)
    stopping, danger, free_run = top * reaction + top**2 / (2 * braking), 0.0, np.inf
    nearest = _NEAR
    for index in range(movers.shape[1]):
        dx, dy = movers[step, index, X] - x, movers[step, index, Y] - y
        radius, spread = movers[step, index, RADIUS], movers[step, index, SPREAD]
        if (
            dx * dx + dy * dy
            > (outer + radius + max(stopping, _NEAR, _TAIL * _UNWATCHED * spread, encounter.personal_space)) ** 2
        ):
            continue
        ahead, beside = cos * dx + sin * dy, cos * dy - sin * dx
        if ahead < encounter.least_cosine * math.sqrt(dx * dx + dy * dy):
            spread *= _UNWATCHED
        along = way_x * ahead + way_y * beside
        across = abs(way_x * beside - way_y * ahead - bend * along**2)
        if along > 0 and across < radius + outer:
            free_run = min(free_run, along - math.sqrt((radius + outer) ** 2 - across**2))
        lengthwise, sideways = max(box[0] - ahead, ahead - box[1]), max(box[2] - beside, beside - box[3])
        gap = math.sqrt(max(lengthwise, 0.0) ** 2 + max(sideways, 0.0) ** 2) + min(max(lengthwise, sideways), 0.0)
        gap -= box[4] + radius
        nearest = min(nearest, gap if radius < _PERSON and along > -radius else _NEAR)
        if gap < encounter.personal_space:
            danger += _CROWDING * min(1.0, 1 - gap / max(encounter.personal_space, 0.01)) ** 2
        if gap < _TAIL * spread:
            chance = encounter.strays * _chance(gap, spread, radius + outer)
            chance += (1 - encounter.strays) * _chance(gap, _STEADY * spread, radius + outer)
            their_x, their_y = movers[step, index, VX], movers[step, index, VY]
            passing = math.sqrt((cos * vx - sin * vy - their_x) ** 2 + (sin * vx + cos * vy - their_y) ** 2)
            towards = max(0.0, vx * ahead + vy * beside) / max(math.sqrt(dx * dx + dy * dy), 1e-6)
            danger += encounter.contact * chance * (0.5 + passing) * (1 + _DRIVING_IN * min(towards, 0.3))
    cruise = min(top, _WALKING + (top - _WALKING) * (max(nearest, 0.0) / _NEAR) ** 3)
    danger += _CAUTION * max(0.0, math.sqrt(vx * vx + vy * vy) - cruise - 0.2) ** 2
    return danger, braking * (math.sqrt(reaction**2 + 2 * max(0.0, free_run) / braking) - reaction), cruise

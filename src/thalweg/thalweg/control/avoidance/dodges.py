"""Driving a dodge through a forecast with the base's own dynamics, and pricing it in seconds.

A dodge is two stages, each a direction of travel (rad; NaN for along the route), a speed (m/s; negative for
backwards) and the time (s) at which it ends. After them the robot makes for the route at its cruising speed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Floats
from thalweg.compiled import borrowing, widen
from thalweg.control.avoidance.exposure import NEAR, ExposedBody, exposure
from thalweg.control.vehicle import VehicleModel

ROUTE_SPACING, FIELD_RESOLUTION = 0.2, 0.05  # m
ON_ROUTE = 0.25  # m within which the controller, which knows the scenery better, is trusted to keep clear of it
_TURN_GAIN = 5.0  # 1/s
_CROWDING = 1.0  # s for each second spent deep in someone's personal space
_WALKING = 1.2  # m/s that is slow enough beside people
_CAUTION = 2.0  # s for each second, and each (m/s)^2 above that speed
_JERKING, _WEAVING = 0.01, 0.0007  # s for each second at 1 m/s^2, and at 1 rad/s^2; they go by the square
_SCENERY = 20.0  # s for a stage that runs into it
_LINGER = 2.0  # s spent at the goal
_CREEP = 0.1  # m/s


class Encounter(NamedTuple):
    """One cycle's problem, in the robot's frame.

    `discs` are rows of x and radius that cover the footprint.
    `field` is a square about the robot of distances (m) to the scenery, and `back_room` the seen floor (m) behind.
    The guard is expected to hold the speed to what stops after `reaction` (s) at `braking` (m/s^2).
    A certain contact costs `contact` (s) for each metre that it lasts. Later risks count for less, at the rate
    `fading` (1/s), since there will be time to answer them.
    """

    vehicle: VehicleModel
    body: ExposedBody
    discs: Floats
    reaction: float
    braking: float
    contact: float
    fading: float
    velocity: tuple[float, float, float]
    route: Floats
    ends: bool
    times: Floats
    movers: NDArray[np.float32]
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
            closeness = max(0.0, 1 - max(room, 0.0) / (encounter.body.personal_space + 0.1))
            danger += _CROWDING * closeness**2 * (0.3 + abs(vx))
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
def _watch(
    encounter: Encounter,
    step: int,
    pose: tuple[float, float, float, float],
    velocity: tuple[float, float],
    wanted: tuple[float, float, float],
) -> tuple[float, float, float]:
    """The cost (s) of each second at a pose (x, y, cos, sin); the speed (m/s) that the guard allows along the `wanted`
    command, since it takes every thing to stay where it is; and the speed to cruise at, which is lower near people."""
    top, reaction, braking, (vx, vy) = encounter.vehicle.speed, encounter.reaction, encounter.braking, velocity
    pace = max(math.sqrt(wanted[0] ** 2 + wanted[1] ** 2), 1e-9)
    arc = wanted[0] / pace, wanted[1] / pace, min(max(0.5 * wanted[2] / pace, -0.5), 0.5)
    contacts, crowding, free_run, nearest = exposure(encounter.body, encounter.movers[step], pose, velocity, arc)
    cruise = min(top, _WALKING + (top - _WALKING) * (max(nearest, 0.0) / NEAR) ** 3)
    haste = max(0.0, math.sqrt(vx * vx + vy * vy) - cruise - 0.2)
    danger = encounter.contact * contacts + _CROWDING * crowding + _CAUTION * haste**2
    return danger, braking * (math.sqrt(reaction**2 + 2 * max(0.0, free_run) / braking) - reaction), cruise

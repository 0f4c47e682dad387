"""Planning in space and time among moving obstacles: go on, slow down, wait, pass behind or ahead, or back away."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.control.avoidance.candidates import FIRST_NEW, ONWARDS, candidates, carried_over, dodge_lattice
from thalweg.control.avoidance.dodges import FIELD_RESOLUTION, ON_ROUTE, ROUTE_SPACING, Encounter, cheapest, price
from thalweg.control.avoidance.exposure import ExposedBody
from thalweg.control.avoidance.forecast import TIMES, forecast
from thalweg.control.controller import Situation
from thalweg.control.vehicle import VehicleModel
from thalweg.geometry.pose import Pose, Twist
from thalweg.mapping.distance import distance_field
from thalweg.mapping.nearby import cells_near
from thalweg.robot.robot_file import Robot
from thalweg.sensing.tracking.tracks import NO_TRACKS, Tracks

_CONTACT, _FADING = 14.0, 1.2  # see `Encounter`; for a nimble robot
_NIMBLE, _OUTRUNNING = 2.0, 1.6  # a robot is nimble at that speed (m/s), or at that many times the fastest thing's
_NO_RISK = 0.03  # s
_ON_COURSE = 0.35  # rad within which the controller takes over again
_GUARD_REACTION, _GUARD_BRAKES = 0.22, 0.5  # s, and share of the acceleration: how the guard usually stops
_FIELD_REACH = 3.2  # m
_FOR_CHANGING, _FOR_LEAVING = 0.05, 0.1  # s by which a new dodge must win, and one that leaves the route
_COMMITMENT = 0.15  # share of the last one's risk that a new one must save besides


class YieldAction(NamedTuple):
    """Let the controller steer at no more than `speed` (m/s), or send `twist` if there is one."""

    speed: float = math.inf
    twist: Twist | None = None


class YieldPolicy:
    """Tries dodges against the tracks' forecast, and takes the quickest once risk is priced in.

    It keeps `room` (m) from things if it can. Commands take effect `latency` (s) after a situation's moment.
    """

    def __init__(self, robot: Robot, vehicle: VehicleModel, room: float, latency: float) -> None:
        footprint = robot.footprint
        (back, right), (front, left) = footprint.corners.min(axis=0), footprint.corners.max(axis=0)
        reaction = _GUARD_REACTION + robot.drive.delay + max(robot.drive.time_constant)
        braking = _GUARD_BRAKES * robot.limits.acceleration
        limits = robot.limits  # a dodge may use all of them
        agile = vehicle._replace(turn_rate=limits.turn_rate, turn_acceleration=limits.turn_acceleration)
        agile = agile._replace(acceleration=limits.acceleration, side_acceleration=limits.acceleration)
        vehicle = VehicleModel(*map(float, agile))
        least_cosine = math.cos(min(math.pi, robot.lidar.field_of_view / 2)) if robot.lidar else -1.0
        sizes = back, front, right, left, footprint.rounding, vehicle.outer_radius, room
        body = ExposedBody(*map(float, (*sizes, 1.0, least_cosine)))
        self._latency, self._lattice, self._cycles = latency, dodge_lattice(vehicle), 0
        self._last: tuple[float, float, Floats] | None = None  # the time, the heading and the dodge then
        self._is_steering = False
        self._alone = Encounter(
            vehicle=vehicle,
            body=body,
            discs=_discs(body),
            reaction=float(reaction),
            braking=float(braking),
            contact=_CONTACT,
            fading=_FADING,
            velocity=(0.0, 0.0, 0.0),
            route=np.zeros((2, 2)),
            ends=True,
            times=TIMES,
            movers=np.empty((len(TIMES), 6, 0), np.float32),
            field=np.ones((2, 2)),
            back_room=0.0,
        )
        cheapest(self._alone, self._lattice[:1], np.zeros(1))  # loads the loops before anyone is met
        candidates(vehicle, ONWARDS, self._lattice, 0.0, 0)
        forecast(NO_TRACKS, Pose(), 0.0, 0.0)
        price(self._alone, ONWARDS, math.inf)
        distance_field(np.ones((2, 2), dtype=bool))

    def decide(self, situation: Situation, pose: Pose, heading: float | None = None) -> YieldAction:
        """For a robot at `pose` on the situation's path, or going straight along a `heading` (rad), in odom."""
        last, self._last, was_steering, self._is_steering = self._last, None, self._is_steering, False
        if not len(situation.tracks) or not situation.speed_limit:
            return YieldAction()
        encounter = self._encounter(situation, pose, heading)
        onwards = price(encounter, ONWARDS, math.inf)
        if onwards.risk < _NO_RISK and not (was_steering and onwards.off_course > _ON_COURSE):
            return _at_most(onwards.cruise, encounter)
        encounter = _with_scenery(encounter, situation, pose)
        dodges, handicaps = self._candidates(encounter, last, situation.time, pose.yaw)
        index, best = cheapest(encounter, dodges, handicaps)
        self._last, (course, speed, until) = (situation.time, pose.yaw, dodges[index]), dodges[index, :3]
        if until <= 0:
            course, speed = math.nan, best.cruise
        if math.isnan(course) and best.off_route < ON_ROUTE and (best.off_course < _ON_COURSE or not was_steering):
            return _at_most(speed, encounter)
        self._is_steering = True
        return YieldAction(twist=Twist(best.vx, best.vy, best.wz))

    def _encounter(self, situation: Situation, pose: Pose, heading: float | None) -> Encounter:
        vehicle = self._alone.vehicle
        vehicle = vehicle._replace(speed=float(min(vehicle.speed, situation.speed_limit)))
        path, farthest = situation.path, vehicle.speed * (TIMES[-1] + 2) + 1
        stations = np.arange(2 + int(min(path.length, farthest) / ROUTE_SPACING)) * ROUTE_SPACING
        if heading is None:
            route = pose.inverse().apply(path.points_at(stations))
        else:
            bearing = heading - pose.yaw
            route = np.outer(stations, (math.cos(bearing), math.sin(bearing)))
        time = situation.time + situation.lead + self._latency
        movers = forecast(situation.tracks, pose, time, vehicle.speed + vehicle.outer_radius)
        (vx, vy, wz), route, ends = map(float, situation.velocity), np.ascontiguousarray(route), path.length < farthest
        wary = _wary(self._alone, situation.tracks)
        return wary._replace(vehicle=vehicle, velocity=(vx, vy, wz), route=route, ends=bool(ends), movers=movers)

    def _candidates(
        self, encounter: Encounter, last: tuple[float, float, Floats] | None, time: float, yaw: float
    ) -> tuple[Floats, Floats]:
        """Dodges, and their handicaps (s)."""
        kept, self._cycles = carried_over(last[2], yaw - last[1], time - last[0]) if last else ONWARDS, self._cycles + 1
        x, y = encounter.route[min(8, len(encounter.route) - 1)].tolist()
        dodges = candidates(encounter.vehicle, kept, self._lattice, math.atan2(y, x), self._cycles)
        handicaps = _FOR_LEAVING * ~np.isnan(dodges[:, 0])
        if last:  # in a tight spot, changing sides would use up the time that either side needs
            risk = 0.0 if math.isnan(kept[0]) else price(encounter, dodges[0], math.inf).risk
            handicaps[FIRST_NEW:] += _FOR_CHANGING + _COMMITMENT * risk
        return dodges, handicaps


def _wary(encounter: Encounter, tracks: Tracks) -> Encounter:
    """A robot that is slow beside what moves must keep clear sooner, and its detours cost more."""
    nimble = min(_NIMBLE, _OUTRUNNING * float(np.hypot(*tracks.velocities.T).max()))
    slowness = min(max(nimble / encounter.vehicle.speed, 1.0), 3.0)
    body = encounter.body._replace(strays=1 / slowness)
    return encounter._replace(body=body, contact=_CONTACT * slowness**2, fading=_FADING / slowness)


def _at_most(speed: float, encounter: Encounter) -> YieldAction:
    return YieldAction(float(speed) if speed < encounter.vehicle.speed else math.inf)


def _discs(body: ExposedBody) -> Floats:
    back, front, right, left, rounding = body[:5]
    width = max(left, -right)
    count = max(1, round((front - back) / max(width, 0.1)))
    half = (front - back) / (2 * count)
    return np.array([(back + (2 * index + 1) * half, math.hypot(half, width) + rounding) for index in range(count)])


def _with_scenery(encounter: Encounter, situation: Situation, pose: Pose) -> Encounter:
    back, _, right, left, rounding = encounter.body[:5]
    x, y = cells_near(situation.grid, pose, 1.5 - back + rounding, unknown=True).T
    behind = x[(x < back) & (right - rounding < y) & (y < left + rounding)]
    back_room = max(0.0, back - rounding - float(behind.max(initial=back - rounding - 1.5)) - 0.03)
    points = situation.scenery(pose, _FIELD_REACH)
    if not len(points):
        return encounter._replace(back_room=back_room)
    half = round(_FIELD_REACH / FIELD_RESOLUTION) + 2
    blocked = np.zeros((2 * half + 1, 2 * half + 1), dtype=bool)
    columns, rows = (np.round(points / FIELD_RESOLUTION).astype(int) + half).T
    blocked[rows, columns] = True
    return encounter._replace(field=distance_field(blocked).astype(float) * FIELD_RESOLUTION, back_room=back_room)

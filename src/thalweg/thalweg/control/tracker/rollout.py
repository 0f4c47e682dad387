"""Trying one way of pursuing a lane: where it leads, and how fast it may be driven."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.control.vehicle import LANE_SPACING, VehicleModel
from thalweg.geometry.footprint import outline_distance

FORWARDS, BACKWARDS, FACING_AHEAD, FACING_GOAL = 0, 1, 2, 3  # the last two need a holonomic base
_STEP = 0.05  # m
_TURN_STEP = 0.1  # rad
_MAX_STEPS = 160
_SLOWEST = 0.1  # m/s
_ELBOW_ROOM, _COST_OF_CROWDING = 0.25, 8.0  # m, and s for each square metre given up of it along the way
_TURN_GAIN = 5.0  # 1/s
_COST_OF_BLOCKING = 2.0  # s
_COST_OF_SHORTFALL = 12.0  # s for each metre of the lane that a blocked rollout leaves undriven


class Pursuit(NamedTuple):
    """One way of following a lane: a `mode` from those above, steering at the point `lookahead` (m) on, and first
    turning on the spot whenever the robot faces more than `pivot_above` (rad) away from where it should."""

    mode: int
    lookahead: float
    pivot_above: float


class PursuitProblem(NamedTuple):
    """One cycle's problem, in the frame in which the robot will stand when this cycle's command takes effect.

    `lane` (N >= 2, 2) ends at `end_speed` (m/s). `unseen` points bar turning and reversing where the robot stands;
    driving forwards will show what is there.
    """

    corners: Floats
    vehicle: VehicleModel
    obstacles: Floats
    unseen: Floats
    lane: Floats
    goal_heading: float
    end_speed: float


class Rollout(NamedTuple):
    """`cost` (s) to the end of the lane, metres `driven` before being blocked, and the first command."""

    cost: float
    driven: float
    blocked: bool
    vx: float
    vy: float
    wz: float


@compiled
def clearance_at(
    corners: Floats, vehicle: VehicleModel, obstacles: Floats, x: float, y: float, yaw: float, cap: float
) -> float:
    """Distance (m) from the footprint at a pose to the nearest obstacle, or `cap` if that is less."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    nearest = cap
    for index in range(len(obstacles)):
        dx, dy = obstacles[index, 0] - x, obstacles[index, 1] - y
        if dx * dx + dy * dy < (vehicle.outer_radius + nearest) ** 2:
            nearest = min(
                nearest, outline_distance(corners, vehicle.rounding, cos * dx + sin * dy, cos * dy - sin * dx)
            )
    return nearest


@compiled
def _carrot(lane: Floats, progress: float, x: float, y: float, lookahead: float) -> tuple[float, float, float]:
    """Progress along the lane (in points) of the place nearest (x, y), and the point `lookahead` (m) past it."""
    last, nearest = len(lane) - 1, np.inf
    for index in range(int(progress), min(int(progress) + 5, last)):
        along_x, along_y = lane[index + 1, 0] - lane[index, 0], lane[index + 1, 1] - lane[index, 1]
        dx, dy = x - lane[index, 0], y - lane[index, 1]
        share = min(1.0, max(0.0, (dx * along_x + dy * along_y) / max(along_x**2 + along_y**2, 1e-12)))
        distance = math.hypot(dx - share * along_x, dy - share * along_y)
        if distance < nearest:
            nearest, progress = distance, index + share
    target = min(progress + lookahead / LANE_SPACING, last)
    index = min(int(target), last - 1)
    share = target - index
    return (
        progress,
        lane[index, 0] + share * (lane[index + 1, 0] - lane[index, 0]),
        lane[index, 1] + share * (lane[index + 1, 1] - lane[index, 1]),
    )


@compiled
def _wrapped(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi


@compiled
def roll_out(problem: PursuitProblem, pursuit: Pursuit, start: Floats) -> Rollout:
    """Simulate a pursuit from `start` (x, y, yaw, speed along the way)."""
    corners, vehicle, obstacles, unseen, lane, goal_heading, end_speed = problem
    mode, lookahead, pivot_above = pursuit
    x, y, yaw = start[0], start[1], start[2]
    lengths, tops, pivots = np.empty(_MAX_STEPS), np.empty(_MAX_STEPS), np.zeros(_MAX_STEPS)
    cap = max(_ELBOW_ROOM, max(vehicle.speed, vehicle.side_speed) / vehicle.speed_per_clearance + vehicle.margin)
    clearance = clearance_at(corners, vehicle, obstacles, x, y, yaw, cap)
    least = min(vehicle.margin, clearance - 0.001)
    progress = driven = penalty = first_direction = first_curvature = first_pivot = 0.0
    count, blocked = 0, False
    while count < _MAX_STEPS and not blocked:
        progress, carrot_x, carrot_y = _carrot(lane, progress, x, y, lookahead)
        distance, bearing = math.hypot(carrot_x - x, carrot_y - y), math.atan2(carrot_y - y, carrot_x - x)
        if distance < 0.005:
            break
        facing = goal_heading if mode == FACING_GOAL else bearing + math.pi * (mode == BACKWARDS)
        error = _wrapped(facing - yaw)
        if abs(error) > pivot_above:
            turns = math.ceil(abs(error) / _TURN_STEP)
            for turn in range(1, turns + 1 if len(corners) > 1 else 0):
                turned = yaw + error * turn / turns
                blocked |= clearance_at(corners, vehicle, obstacles, x, y, turned, vehicle.margin) < least
                blocked |= count == 0 and clearance_at(corners, vehicle, unseen, x, y, turned, 0.001) < 0
            if blocked:
                break
            first_pivot = error if count == 0 else first_pivot
            pivots[count], yaw, error = abs(error), facing, 0.0
        length = min(_STEP, distance)
        if mode <= BACKWARDS:
            curvature, direction = 2 * math.sin(error) / distance, math.pi * (mode == BACKWARDS)
            course = yaw + direction + curvature * length / 2
        else:
            curvature, direction, course = error / max(distance, 0.3), _wrapped(bearing - yaw), bearing
        x, y, yaw = x + length * math.cos(course), y + length * math.sin(course), yaw + curvature * length
        clearance = clearance_at(corners, vehicle, obstacles, x, y, yaw, cap)
        blind = abs(direction) > 2.0 and not first_pivot
        if clearance < least or (blind and clearance_at(corners, vehicle, unseen, x, y, yaw, 0.001) < 0):
            blocked = True
            break
        least = max(least, min(vehicle.margin, clearance - 0.001))
        lengthwise = vehicle.speed if math.cos(direction) >= 0 else vehicle.reverse_speed
        top = min(
            lengthwise / max(abs(math.cos(direction)), 1e-9),
            vehicle.side_speed / max(abs(math.sin(direction)), 1e-9) if mode > BACKWARDS else np.inf,
            vehicle.turn_rate / max(abs(curvature), 1e-9),
            math.sqrt(vehicle.side_acceleration / max(abs(curvature), 1e-9)) if mode <= BACKWARDS else np.inf,
            _SLOWEST + vehicle.speed_per_clearance * max(0.0, clearance - vehicle.margin),
        )
        if count == 0:
            first_direction, first_curvature = direction, curvature
        lengths[count], tops[count] = length, max(top, 1e-3)
        count, driven = count + 1, driven + length
        penalty += _COST_OF_CROWDING * length * max(0.0, _ELBOW_ROOM - clearance)
        if length < _STEP:
            break
    if blocked or count == _MAX_STEPS:
        penalty += _COST_OF_BLOCKING + _COST_OF_SHORTFALL * LANE_SPACING * (len(lane) - 1 - progress)
        end_speed = 0.0

    for index in range(count - 1, -1, -1):
        tops[index] = min(tops[index], math.sqrt(end_speed**2 + 2 * vehicle.acceleration * lengths[index]))
        end_speed = 0.0 if pivots[index] else tops[index]
    speed = 0.0 if first_pivot else max(0.0, start[3])
    cost = penalty + abs(start[3] - speed) / vehicle.acceleration
    for index in range(count):
        if pivots[index]:
            cost += pivots[index] / vehicle.turn_rate + 2 * math.sqrt(pivots[index] / vehicle.turn_acceleration)
            speed = 0.0
        speed = min(tops[index], math.sqrt(speed**2 + 2 * vehicle.acceleration * lengths[index]))
        cost += lengths[index] / speed
    if count and first_pivot:
        return Rollout(cost, driven, blocked, 0.0, 0.0, turn_rate_for(first_pivot, vehicle))
    speed = tops[0] if count else 0.0
    sideways = speed * math.sin(first_direction) if mode > BACKWARDS else 0.0
    return Rollout(cost, driven, blocked, speed * math.cos(first_direction), sideways, speed * first_curvature)


@compiled
def turn_rate_for(angle: float, vehicle: VehicleModel) -> float:
    """The turn rate (rad/s) from which the robot can stop after `angle` (rad)."""
    rate = min(vehicle.turn_rate, math.sqrt(2 * vehicle.turn_acceleration * abs(angle)), _TURN_GAIN * abs(angle))
    return math.copysign(rate, angle)

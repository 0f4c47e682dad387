"""Giving way to moving obstacles: slow down or wait if that is enough, and otherwise step aside."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.control.vehicle import LANE_SPACING, VehicleModel
from thalweg.geometry.pose import wrap_angle

_TIMES = np.linspace(0.0, 3.0, 21)  # s
_SHARES = np.array([1.0, 0.6, 0.3, 0.0])  # of the top speed
_DIRECTIONS = np.linspace(-math.pi, math.pi, 16, endpoint=False)
_SIDESTEP = 1.0  # m
_BODY = 0.15  # m; a lidar near the floor sees only a person's legs


class YieldAction(NamedTuple):
    """Keep to the lane at no more than `speed` (m/s), or leave it for `refuge` (x, y) if there is one."""

    speed: float
    refuge: Floats | None = None


def give_way(
    vehicle: VehicleModel,
    lane: Floats,
    obstacles: Floats,
    movers: Floats,
    speed: float,
    room: float,
    last_refuge: Floats | None,
) -> YieldAction:
    """The least change of plan that keeps `room` (m) from `movers` (see `MovingObstacles`), all in the base frame."""
    predicted = movers[:, None, :2] + movers[:, None, 2:4] * _TIMES[:, None]
    touching = (np.maximum(movers[:, 4], _BODY) + vehicle.outer_radius)[:, None]

    def separations(places: Floats) -> Floats:
        gaps = np.linalg.norm(places[:, None] - predicted, axis=-1) - touching
        return np.asarray(gaps[:, :, 1:].min(axis=(1, 2)))

    stations = np.arange(len(lane)) * LANE_SPACING
    travelled = _travel(speed, vehicle.speed * _SHARES, np.zeros(len(_SHARES)), vehicle.acceleration)
    on_lane = separations(np.stack([np.interp(travelled, stations, axis) for axis in (lane - lane[0]).T], axis=-1))
    enough = min(room, float((np.hypot(*movers[:, :2].T) - touching[:, 0]).min()) - 0.02)
    if (on_lane >= enough).any():
        return YieldAction(vehicle.speed * float(_SHARES[(on_lane >= enough).argmax()]))

    still = obstacles[(np.linalg.norm(obstacles[:, None] - movers[:, :2], axis=-1) > movers[:, 4] + 0.25).all(axis=1)]
    units = np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)])
    reaches = _free_run(units, still, vehicle.outer_radius + vehicle.margin)
    paces, delays = np.array([_getaway(direction, vehicle) for direction in _DIRECTIONS]).T
    runs = np.minimum(_travel(speed * units[:, 0].clip(0), paces, delays, vehicle.acceleration), reaches[:, None])
    merits = np.minimum(separations(units[:, None] * runs[..., None]), room + 0.1)
    merits += 0.03 * units @ _unit(lane[-1]) + (0 if last_refuge is None else 0.06 * units @ _unit(last_refuge))
    merits[reaches < LANE_SPACING] = -np.inf
    best = int(merits.argmax())
    if merits[best] <= on_lane.max():
        return YieldAction(vehicle.speed * float(_SHARES[on_lane.argmax()]))
    return YieldAction(vehicle.speed, units[best] * reaches[best])


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / max(math.hypot(*vector), 1e-9))


def _travel(speed: float | Floats, targets: Floats, delays: Floats, acceleration: float) -> Floats:
    """Distance covered by each of `_TIMES` when going over to each target speed after its delay."""
    initial = np.reshape(speed, (-1, 1))
    change = acceleration * (_TIMES - delays[:, None]).clip(0)
    speeds = initial + np.clip(targets[:, None] - initial, -change, change)
    return np.asarray((np.cumsum(speeds, axis=1) - speeds) * _TIMES[1])


def _getaway(direction: float, vehicle: VehicleModel) -> tuple[float, float]:
    """The speed at which the robot can leave in a direction, and the time that it takes to face it."""
    if vehicle.side_speed:
        return min(vehicle.speed, vehicle.side_speed), 0.0
    forwards = vehicle.speed, abs(direction) / vehicle.turn_rate
    backwards = vehicle.reverse_speed, abs(wrap_angle(direction - math.pi)) / vehicle.turn_rate
    return max(forwards, backwards, key=lambda way: way[0] * (1.5 - way[1]))


def _free_run(units: Floats, obstacles: Floats, radius: float) -> Floats:
    """How far a disc can go along each unit vector."""
    along, beside = units @ obstacles.T, units[:, ::-1] * (-1, 1) @ obstacles.T
    stops = along - np.sqrt(np.maximum(radius**2 - beside**2, 0))
    return np.asarray(np.where((np.abs(beside) < radius) & (along > 0), stops, np.inf).min(axis=1, initial=_SIDESTEP))

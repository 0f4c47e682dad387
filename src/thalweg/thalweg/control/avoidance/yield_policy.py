"""Tracking moving obstacles, and deciding whether to slow down for them or step aside."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.control.avoidance.yielding import YieldAction, give_way
from thalweg.control.controller import Situation
from thalweg.control.vehicle import LANE_SPACING, VehicleModel
from thalweg.geometry.pose import Pose
from thalweg.mapping.nearby import cells_near
from thalweg.perception.obstacles.tracking import MovingObstacles

_LANE = 2.5  # m ahead that the robot is taken to go on
_REACH = 1.8  # m within which a refuge's surroundings lie


class YieldPolicy:
    """Keeps `room` (m) from where moving things will be, `latency` (s) after a situation's moment and later."""

    def __init__(self, vehicle: VehicleModel, room: float, latency: float) -> None:
        self._vehicle, self._room, self._latency = vehicle, room, latency
        self._movers = MovingObstacles()
        self._refuge: Floats | None = None

    def decide(self, situation: Situation, pose: Pose, aim: Pose | Floats) -> YieldAction:
        """For a robot at `pose` that is making straight for a pose (both in the odom frame), or along a lane.

        The lane and a refuge are in the robot's frame.
        """
        self._movers.update(situation.sweep)
        movers = self._movers.at(situation.time, situation.lead + self._latency)
        last_refuge, self._refuge = self._refuge, None
        if not len(movers):
            return YieldAction(math.inf)
        base_from_odom = pose.inverse()
        movers[:, :2], movers[:, 2:4] = base_from_odom.apply(movers[:, :2]), Pose(yaw=-pose.yaw).apply(movers[:, 2:4])
        lane = _straight_to(base_from_odom @ aim, situation.path.length) if isinstance(aim, Pose) else aim
        vehicle = self._vehicle._replace(speed=min(self._vehicle.speed, situation.speed_limit))
        obstacles = cells_near(situation.grid, pose, _REACH)
        last_refuge = None if last_refuge is None else base_from_odom.apply(last_refuge)
        speed, refuge = give_way(vehicle, lane, obstacles, movers, situation.velocity.speed, self._room, last_refuge)
        self._refuge = None if refuge is None else pose.apply(refuge)
        return YieldAction(speed if speed < vehicle.speed else math.inf, refuge)


def _straight_to(aim: Pose, path_length: float) -> Floats:
    bearing, length = math.atan2(aim.y, aim.x), min(_LANE, path_length or _LANE)
    return np.outer(np.arange(2 + int(length / LANE_SPACING)) * LANE_SPACING, (math.cos(bearing), math.sin(bearing)))

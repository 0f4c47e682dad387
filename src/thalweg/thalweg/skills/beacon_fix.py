"""Moving the robot until beacons have given its pose. Ranges tell the heading only by how they change."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import ExploreCode
from thalweg.errors import InputError
from thalweg.localization.beacons.filter import BeaconFilter, BeaconParameters
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import BackUp, LocalizeByBeacons, Request, Spin, Wait
from thalweg.skills.skill import Outcome, Servers, Skill, Task

_SILENCE = 5.0  # s without a range
_TIME_LIMIT = 90.0  # s
_HOP, _HOP_SPEED = 1.2, 0.3  # m, m/s
_LISTEN = 2.0  # s at each end of a hop


def make_beacon_filter(robot: Robot, beacons: Mapping[str, Floats], random: np.random.Generator) -> BeaconFilter:
    if robot.beacon_receiver is None:
        raise InputError(robot.source, "beacon_receiver", "is missing; add it, with the frame of the antenna")
    receiver = robot.mount(robot.beacon_receiver.frame)[:3, 3]
    return BeaconFilter(beacons, receiver, random, robot.settings("beacons", BeaconParameters))


class BeaconFix(Skill):
    """Ends at once if the pose is known. Until then it drives by odometry alone, where the lidar shows room."""

    def __init__(self, request: LocalizeByBeacons, beacons: BeaconFilter | None, servers: Servers) -> None:
        self._request, self._filter, self._servers = request, beacons, servers
        self._task: Task | None = None
        self._started: float | None = None
        self._moves = self._hops()

    def step(self, observation: Observation) -> Outcome | None:
        outcome = self._outcome(observation)
        if outcome is not None:
            self.cancel()
        elif self._task is None or self._task.outcome is not None:
            self._task = self._servers.start(next(self._moves))
        return outcome

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _outcome(self, observation: Observation) -> Outcome | None:
        beacons, time = self._filter, observation.time
        if beacons is None:
            return Outcome(ExploreCode.NO_DATA, "no beacons are set up; give the scenario 'pose_source: beacons'")
        if self._started is None:
            self._started = time
            if self._request.forget:
                beacons.forget()
        if beacons.map_from_odom is not None and observation.odometry is not None:
            return Outcome(values={"pose": beacons.map_from_odom @ observation.odometry.pose})
        if time - max(self._started, beacons.heard_at) > _SILENCE:
            return Outcome(ExploreCode.NO_DATA, "no known beacon is heard; check the receiver and the beacons' names")
        if time - self._started > (limit := max(self._request.time_limit, 0.0) or _TIME_LIMIT):
            problem = "it needs three beacons in their listed places, and a metre of room to drive"
            return Outcome(ExploreCode.TIMEOUT, f"no pose within {limit:g} s: {problem}")
        return None

    def _hops(self) -> Iterator[Request]:
        yield Wait(_LISTEN)
        while self._filter is not None and self._filter.heard_at == -math.inf:
            yield Wait(0.5)
        while True:
            yield BackUp(_HOP, _HOP_SPEED)
            is_blocked = not self._has_succeeded()
            yield Wait(_LISTEN)
            if is_blocked:
                yield Spin(2.0)
                if not self._has_succeeded():  # it has backed up so far that there is no room to turn
                    yield Spin(-2.0)

    def _has_succeeded(self) -> bool:
        return bool(self._task and self._task.outcome and self._task.outcome.succeeded)

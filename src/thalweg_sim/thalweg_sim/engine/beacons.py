"""The simulated beacon receiver: radio ranges, which pass through walls, and are now and then far too long."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.robot.robot_file import Robot
from thalweg.sensing.ranges import Ranges

_DETOUR = (0.3, 3.0)  # m by which a reflected signal's way is longer


class BeaconTruth(NamedTuple):
    """For the judge: a reading, where the antenna truly was (3,), and whether it holds no outlier."""

    ranges: Ranges
    antenna: Floats
    is_clean: bool


class SimulatedReceiver:
    def __init__(self, robot: Robot, beacons: Mapping[str, Floats], random: np.random.Generator) -> None:
        assert robot.beacon_receiver is not None
        self._receiver, self._random = robot.beacon_receiver, random
        self._mount = robot.mount(self._receiver.frame)[:3, 3]
        self._names, self._places = list(beacons), np.array(list(beacons.values()))
        self.log: list[BeaconTruth] = []

    def read(self, time: float, pose: Pose) -> Ranges:
        receiver, random, count = self._receiver, self._random, len(self._names)
        antenna = np.append(pose.apply(self._mount[:2]), self._mount[2])
        distances = np.linalg.norm(self._places - antenna, axis=1)
        is_heard = (random.random(count) >= receiver.dropout) & (distances <= receiver.range_max)
        is_wrong = random.random(count) < receiver.outliers
        distances += random.normal(0.0, receiver.noise, count) + is_wrong * random.uniform(*_DETOUR, count)
        ranges = Ranges(time, {self._names[index]: float(distances[index]) for index in np.flatnonzero(is_heard)})
        self.log.append(BeaconTruth(ranges, antenna, not (is_wrong & is_heard).any()))
        return ranges

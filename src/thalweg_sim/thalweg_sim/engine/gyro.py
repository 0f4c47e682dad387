"""The simulated gyro."""

import numpy as np

from thalweg.geometry.pose import wrap_angle
from thalweg.robot.sensors import Imu
from thalweg.sensing.gyro import TurnRate


class SimulatedGyro:
    """Gives the mean rate since its last reading, with noise and a bias that the seed chooses."""

    def __init__(self, imu: Imu, yaw: float, random: np.random.Generator) -> None:
        self._noise, self._random, self._bias = imu.noise, random, random.uniform(-imu.bias, imu.bias)
        self._time, self._yaw = 0.0, yaw

    def carry(self, turn: float) -> None:
        """The base is turned (rad) in no time, which no gyro follows."""
        self._yaw += turn

    def read(self, time: float, yaw: float) -> TurnRate:
        rate = wrap_angle(yaw - self._yaw) / (time - self._time)
        self._time, self._yaw = time, yaw
        return TurnRate(time, rate + self._bias + self._random.normal(0.0, self._noise))

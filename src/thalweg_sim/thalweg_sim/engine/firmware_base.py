"""The simulated base of a robot that has `motors`."""

from typing import Any

import numpy as np

from thalweg.drive.firmware import setup_values
from thalweg.drive.odometry import BoardOdometry
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose, Twist
from thalweg.robot.robot_file import Robot
from thalweg.sensing.history import Odometry
from thalweg_sim.engine.base import Base
from thalweg_sim.firmware.board import FirmwareBoard
from thalweg_sim.firmware.drivetrain import Drivetrain


def board_for(robot: Robot) -> FirmwareBoard:
    """A board that has been sent the robot's setup."""
    board = FirmwareBoard()
    if not board.set_up(setup_values(robot.drive, robot.firmware())):
        raise InputError(robot.source, "drive", "the firmware refuses these sizes; give them in metres")
    return board


class FirmwareBase(Base):
    """Commands go to the firmware, its duties to the motors, and their encoders' edges back to it."""

    def __init__(self, robot: Robot, data: Any, start: Pose, random: np.random.Generator) -> None:
        super().__init__(robot, data, start)
        self.board = board_for(robot)
        self.drivetrain = Drivetrain(robot, self.board, random)
        self._odometry = BoardOdometry(robot.drive, robot.firmware())

    @property
    def is_external(self) -> bool:
        """Whether the drivetrain has been wired to another board, which then speaks for itself."""
        return self.drivetrain.pins is not self.board

    def command(self, time: float, twist: Twist) -> None:
        self.board.command(time, twist)

    def push(self, time: float, seconds: float) -> None:
        self._reach(self.drivetrain.advance(time, seconds), seconds)

    def read(self, time: float, true_pose: Pose) -> Odometry | None:
        """Odometry as the host makes it of the board's wheel states."""
        states = self.board.states
        if self.is_external or not self._odometry.update(states):
            return None
        return Odometry(time, self._odometry.pose, self._odometry.velocity)

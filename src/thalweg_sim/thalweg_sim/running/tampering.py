"""Faults between a simulated robot and its software: bad wires, wheels that lie, and things put in its way."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, TypeVar, get_args

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.sensing.history import Odometry
from thalweg.sensing.scan import Scan
from thalweg_sim.engine.camera import CameraFrame
from thalweg_sim.engine.simulator import Reading
from thalweg_sim.world.model import Route

Mode = Literal["stopped", "late", "out of order", "full of NaN"]
MODES: tuple[Mode, ...] = get_args(Mode)
OFFSTAGE = (-1000.0, -1000.0)
Item = TypeVar("Item")


class FaultyChannel(Generic[Item]):
    """Carries one stream of messages, faithfully until `tamper` is called."""

    def __init__(self, spoil: Callable[[Item], Item]) -> None:
        self._spoil, self._delay = spoil, 0.0
        self._mode: Mode | None = None
        self._held: deque[tuple[float, Item]] = deque()
        self.first_victim: float | None = None
        """When (s) the first message was tampered with."""

    def tamper(self, mode: Mode, delay: float) -> None:
        self._mode, self._delay, self.first_victim = mode, delay, None

    def mend(self) -> None:
        """What is still on its way arrives at once."""
        self._mode = None

    def carry(self, time: float, sent: list[Item]) -> list[Item]:
        """What arrives at `time` (s)."""
        if self._mode and sent and self.first_victim is None:
            self.first_victim = time
        if self._mode == "stopped":
            return []
        if self._mode == "full of NaN":
            return [self._spoil(item) for item in sent]
        self._held.extend((time, item) for item in sent)
        if self._mode == "out of order":
            return [self._held.pop()[1] for _ in range(len(self._held))] if len(self._held) > 1 else []
        arrived = []
        while self._held and (self._mode is None or self._held[0][0] + self._delay <= time):
            arrived.append(self._held.popleft()[1])
        return arrived


def spoiled(reading: Reading, random: np.random.Generator) -> Reading:
    """Pixels cannot be NaN, so an image becomes noise."""
    if isinstance(reading, Scan):
        return replace(reading, ranges=np.full_like(reading.ranges, math.nan))
    if isinstance(reading, CameraFrame):
        return replace(reading, image=random.integers(0, 256, reading.image.shape, np.uint8))
    return Odometry(reading.stamp, Pose(*[math.nan] * 3), Twist(*[math.nan] * 3))


class LyingWheels:
    """Odometry that reports `gain` times the travel and a `veer` (rad/m), and misses a move through the air."""

    def __init__(self) -> None:
        self.gain, self.veer, self.is_carried = 1.0, 0.0, False
        self._honest, self._told = Pose(), Pose()

    def report(self, reading: Odometry) -> Odometry:
        step, self._honest = self._honest.inverse() @ reading.pose, reading.pose
        if self.is_carried:
            self.is_carried = False
            return Odometry(reading.stamp, self._told, STOP)
        self._told @= Pose(step.x * self.gain, step.y * self.gain, step.yaw + self.veer * step.x)
        vx, vy, wz = reading.velocity
        return Odometry(reading.stamp, self._told, Twist(vx * self.gain, vy * self.gain, wz + self.veer * vx))


@dataclass(frozen=True)
class ManualRoute(Route):
    """The route of a prop that stands wherever it is put."""

    points: tuple[tuple[float, ...], ...] = ()
    speed: float = 0.0
    place: Floats = field(default_factory=lambda: np.array(OFFSTAGE))

    def position_at(self, time: float) -> Floats:
        return self.place

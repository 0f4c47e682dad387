"""A scripted simulator that can spoil what passes between the robot and its software."""

import copy
import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from tf2_msgs.msg import TFMessage

from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.sensing.history import Odometry
from thalweg.sensing.scan import Scan
from thalweg_bench.ros.scripted import ScriptedSimulator
from thalweg_ros.hosting.frames import Broadcaster
from thalweg_sim.engine.base import COMMAND_TIMEOUT
from thalweg_sim.engine.camera import CameraFrame
from thalweg_sim.engine.simulator import Reading, restamped
from thalweg_sim.running.tampering import FaultyChannel, LyingWheels, ManualRoute, spoiled
from thalweg_sim.scenarios.trial import Trial
from thalweg_sim.world.sdf_file import read_model

LOCALIZER_TF = "localizer_tf"  # where the localizer's transforms must be sent, to pass through here
_EPOCH = 100_000.0  # s on the clock at the start, so that it can jump back
_STREAMS: dict[type, str] = {Scan: "scan", CameraFrame: "camera", Odometry: "odometry"}


class FaultInjector(ScriptedSimulator):
    def __init__(self, trial: Trial, real_time_factor: float, random: np.random.Generator) -> None:
        self.person, self.wheels = ManualRoute(), LyingWheels()
        walker = replace(read_model("model://person", trial.scenario.source), route=self.person)
        world = replace(trial.world, props=(*trial.world.props, walker))
        super().__init__(replace(trial, world=world, tap=self._note), real_time_factor)
        self.clock_offset = _EPOCH
        self.wires: dict[str, FaultyChannel[Any]] = {
            name: FaultyChannel(partial(spoiled, random=random)) for name in _STREAMS.values()
        }
        self.wires["TF"] = FaultyChannel(_spoiled_transform)
        self.commands: list[tuple[float, Twist]] = []
        """What the base was told, and when in the simulator's own time."""

    def configure(self) -> None:
        super().configure()
        self._localized, self._transforms = self.inbox(TFMessage, LOCALIZER_TF, 10), Broadcaster(self)

    def deliver(self, readings: list[Reading]) -> None:
        time, sent = self.simulator.time, {name: list[Any]() for name in ("", *self.wires)}
        for reading in readings:
            told = self.wheels.report(reading) if isinstance(reading, Odometry) else reading
            sent[_STREAMS.get(type(reading), "")].append(restamped(told, self.clock_offset))
        super().deliver(sent[""])
        for stream in _STREAMS.values():
            super().deliver(self.wires[stream].carry(time, sent[stream]))
        transforms = [transform for message in self._localized.take() for transform in message.transforms]
        for transform in self.wires["TF"].carry(time, transforms):
            self._transforms.send(transform)

    def carry_to(self, pose: Pose) -> None:
        data = self.simulator.data
        data.qpos[:3], data.qvel[:3], self.wheels.is_carried = pose, 0.0, True

    @property
    def is_driven(self) -> bool:
        return bool(self.commands) and self.commands[-1][1].speed > 0.05 and self.simulator.velocity.speed > 0.05

    def halt_between(self, start: float, end: float) -> float:
        """From when (s) the base had no order to move until `end`: by a zero, or by its own timeout."""
        commands = [(time, twist) for time, twist in self.commands if time <= end]
        last = max((index for index, (_, twist) in enumerate(commands) if twist != STOP), default=None)
        if last is None:
            return start
        zero = commands[last + 1][0] if last + 1 < len(commands) else math.inf
        return max(start, min(zero, commands[last][0] + COMMAND_TIMEOUT))

    def _note(self, time: float, event: object) -> None:
        if isinstance(event, Twist):
            self.commands.append((time, event))
            del self.commands[:-2000]


def _spoiled_transform(transform: Any) -> Any:
    spoilt = copy.deepcopy(transform)
    spoilt.transform.translation.x = spoilt.transform.rotation.z = math.nan
    return spoilt

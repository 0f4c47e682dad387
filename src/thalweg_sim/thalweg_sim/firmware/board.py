"""The firmware's core as a board in this process."""

import ctypes
from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple, Protocol

import numpy as np

from thalweg.drive.firmware import WheelStates
from thalweg.geometry.pose import Twist
from thalweg_sim.firmware.library import load_core

PERIOD = 0.002  # s between steps of the motor loop
MAX_WHEELS = 4


class SwitchBits(IntFlag):
    """The bits of core/switches.h."""

    EMERGENCY_STOP = 1
    FRONT_BUMPER = 2
    BACK_BUMPER = 4
    FRONT_CLIFF = 8
    BACK_CLIFF = 16


class EncoderEdge(NamedTuple):
    """An encoder's levels after a change at `time` (s)."""

    wheel: int
    a: bool
    b: bool
    time: float


class Pins(Protocol):
    """A board, as its motors and encoders meet it."""

    def step(self, time: float, edges: Sequence[EncoderEdge]) -> Sequence[float]:
        """Run the motor loop at `time` (s), after these edges. Gives each motor's duty, from -1 to 1."""


def microseconds(time: float) -> int:
    """A board's clock, which wraps."""
    return round(time * 1e6) & 0xFFFFFFFF


class _Encoder(ctypes.Structure):
    _fields_ = (("tallies", ctypes.c_uint32 * 4), ("phase", ctypes.c_uint8), ("level", ctypes.c_bool))


class _Report(ctypes.Structure):
    _fields_ = (
        ("angles", ctypes.c_double * MAX_WHEELS),
        ("speeds", ctypes.c_float * MAX_WHEELS),
        ("duties", ctypes.c_float * MAX_WHEELS),
        *((name, ctypes.c_uint32) for name in ("stamp_us", "wheels", "condition", "refused", "switches")),
    )


class Status(NamedTuple):
    """`level` is a diagnostic level, and `refused` counts commands and setups."""

    level: int
    text: str
    refused: int


class FirmwareBoard:
    """Runs the firmware's core in this process.

    Its motors stay off until `set_up`. `switches` are those whose pins read as triggered.
    """

    def __init__(self) -> None:
        core = self._core = load_core()
        core.base_set_up.restype, core.condition_level.restype = ctypes.c_bool, ctypes.c_uint8
        core.condition_text.restype = ctypes.c_char_p
        self._base = (ctypes.c_double * (ctypes.c_size_t.in_dll(core, "base_bytes").value // 8 + 1))()
        self._report = _Report.from_buffer(self._base)
        self._encoders = (_Encoder * MAX_WHEELS)()
        self._time, self.switches = 0.0, SwitchBits(0)

    def set_up(self, values: Sequence[float]) -> bool:
        """False if the firmware refuses these `setup_values`."""
        floats = (ctypes.c_float * len(values))(*values)
        return bool(self._core.base_set_up(self._base, floats, ctypes.c_size_t(len(values))))

    def command(self, time: float, twist: Twist) -> None:
        """A command that was sent at `time` (s)."""
        self._core.base_command(self._base, *map(ctypes.c_double, twist), ctypes.c_uint32(microseconds(time)))

    def step(self, time: float, edges: Sequence[EncoderEdge]) -> Sequence[float]:
        for wheel, a, b, moment in edges:
            self._core.encoder_change(ctypes.byref(self._encoders[wheel]), a, b, ctypes.c_uint32(microseconds(moment)))
        self._core.base_step(self._base, self._encoders, int(self.switches), ctypes.c_uint32(microseconds(time)))
        self._time = time
        return list(self._report.duties)

    @property
    def states(self) -> WheelStates:
        report = self._report
        columns = (report.angles, report.speeds, report.duties)
        return WheelStates(self._time, *(np.array(column[: report.wheels]) for column in columns))

    @property
    def status(self) -> Status:
        condition = self._report.condition
        text = self._core.condition_text(condition).decode()
        return Status(self._core.condition_level(condition), text, self._report.refused)

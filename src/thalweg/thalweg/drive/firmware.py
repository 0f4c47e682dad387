"""What the host tells the motor firmware, and what it makes of the answer."""

from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.drive.kinematics import Drive
from thalweg.parameters import parameters, setting

SETUP_VERSION = 1
_KINDS = ("differential", "mecanum", "omni")


@parameters
class FirmwareParameters:
    """`gains.firmware` in a robot file. A duty runs from 0 to 1."""

    edges_per_turn: float = setting(..., "", "Encoder edges in a wheel's turn, on all channels.", ge=4, le=1e6)
    quadrature: bool = setting(..., "", "The encoders have two channels.")
    top_speed: float = setting(..., "rad/s", "Speed that no wheel is asked to pass.", ge=0.1, le=1000)
    feed_forward: float = setting(0.0, "s/rad", "Duty for each rad/s. 0 leaves a plain PI.", ge=0, le=10)
    dead_band: float = setting(0.0, "", "Duty that friction takes. Each wheel learns its own from here.", ge=0, le=0.9)
    time_constant: float = setting(0.1, "s", "Lag of a wheel's speed after a step in duty.", ge=0.01, le=5)
    kp: float = setting(0.08, "s/rad", "Duty for each rad/s of error.", ge=0, le=100)
    ki: float = setting(0.4, "1/rad", "Duty for each radian of error.", ge=0, le=100)
    crawl_speed: float = setting(0.0, "rad/s", "Least steady speed; slower, a wheel moves in bursts.", ge=0)
    stall_time: float = setting(0.5, "s", "Time near full duty without an edge that stops all.", ge=0.05, le=10)

    def __post_init__(self) -> None:
        if self.crawl_speed > self.top_speed:
            raise ValueError("crawl_speed is above top_speed; lower it")
        if 0 < self.feed_forward < 1e-4:
            raise ValueError("feed_forward is too small; give 0, or at least 0.0001")


class WheelStates(NamedTuple):
    """Total angles (rad), speeds (rad/s) and duties at `stamp` (s), in the order of `Drive`."""

    stamp: float
    angles: Floats
    speeds: Floats
    duties: Floats


def wheel_joints(wheels: int) -> list[str]:
    names = ("left", "right") if wheels == 2 else ("front_left", "front_right", "back_left", "back_right")
    return [f"{name}_wheel_joint" for name in names]


def setup_values(drive: Drive, settings: FirmwareParameters, *, stamped: bool = False) -> list[float]:
    """The firmware's `Setup`, in the order of microros_firmware/core/setup.h."""
    values = (
        *(SETUP_VERSION, _KINDS.index(drive.kind), drive.wheel_radius, drive.track, drive.wheelbase, stamped),
        *(settings.edges_per_turn, settings.quadrature, settings.top_speed),
        *(settings.feed_forward, settings.dead_band, settings.time_constant, settings.kp, settings.ki),
        *(settings.crawl_speed, settings.stall_time),
    )
    return [float(value) for value in np.array(values, np.float32)]

"""Between wheel speeds and the base's velocity."""

import math
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from thalweg.arrays import Floats
from thalweg.geometry.pose import Twist
from thalweg.parameters import parameters, setting

DriveKind = Annotated[Literal["differential", "mecanum", "omni"], BeforeValidator(lambda kind: str(kind).lower())]
_Gain = Annotated[float, Field(ge=0.01, le=100)]
_Small = Annotated[float, Field(ge=0, le=10)]


@parameters
class Drive:
    """The kinematics of a wheeled base.

    Wheels are ordered left, right; or front left, front right, back left, back right.

    A positive wheel speed pushes the base forwards. Omni wheels stand at 45 degrees, unless `wheel_angles` places
    them round a circle; they are then in that order, and a positive speed turns the base anticlockwise.
    """

    kind: DriveKind = setting(..., "", "differential (skid steer too), mecanum or omni.")
    wheel_radius: float = setting(..., "m", "Wheel radius.", ge=0.002, le=2)
    track: float = setting(..., "m", "Distance between the left and right wheels.", ge=0.01, le=10)
    wheelbase: float = setting(0.0, "m", "Distance between the front and back wheels (mecanum, omni).", ge=0, le=10)
    gain: tuple[_Gain, _Gain, _Gain] = setting(
        (1.0, 1.0, 1.0), "", "Steady speed over commanded speed, for x, y and yaw."
    )
    time_constant: tuple[_Small, _Small, _Small] = setting(
        (0.05, 0.05, 0.05), "s", "First-order lag of the speed, for x, y and yaw."
    )
    dead_band: tuple[_Small, _Small, _Small] = setting(
        (0.0, 0.0, 0.0), "m/s, m/s, rad/s", "Part of a command that has no effect, for x, y and yaw."
    )
    delay: float = setting(0.0, "s", "Dead time from a command to its first effect.", ge=0, le=2)
    wheel_angles: tuple[float, ...] = setting(
        (),
        "rad",
        "For omni wheels round a circle, such as three: each one's bearing. `track` is the circle's diameter.",
    )

    def __post_init__(self) -> None:
        if self.wheel_angles:
            if self.kind != "omni" or max(map(abs, self.wheel_angles)) > math.tau:
                raise ValueError("wheel_angles are for an omni drive, and in radians; correct or remove them")
            if np.linalg.matrix_rank(self._wheels_from_twist * self.wheel_radius, 1e-3) < 3:
                raise ValueError("wheel_angles must place three or more wheels apart; add the others")
        elif self.holonomic and not self.wheelbase:
            other = ", or wheel_angles for three wheels" * (self.kind == "omni")
            raise ValueError(f"a {self.kind} drive needs its wheelbase; add it{other}")

    @property
    def holonomic(self) -> bool:
        return self.kind != "differential"

    @cached_property
    def _wheels_from_twist(self) -> Floats:
        if not self.holonomic:
            return np.asarray(np.array([[1, 0, -self.track / 2], [1, 0, self.track / 2]]) / self.wheel_radius)
        if self.wheel_angles:
            around = [(-math.sin(angle), math.cos(angle), self.track / 2) for angle in self.wheel_angles]
            return np.asarray(np.array(around) / self.wheel_radius)
        lever = (self.track + self.wheelbase) / 2
        rows = np.array([[1, -1, -lever], [1, 1, lever], [1, 1, -lever], [1, -1, lever]])
        return np.asarray(rows / (self.wheel_radius * (math.sqrt(2) if self.kind == "omni" else 1.0)))

    @cached_property
    def _twist_from_wheels(self) -> Floats:
        return np.linalg.pinv(self._wheels_from_twist)

    def wheel_speeds(self, twist: Twist) -> Floats:
        """Wheel speeds (rad/s) that give a twist."""
        return np.asarray(self._wheels_from_twist @ np.array(twist))

    def twist(self, wheel_speeds: Floats) -> Twist:
        """The twist that fits wheel speeds (rad/s) best."""
        return Twist(*(self._twist_from_wheels @ wheel_speeds).tolist())

    def compensated(self, twist: Twist) -> Twist:
        """The command that makes the base settle at `twist`."""
        axes = zip(twist, self.gain, self.dead_band, strict=True)
        return Twist(*(speed / gain + math.copysign(band, speed) * (abs(speed) > 1e-6) for speed, gain, band in axes))

    def settled(self, command: Twist) -> Twist:
        """The twist at which the base settles under a command."""
        axes = zip(command, self.gain, self.dead_band, strict=True)
        return Twist(*(gain * math.copysign(max(0.0, abs(speed) - band), speed) for speed, gain, band in axes))

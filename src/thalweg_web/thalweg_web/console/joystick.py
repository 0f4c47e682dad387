"""Driving by hand, which goes on only while the page keeps asking for it."""

import math

from thalweg.drive.limits import Limits
from thalweg.geometry.pose import Twist

HOLD = 0.2  # s that one message drives for; the page sends one every 0.05 s
TOP_SPEED, TOP_TURN_RATE = 0.5, 1.2  # m/s and rad/s at full deflection, or the robot's limits if they are less
UNKNOWN_ROBOT = Limits(speed=0.25, reverse_speed=0.15, turn_rate=0.8, acceleration=1.0, turn_acceleration=1.0)


class Joystick:
    """One driver at a time. Times (s) are on any one steady clock."""

    def __init__(self) -> None:
        self._held: tuple[object, float, tuple[float, float, float]] = (None, -math.inf, (0.0, 0.0, 0.0))

    def push(self, driver: object, deflection: tuple[float, float, float], now: float) -> None:
        """Forward, to the left and anticlockwise, each from -1 to 1."""
        holder, until, _ = self._held
        if holder is driver or now >= until:
            self._held = driver, now + HOLD, deflection

    def release(self, driver: object) -> None:
        if self._held[0] is driver:
            self._held = None, -math.inf, (0.0, 0.0, 0.0)

    def twist(self, now: float, limits: Limits | None) -> Twist | None:
        """None while nobody drives."""
        (_, until, (forward, left, turn)), limits = self._held, limits or UNKNOWN_ROBOT
        if now >= until:
            return None
        return Twist(
            forward * min(TOP_SPEED, limits.speed if forward > 0 else limits.reverse_speed),
            left * min(TOP_SPEED, limits.side_speed),
            turn * min(TOP_TURN_RATE, limits.turn_rate),
        )

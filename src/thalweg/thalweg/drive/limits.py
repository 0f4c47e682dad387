"""How fast a base may move."""

import math

from thalweg.geometry.pose import Twist
from thalweg.parameters import parameters, setting


@parameters
class Limits:
    speed: float = setting(..., "m/s", "Top forward speed.", gt=0, le=20)
    reverse_speed: float = setting(0.0, "m/s", "Top backward speed; 0 forbids reversing.", ge=0, le=20)
    side_speed: float = setting(0.0, "m/s", "Top sideways speed of a holonomic base.", ge=0, le=20)
    turn_rate: float = setting(..., "rad/s", "Top turn rate.", gt=0, le=50)
    acceleration: float = setting(..., "m/s^2", "What the base can do, speeding up and braking.", ge=0.01, le=100)
    turn_acceleration: float = setting(..., "rad/s^2", "The same for turning.", ge=0.01, le=1000)

    def clamp(self, twist: Twist, speed_limit: float = math.inf) -> Twist:
        """The fastest twist on the same arc that is within the limits. Forbidden directions are dropped."""
        forward_limit = self.speed if twist.vx >= 0 else self.reverse_speed
        allowed = Twist(twist.vx if forward_limit else 0.0, twist.vy if self.side_speed else 0.0, twist.wz)
        pairs = (
            (allowed.vx, forward_limit),
            (allowed.vy, self.side_speed),
            (allowed.wz, self.turn_rate),
            (allowed.speed, speed_limit),
        )
        return allowed.scaled(min((top / abs(value) for value, top in pairs if abs(value) > top), default=1.0))

    def approach(self, current: Twist, wanted: Twist, seconds: float) -> Twist:
        """As far from `current` straight towards `wanted` as the accelerations reach in `seconds`."""
        return towards(current, wanted, seconds, self.acceleration, self.turn_acceleration)


def towards(current: Twist, wanted: Twist, seconds: float, acceleration: float, turn_acceleration: float) -> Twist:
    """`Limits.approach`, for any accelerations (m/s^2, rad/s^2)."""
    change = Twist(*(new - old for old, new in zip(current, wanted, strict=True)))
    needed = max(change.speed / acceleration, abs(change.wz) / turn_acceleration)
    if needed <= seconds:
        return wanted
    return Twist(*(old + step * seconds / needed for old, step in zip(current, change, strict=True)))

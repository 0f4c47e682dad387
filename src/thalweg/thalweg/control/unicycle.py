"""The three classic feedback laws for a unicycle. They know no limits and no obstacles.

Both poses of a call are in one frame. Every gain must be positive.
"""

import math
from collections.abc import Sequence

from thalweg.geometry.pose import STOP, Pose, Twist, wrap_angle

_THERE = 1e-9  # m within which the goal has no bearing


def cartesian_control(pose: Pose, goal: Sequence[float], *, speed_gain: float = 1.0, turn_gain: float = 2.5) -> Twist:
    """Drive to the position `goal` (x, y), arriving with any heading. Gains are in 1/s."""
    x, y, _ = pose.inverse() @ Pose(goal[0], goal[1])
    return Twist(speed_gain * x, 0.0, turn_gain * math.atan2(y, x)) if math.hypot(x, y) > _THERE else STOP


def posture_control(
    pose: Pose, goal: Pose, *, speed_gain: float = 1.0, turn_gain: float = 2.5, heading_weight: float = 2.0
) -> Twist:
    """Drive to the position and heading of `goal`. Gains are in 1/s; more `heading_weight` lines up sooner."""
    x, y, turn = pose.inverse() @ goal
    distance, bearing = math.hypot(x, y), math.atan2(y, x)
    if distance <= _THERE:
        return Twist(wz=turn_gain * turn)
    off_axis = wrap_angle(bearing - turn)
    lining_up = speed_gain * _sinc(bearing) * math.cos(bearing) * (bearing + heading_weight * off_axis)
    return Twist(speed_gain * x, 0.0, turn_gain * bearing + lining_up)


def tracking_control(
    pose: Pose, reference: Pose, velocity: Twist, *, damping: float = 0.7, stiffness: float = 10.0
) -> Twist:
    """Follow a `reference` pose that moves at `velocity`; it must keep moving. `stiffness` is in 1/m^2."""
    ahead, beside, turn = pose.inverse() @ reference
    gain = 2 * damping * math.sqrt(velocity.wz**2 + stiffness * velocity.vx**2)
    steering = stiffness * velocity.vx * _sinc(turn) * beside + gain * turn
    return Twist(velocity.vx * math.cos(turn) + gain * ahead, 0.0, velocity.wz + steering)


def _sinc(angle: float) -> float:
    return math.sin(angle) / angle if angle else 1.0

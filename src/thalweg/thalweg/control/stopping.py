"""Whether a robot that takes a command now can still stop clear of a set of points."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.footprint import outline_distance
from thalweg.geometry.pose import Twist
from thalweg.robot.robot_file import Robot

_STEP = 0.01  # s
_SPACING = 0.01  # m that any part of the outline moves between two checked poses
_GRAZE = 0.002  # m by which a point already inside the margin may come nearer, to allow sliding past


def stopping_path(robot: Robot, velocity: Twist, command: Twist, hold: float) -> Floats:
    """Base-frame poses (N, 3) passed while keeping `velocity` through the drive's delay, following `command`
    for `hold` seconds, and then braking to rest."""
    drive, limits = robot.drive, robot.limits
    return _stopping_path(
        np.array(velocity, dtype=float),
        np.array(command, dtype=float),
        np.array(drive.time_constant),
        drive.delay,
        hold,
        limits.acceleration,
        limits.turn_acceleration,
        robot.footprint.outer_radius,
    )


def stopping_distance(robot: Robot, speed: float, hold: float) -> float:
    """An upper bound (m) on the length of a stopping path that starts at or below `speed` (m/s)."""
    lag = max(robot.drive.time_constant[:2])
    return speed * (robot.drive.delay + hold + lag) + speed**2 / (2 * robot.limits.acceleration)


@compiled
def _stopping_path(
    velocity: Floats,
    command: Floats,
    lags: Floats,
    delay: float,
    hold: float,
    acceleration: float,
    turn_acceleration: float,
    radius: float,
) -> Floats:
    poses = np.empty((2000, 3))
    speed, change = velocity.copy(), np.empty(3)
    x = y = yaw = moved = 0.0
    count = 0
    for step in range(3000):
        time = step * _STEP
        if time >= delay:
            for axis in range(3):
                wanted = command[axis] if time < delay + hold else 0.0
                change[axis] = (wanted - speed[axis]) * (1 - math.exp(-_STEP / max(lags[axis], 1e-6)))
            needed = max(math.hypot(change[0], change[1]) / acceleration, abs(change[2]) / turn_acceleration)
            for axis in range(3):
                speed[axis] += change[axis] * _STEP / max(needed, _STEP)
        heading = yaw + speed[2] * _STEP / 2
        x += (speed[0] * math.cos(heading) - speed[1] * math.sin(heading)) * _STEP
        y += (speed[0] * math.sin(heading) + speed[1] * math.cos(heading)) * _STEP
        yaw += speed[2] * _STEP
        pace = math.hypot(speed[0], speed[1]) + abs(speed[2]) * radius
        moved += pace * _STEP
        at_rest = time >= delay + hold and pace < 0.002
        if moved >= _SPACING or at_rest:
            poses[count, 0], poses[count, 1], poses[count, 2] = x, y, yaw
            count, moved = count + 1, 0.0
        if at_rest or count == len(poses):
            break
    return poses[:count]


@compiled
def stays_clear(corners: Floats, rounding: float, radius: float, poses: Floats, points: Floats, margin: float) -> bool:
    """Whether a footprint at each of `poses` (N, 3) keeps `margin` (m) from base-frame `points` (M, 2).

    A point that is inside the margin already only forbids coming nearer, so there is always a way out.
    """
    cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        allowed = np.inf
        for at in range(len(poses)):
            dx, dy = x - poses[at, 0], y - poses[at, 1]
            if dx * dx + dy * dy > (radius + margin) ** 2:
                continue
            if allowed == np.inf:
                now = outline_distance(corners, rounding, x, y)
                allowed = min(margin, now - (_GRAZE if now > margin / 2 else 1e-4))
            if outline_distance(corners, rounding, cos[at] * dx + sin[at] * dy, cos[at] * dy - sin[at] * dx) < allowed:
                return False
    return True

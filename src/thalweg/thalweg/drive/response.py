"""How a base answers commands: after a delay, with a lag, and within its accelerations."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.drive.kinematics import Drive
from thalweg.drive.limits import Limits
from thalweg.geometry.pose import STOP, Pose, Twist

STEP = 0.01  # s by which the model advances
_SPACING = 0.01  # m that any part of the outline moves between two poses of a path
_AT_REST = 0.002  # m/s
_MOST_POSES = 2000
_KEPT = 2.5  # s of commands, which covers the longest delay
_COMMAND_LIFE = 0.5  # s after which a base is taken to have dropped a command that was not repeated


class DriveModel(NamedTuple):
    """A base's lag and acceleration limits, for compiled loops.

    `closing_*` is the share of a speed error that the lag closes in one `STEP`. Accelerations are in m/s^2 and
    rad/s^2, and `brakes` is the share of them that the base has for slowing down.
    """

    closing_x: float
    closing_y: float
    closing_yaw: float
    acceleration: float
    turn_acceleration: float
    brakes: float = 1.0


def drive_model(drive: Drive, limits: Limits) -> DriveModel:
    x, y, yaw = (1 - math.exp(-STEP / max(lag, 1e-6)) for lag in drive.time_constant)
    return DriveModel(x, y, yaw, float(limits.acceleration), float(limits.turn_acceleration))


def stopping_distance(drive: Drive, speed: float, seconds: float, braking: float) -> float:
    """An upper bound (m) on the way to rest from `speed` (m/s), at `braking` (m/s^2) that begins `seconds` later."""
    return speed * (seconds + max(drive.time_constant[:2])) + speed**2 / (2 * braking)


class SentCommand(NamedTuple):
    """A `twist` in true speeds that went to the base at `stamp` (s), and will begin to act `delay` (s) later."""

    stamp: float
    twist: Twist
    delay: float


class CommandLog:
    """The commands that are on their way to the wheels."""

    def __init__(self) -> None:
        self._sent: deque[SentCommand] = deque()

    @property
    def latest(self) -> SentCommand | None:
        return self._sent[-1] if self._sent else None

    def add(self, command: SentCommand) -> None:
        while self._sent and self._sent[-1].stamp >= command.stamp:
            self._sent.pop()
        self._sent.append(command)
        while self._sent[0].stamp < command.stamp - _KEPT:
            self._sent.popleft()

    def schedule(self, time: float, delay: float) -> list[tuple[float, float, float, float]]:
        """What acts over the `delay` (s) from `time`: rows of the seconds from then at which it begins, and a twist."""
        rows, follows_at = [], time
        for stamp, twist, _ in reversed(self._sent):
            if follows_at - stamp > _COMMAND_LIFE:
                rows.append((stamp + _COMMAND_LIFE + delay - time, *STOP))
            rows.append((stamp + delay - time, *twist))
            if (follows_at := stamp) + delay <= time:
                break
        return [(-math.inf, *STOP), *reversed(rows)]

    def predict(self, time: float, delay: float, velocity: Twist, model: DriveModel) -> tuple[Pose, Twist]:
        """How far the base will have moved `delay` (s) from `time`, and its velocity then."""
        speed = np.array(velocity, dtype=float)
        poses = drive_path(np.zeros(3), speed, np.array(self.schedule(time, delay)), model, float(delay), 0.0)
        return Pose(*poses[-1].tolist()), Twist(*speed.tolist())


@compiled
def respond(speed: Floats, wanted_x: float, wanted_y: float, wanted_yaw: float, model: DriveModel) -> None:
    """Advance `speed` (x, y, yaw) by one `STEP`, in place."""
    x, y = (wanted_x - speed[0]) * model.closing_x, (wanted_y - speed[1]) * model.closing_y
    yaw = (wanted_yaw - speed[2]) * model.closing_yaw
    linear = model.acceleration * (model.brakes if x * speed[0] + y * speed[1] < 0 else 1.0)
    angular = model.turn_acceleration * (model.brakes if yaw * speed[2] < 0 else 1.0)
    share = STEP / max(math.sqrt(x * x + y * y) / linear, abs(yaw) / angular, STEP)
    speed[0], speed[1], speed[2] = speed[0] + share * x, speed[1] + share * y, speed[2] + share * yaw


@compiled
def drive_path(
    start: Floats, speed: Floats, schedule: Floats, model: DriveModel, until: float, radius: float
) -> Floats:
    """The poses (N >= 1, 3) passed from `start` under `schedule` (see `CommandLog`), for `until` seconds or to rest
    after its last row. `speed` is advanced in place. `radius` (m) is the outline's, which turning moves."""
    poses = np.empty((_MOST_POSES, 3))
    x, y, yaw, moved, count, row = start[0], start[1], start[2], 0.0, 0, 0
    for step in range(int(until / STEP + 0.5)):
        while row + 1 < len(schedule) and schedule[row + 1, 0] < (step + 0.5) * STEP:
            row += 1
        respond(speed, schedule[row, 1], schedule[row, 2], schedule[row, 3], model)
        cos, sin = math.cos(yaw + speed[2] * STEP / 2) * STEP, math.sin(yaw + speed[2] * STEP / 2) * STEP
        x, y, yaw = x + speed[0] * cos - speed[1] * sin, y + speed[0] * sin + speed[1] * cos, yaw + speed[2] * STEP
        pace = math.sqrt(speed[0] ** 2 + speed[1] ** 2) + abs(speed[2]) * radius
        moved += pace * STEP
        is_last_stop = row + 1 == len(schedule) and schedule[row, 1] == schedule[row, 2] == schedule[row, 3] == 0
        if (radius and is_last_stop and pace < _AT_REST) or count == _MOST_POSES - 1:
            break
        if moved >= _SPACING:
            poses[count, 0], poses[count, 1], poses[count, 2] = x, y, yaw
            count, moved = count + 1, 0.0
    poses[count, 0], poses[count, 1], poses[count, 2] = x, y, yaw
    return poses[: count + 1]

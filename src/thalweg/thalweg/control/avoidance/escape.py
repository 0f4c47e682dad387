"""Getting out of a spot where a controller is stuck, by the best of a set of short moves."""

import math
from collections.abc import Callable, Iterator

from thalweg.codes import FollowCode
from thalweg.control.avoidance.arc_check import HERE, ArcChecker
from thalweg.control.controller import CYCLE
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.robot.robot_file import Robot

_SPEED, _TURN_RATE = 0.15, 0.8  # m/s, rad/s
_LENGTHS = (0.06, 0.2, 0.5)  # m forwards or backwards
_BENDS = (0.0, -0.15, 0.15, -0.4, 0.4, -0.9, 0.9)  # rad turned on the way
_PIVOTS = (-0.3, 0.3, -0.8, 0.8, -1.6, 1.6)  # rad on the spot
_SIDESTEPS = (-0.15, -0.05, 0.05, 0.15)  # m


class Escape:
    """Chooses a move, and holds it as `twist` until it is done or no longer clear."""

    def __init__(self, robot: Robot) -> None:
        self._moves, self._turn_rate = list(_moves_of(robot)), min(_TURN_RATE, robot.limits.turn_rate)
        self.twist, self._until = STOP, -math.inf

    def is_running(self, time: float, arcs: ArcChecker) -> bool:
        return time < self._until and arcs.is_clear(self.twist.scaled(2 * CYCLE))

    def start(self, time: float, arcs: ArcChecker, gain: Callable[[Pose, float], float]) -> Twist:
        """Begin the clear move with the most `gain`, which is given where a move ends and how long (s) it takes.

        Raises TaskError if none has a gain above zero.
        """
        best_gain, chosen = 0.0, None
        for move in filter(arcs.is_clear, self._moves):
            seconds = max(move.speed / _SPEED, abs(move.wz) / self._turn_rate)
            if (gained := gain(HERE.advanced(move, 1.0), seconds)) > best_gain:
                best_gain, chosen = gained, (move.scaled(1 / seconds), time + seconds)
        if chosen is None:
            raise TaskError(FollowCode.NO_VALID_CONTROL, "the way is blocked, and there is no room to get round")
        self.twist, self._until = chosen
        return self.twist


def _moves_of(robot: Robot) -> Iterator[Twist]:
    """Each as the velocity that makes it in one second."""
    if not robot.footprint.is_disc:
        yield from (Twist(wz=turn) for turn in _PIVOTS)
    for direction in (1, -1) if robot.limits.reverse_speed else (1,):
        yield from (Twist(direction * length, 0.0, turn) for length in _LENGTHS for turn in _BENDS)
    if robot.limits.side_speed:
        yield from (Twist(0.0, side) for side in _SIDESTEPS)

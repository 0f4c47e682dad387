"""A controller that first drives the steps which `thalweg identify` needs."""

from thalweg.control.controller import Situation
from thalweg.control.tracker import Tracker
from thalweg.geometry.pose import STOP, Twist

_SHARES = (0.5, 0.1, 0.3, 0.7)  # of the top speed
_HOLD, _REST = 1.2, 0.8  # s
_FASTEST = 1.0  # m/s


class StepTest(Tracker):
    """Steps each axis there and back at four speeds, within a metre of the start, and then follows its path."""

    def reset(self) -> None:
        super().reset()
        self._began: float | None = None

    def step(self, situation: Situation) -> Twist:
        if self._began is None:
            self._began = situation.time
        steps = self._steps()
        index, into = divmod(situation.time - self._began, _HOLD + _REST)
        self.dwells = 0 <= index < len(steps)
        if not self.dwells:
            return super().step(situation)
        return steps[int(index)] if into < _HOLD else STOP

    def _steps(self) -> list[Twist]:
        limits, steps = self.robot.limits, []
        for share in _SHARES:
            forward = share * min(limits.reverse_speed or limits.speed / 2, limits.speed, _FASTEST)
            turn, side = Twist(wz=share * limits.turn_rate), Twist(vy=share * min(limits.side_speed, _FASTEST))
            steps += [Twist(forward), Twist(-forward), turn, turn.scaled(-1)]
            steps += [side, side.scaled(-1)] * bool(limits.side_speed)
        return steps

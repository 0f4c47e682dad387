"""Where to look for a lost target: all the way round, coming back past where it was expected after each side."""

import math

_ROWS = (0.8, 0.8, -0.6, -0.6)  # rad of elevation for successive ways back
_WHOLE_ROWS = (-0.4, 0.8, -0.85, 0.4, 0.0)  # close together, since a near marker fills half the image
_BESIDE = 0.7  # rad from the expected bearing within which the expected elevation is looked at
_OVERLAP = 0.1  # rad by which the edge of the image passes the waist's limit


class PanSearch:
    """Sweeps between the bearings `ends`, first towards the upper one if `direction` is positive.

    If the target `is_known`, every sweep passes its expected place. If not, later sweeps are all high or all low.
    """

    def __init__(self, ends: tuple[float, float], field_of_view: float, direction: float, *, is_known: bool) -> None:
        self._is_known = is_known
        inset = min(field_of_view / 2 - _OVERLAP, (ends[1] - ends[0]) / 2)
        self._ends = ends[0] + inset, ends[1] - inset
        self._direction, self._turns = math.copysign(1.0, direction), 0

    def step(self, bearing: float, stride: float, expected: tuple[float, float]) -> tuple[float, float]:
        """The next bearing, `stride` (rad) on from this one, and elevation. `expected` is the same for the target."""
        low, high = self._ends
        if (bearing >= high - 1e-6) if self._direction > 0 else (bearing <= low + 1e-6):
            self._direction, self._turns = -self._direction, self._turns + 1
        ahead = bearing + self._direction * stride
        bearing = min(ahead, high) if self._direction > 0 else max(ahead, low)
        if self._turns > 2 and not self._is_known:
            return bearing, _WHOLE_ROWS[(self._turns - 3) % len(_WHOLE_ROWS)]
        if self._turns and (expected[0] - bearing) * self._direction > _BESIDE:
            row = _ROWS[(self._turns - 1) % len(_ROWS)]
            return bearing, row if abs(row - expected[1]) > 0.4 else 0.0
        return bearing, expected[1]

"""Why there is no path."""

from collections.abc import Sequence

from thalweg.arrays import Floats
from thalweg.codes import PlanCode
from thalweg.errors import TaskError


class PlanError(TaskError):
    """No path can be given. `code` is a PlanCode."""


class NarrowGapError(PlanError):
    """The widest way to the goal leads through a gap at `position` (m) that is only `width` (m) wide.

    The width is measured between the centres of blocked cells, like clearance.
    """

    def __init__(self, position: tuple[float, float], width: float, needed: float) -> None:
        gap = f"the gap at {place(position)} is {width:.2f} m wide"
        spare = " and a cell to spare" if width > needed - 0.005 else ""
        super().__init__(PlanCode.NO_VALID_PATH, f"no path: {gap}, and the robot needs {needed:.2f} m{spare}")
        self.position, self.width = position, width
        self.args = (position, width, needed)  # what pickling passes back to __init__


def place(point: Sequence[float] | Floats) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"


def walled_off() -> PlanError:
    return PlanError(PlanCode.NO_VALID_PATH, "no path: obstacles or unknown space cut the goal off from the start")

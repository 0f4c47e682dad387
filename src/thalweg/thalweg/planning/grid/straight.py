"""`straight`: no planning at all, for controllers that find their own way."""

from collections.abc import Sequence

from thalweg.geometry.path import Path
from thalweg.planning.planner import Planner


class StraightPlanner(Planner):
    """The line from start to goal, whatever lies on it."""

    keeps_route = False  # a bent line would pass for a planned one

    def plan(self, start: Sequence[float], goal: Sequence[float]) -> Path:
        return Path.through([start[:2], goal[:2]], goal[2] if len(goal) > 2 else None).resampled(0.1)

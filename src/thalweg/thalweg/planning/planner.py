"""The interface that our planners and users' own share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from thalweg.geometry.path import Path
from thalweg.mapping.grid import Grid
from thalweg.plugins import find_plugin

BUILT_IN = {
    "voronoi": "thalweg.planning.voronoi:VoronoiPlanner",
    "astar": "thalweg.planning.grid.astar:AStarPlanner",
    "straight": "thalweg.planning.grid.straight:StraightPlanner",
}

DEAREST = 4.0  # metres that a metre at cost 100 adds to a route, as in Nav2's NavFn


class Planner(ABC):
    """Plans for a disc of `radius` (m) on a grid. Unknown cells block unless `allow_unknown`."""

    keeps_route = True  # false if every path must be used as planned, and never traded for the rest of the last
    graded_costs: Grid | None = None  # as last given to `set_costs`

    def __init__(self, grid: Grid, radius: float, *, allow_unknown: bool = False) -> None:
        self.grid, self.radius, self.allow_unknown = grid, radius, allow_unknown

    @abstractmethod
    def plan(self, start: Sequence[float], goal: Sequence[float]) -> Path:
        """A path between two (x, y) or (x, y, yaw) in the grid's frame. Raise TaskError with a PlanCode."""

    def update(self, grid: Grid) -> None:
        """The map has changed."""
        self.grid = grid

    def set_costs(self, costs: Grid | None, extra: float = DEAREST) -> None:
        """Prefer cheap floor: a metre across cells of value 100 counts as `extra` metres more, and lower values as
        their share of that. The grid may have any size and resolution."""
        self.graded_costs = costs


def find_planner(name: str) -> type[Planner]:
    """A planner class by its built-in name, entry point (`thalweg.planners`) or `module:Class`."""
    found: type[Planner] = find_plugin("planner", name, BUILT_IN, Planner)
    return found

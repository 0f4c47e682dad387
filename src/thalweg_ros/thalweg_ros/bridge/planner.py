"""Answers the planner plugin: a path on Nav2's costmap, for Nav2's footprint."""

import array
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from thalweg_interfaces.srv import PlanPath

from thalweg.arrays import Floats
from thalweg.codes import PlanCode
from thalweg.drive.limits import Limits
from thalweg.errors import TaskError, suggest
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.mapping.overlay import Overlay
from thalweg.mapping.zones.zones import NO_ZONES
from thalweg.planning.planner import Planner
from thalweg.planning.routes.keeper import RouteKeeper
from thalweg.planning.routes.tolerance import plan_within
from thalweg.planning.routes.wall_flicker import WallFlicker
from thalweg.planning.voronoi import VoronoiParameters
from thalweg.planning.zone_layer import ZoneLayer
from thalweg.skills.router import planner_for
from thalweg_ros.bridge.callers import Callers
from thalweg_ros.bridge.costmap import CostmapCopy
from thalweg_ros.hosting.node import ManagedNode

MOST_TOLERANCE = 5.0  # m
_NOTHING: Floats = np.empty((0, 2))


@dataclass
class _PlannerCaller:
    costmap: CostmapCopy = field(default_factory=CostmapCopy)
    keeper: RouteKeeper = field(default_factory=RouteKeeper)
    layer: ZoneLayer = field(default_factory=ZoneLayer)
    flicker: WallFlicker = field(default_factory=WallFlicker)
    planner: Planner | None = None
    made_for: object = None
    changes: int | None = None  # the costmap's when the planner got it; None if it got an altered copy


class PlannerBridge:
    """Answers the planner plugin's requests.

    `kinds` are the planners that a plugin may ask for; a name in a request never loads code.
    """

    def __init__(
        self,
        node: ManagedNode[Any],
        kinds: Mapping[str, type[Planner]],
        settings: VoronoiParameters,
        limits: Limits | None,
    ) -> None:
        self._node, self._kinds, self._settings, self._limits = node, kinds, settings, limits
        self._callers = Callers(_PlannerCaller)
        self.planner: Planner | None = None
        """The one that answered last."""
        self.zones = NO_ZONES
        """Those in force. Any thread may assign it."""
        self.sensed = _NOTHING
        """Points (N, 2) in the map frame that the costmap may lack. Any thread may assign it."""

    def answer(self, request: Any) -> Any:
        response, caller = PlanPath.Response(), self._callers[request.plugin]
        try:
            if not self._node.active:
                raise TaskError(PlanCode.UNKNOWN, f"{self._node.get_name()} is not active")
            if (grid := caller.costmap.apply(request.costmap)) is None:
                response.resend, response.error_code = True, int(PlanCode.UNKNOWN)
                return response
            path = self._plan_round_sensed(caller, grid, request)
            vertices = np.column_stack([path.points, path.headings]).astype(float)
            if not np.isfinite(vertices).all():
                raise TaskError(PlanCode.NO_VALID_PATH, "the planner's path holds values that are not numbers")
            vertices[-1:, 2] = request.goal[2]
            response.path = array.array("d", vertices.tobytes())
        except TaskError as error:
            response.error_code, response.error_msg = int(error.code), error.reason
        except Exception as error:
            caller.planner = None
            response.error_code, response.error_msg = int(PlanCode.UNKNOWN), self._node.report_fault(error)
        return response

    def _plan_round_sensed(self, caller: _PlannerCaller, grid: Grid, request: Any) -> Path:
        """Nav2's clearing cannot reach these points, so they never refuse a plan: the robot goes and looks again."""
        if len(sensed := self.sensed):
            Overlay().lay(fuller := replace(grid, cells=grid.cells.copy()), sensed)
            with suppress(TaskError):
                return self._plan(caller, fuller, request)
        return self._plan(caller, grid, request)

    def _plan(self, caller: _PlannerCaller, grid: Grid, request: Any) -> Path:
        start, goal, path = Pose(*request.start.tolist()), Pose(*request.goal.tolist()), None
        self.planner = planner = self._planner(caller, caller.flicker.steadied(grid, goal), request)
        plan_to = partial(caller.layer.plan, partial(caller.keeper.plan, planner), planner, start)
        try:
            path = plan_within(min(request.tolerance, MOST_TOLERANCE), goal, plan_to, planner, _outline(request))
        finally:
            caller.flicker.note(grid, goal, path)
        return path

    def _planner(self, caller: _PlannerCaller, grid: Grid, request: Any) -> Planner:
        if request.planner not in self._kinds:
            reason = f"no planner '{request.planner}'; {suggest(request.planner, filter(None, self._kinds))}"
            raise TaskError(PlanCode.INVALID_PLANNER, reason)
        wanted = request.planner, request.allow_unknown, request.radius, tuple(request.footprint)
        if caller.layer.zones is not (zones := self.zones):
            caller.layer, caller.changes = ZoneLayer(zones), None
        changes = caller.costmap.changes if grid is caller.costmap.grid else None
        if caller.planner is None or caller.made_for != wanted:
            caller.keeper.reset()
            kind = self._kinds[request.planner]
            caller.planner = planner_for(
                kind,
                caller.layer.paint(grid),
                _outline(request),
                request.radius,
                self._settings,
                allow_unknown=request.allow_unknown,
                limits=self._limits,
            )
        elif changes is None or changes != caller.changes:
            caller.planner.update(caller.layer.paint(grid))
        caller.made_for, caller.changes = wanted, changes
        return caller.planner


def _outline(request: Any) -> Footprint:
    return Footprint.polygon(request.footprint) if request.footprint else Footprint.disc(request.radius)

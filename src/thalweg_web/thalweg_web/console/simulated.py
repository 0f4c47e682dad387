"""The console on the embedded simulator."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from thalweg.control.command import Command
from thalweg.control.controller import BUILT_IN
from thalweg.errors import ThalwegError
from thalweg.geometry.pose import Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.mapping.zones.zones import Zone
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg.sensing.observation import Observation, stop_reason
from thalweg.sensing.tracking.tracks import Tracks
from thalweg.skills.pilot import DEFAULT_ID
from thalweg.skills.requests import CancelGoals, FollowPath, Request
from thalweg.skills.skill import Finished, Outcome, Task
from thalweg_sim.running.live import LiveTrial
from thalweg_sim.running.runner import CONTROL_PERIOD
from thalweg_sim.scenarios.trial import Trial
from thalweg_web.console.dispatcher import Dispatcher
from thalweg_web.console.link import NO_POINTS, CameraShot, NodeState, PropKind, RobotLink, RobotView
from thalweg_web.console.site import Site, merged
from thalweg_web.console.throttle import Throttle

_MOST_BEHIND = 0.25  # s of lost time that the simulator catches up on
_PARTS = {"controller": ("controller", "recovery"), "docking": ("docking",), "mission": ("mission", "navigation")}


class SimulatedLink(RobotLink):
    """The folder's zones and docks are added to the scenario's."""

    def __init__(self, trial: Trial, site: Site) -> None:
        docks, zones, robot = trial.docks, trial.zones, trial.robot
        for dock in site.docks.docks.values():
            docks = docks.including(dock)
        zones = replace(
            site.zones if site.zones and not zones else zones,
            polygons=merged(site.zones.polygons, zones.polygons),
            masks=(*site.zones.masks, *zones.masks),
        )
        self.live = LiveTrial(replace(trial, docks=docks, zones=zones))
        self._stack, self.limits, self.own_task = self.live.onboard.stack, robot.limits, trial.request
        abilities = {"go", "drive", "pose", "trees", "zones", "scenario", "drop"}
        abilities |= {"dock", "teach", "camera"} if robot.camera else set()
        abilities |= {"explore", "mapping"} if robot.lidar else set()
        self.view = RobotView(robot.name, f"simulated · {trial.scenario.name}", frozenset(abilities))
        self.view.footprint, self.view.controller = robot.footprint.outline(), trial.scenario.setup.controller
        self.view.controllers = [*dict.fromkeys([self.view.controller, *BUILT_IN])]
        self._controllers = {self.view.controller: self._stack.pilot.controllers[DEFAULT_ID]}
        self._drawing, self._filming = Throttle(0.5), Throttle(0.2, share=0.15)
        self._drawn: Sequence[object] = ()
        self._twist: Twist | None = None

    def cycle(self, dispatcher: Dispatcher, clock: Callable[[], float]) -> None:
        """One control period."""
        observation = self.live.sense()
        dispatcher.step(clock())
        if self._twist is None:
            self._stack.guard.withdraw("teleop")
        else:
            self._stack.guard.offer("teleop", Command(self._twist), observation.time)
        self.live.act(observation)
        self.show(observation)

    def show(self, observation: Observation) -> None:
        """Bring the view up to date."""
        now = time.monotonic()
        self._show_robot(observation)
        if self.is_watched:
            self._drawing.run(now, self._show_diagram)
        if self.wants_camera:
            self._filming.run(now, self._show_camera)

    def start(self, request: Request) -> Task:
        return self._stack.start(request)

    def cancel_all(self) -> None:
        self._stack.start(CancelGoals(Request))

    def drive(self, twist: Twist | None) -> None:
        self._twist = twist

    def set_stop(self, is_on: bool) -> None:
        self.live.onboard.is_stopped = is_on

    def set_pose(self, map_from_base: Pose) -> None:
        self.live.onboard.set_pose(map_from_base)

    def set_zones(self, polygons: tuple[Zone, ...]) -> Task:
        self._stack.set_zones(replace(self._stack.zones, polygons=polygons))
        self.view.zones = polygons
        return Finished(Outcome())

    def use_map(self, grid: Grid, file: Path) -> Task:
        self.live.onboard.use_map(grid)
        self.view.grid, self.view.is_mapping = grid, False
        return Finished(Outcome())

    def map_writer(self, file: Path) -> Callable[[], None]:
        mapper = self.live.onboard.mapper
        return mapper.prepare_save(file) if mapper else super().map_writer(file)

    def start_mapping(self) -> None:
        self.live.onboard.start_mapping()
        self.view.is_mapping = True

    def choose_controller(self, name: str) -> None:
        if name not in self.view.controllers:
            raise ThalwegError(f"there is no such controller; choose from {', '.join(self.view.controllers)}")
        pilot = self._stack.pilot
        pilot.controllers[DEFAULT_ID] = self._controllers.get(name) or pilot.controller(name)
        self.view.controller = name

    def drop(self, kind: PropKind, start: Sequence[float], end: Sequence[float]) -> None:
        self.live.drop(kind, start, end)

    def clear_props(self) -> None:
        self.live.clear()

    def _show_robot(self, observation: Observation) -> None:
        view, stack, sweep, jobs = self.view, self._stack, observation.sweep, list(self._stack.jobs)
        view.pose, view.battery, view.grid = observation.map_pose, observation.battery, stack.router.map
        view.is_mapping, view.zones = self.live.onboard.mapper is not None, stack.zones.polygons
        if not self.is_watched:
            return
        if observation.odometry:
            view.velocity = observation.odometry.velocity
        if sweep and observation.map_from_odom:
            view.scan = (observation.map_from_odom @ sweep.odom_from_base).apply(sweep.points)
            view.people = _people(observation.tracks, observation.map_from_odom)
        view.plan = next((job.request.path.points for job in jobs if isinstance(job.request, FollowPath)), NO_POINTS)
        view.sketch = stack.exploring.sketch() if any(job.kind == "exploring" for job in jobs) else {}
        view.props = list(self.live.unmapped_outlines())
        docks = {name: dock.pose for name, dock in stack.docking.docks.docks.items() if dock.frame == "map"}
        view.docks = view.docks if docks == view.docks else docks
        view.is_busy, view.activity = bool(jobs), stack.activity
        view.held_by = stop_reason(observation.stops) or stack.guard.distrust or self.live.verdict.reason
        view.nodes = self._parts({job.kind for job in jobs})

    def _parts(self, working: set[str]) -> list[NodeState]:
        """What would be nodes under ROS."""
        view, simulator, source = self.view, self.live.simulator, self.live.verdict.source
        passing = f"passing on {source}" if source else "no command"
        locator = "mapping" if view.is_mapping else "localization"
        states = [
            NodeState("guard", "warn", view.held_by) if view.held_by else NodeState("guard", "ok", passing),
            NodeState(locator, "ok", "has a pose") if view.pose else NodeState(locator, "warn", "has no pose"),
            NodeState("planner", "ok", "has a route") if len(view.plan) else NodeState("planner", "idle", "idle"),
        ]
        for name, kinds in _PARTS.items():
            states.append(NodeState(name, "ok", "working") if working & {*kinds} else NodeState(name, "idle", "idle"))
        touched = f"{simulator.contacts} contacts; the first: {simulator.first_touched}"
        return [
            *states,
            NodeState("simulator", "warn", touched)
            if simulator.contacts
            else NodeState("simulator", "ok", "no contact"),
        ]

    def _show_diagram(self) -> None:
        """The planner's diagram changes only when it is asked for a route, or given a map."""
        planner, sources = self._stack.router.planner, (self._stack.router.planner, self.view.plan)
        if isinstance(planner, VoronoiPlanner) and list(map(id, sources)) != list(map(id, self._drawn)):
            self.view.diagram, self._drawn = planner.diagram(), sources

    def _show_camera(self) -> None:
        if picture := self.live.picture():
            self.view.shot = CameraShot(*picture)


def _people(tracks: Tracks, map_from_odom: Pose) -> list[list[float]]:
    places, velocities = map_from_odom.apply(tracks.positions), Pose(yaw=map_from_odom.yaw).apply(tracks.velocities)
    return list(np.column_stack([places, velocities, tracks.radii]).tolist())


def sleep_until(due: float) -> float:
    """Gives that time (s), or a later one if it is long past."""
    time.sleep(max(0.0, due - time.monotonic()))
    return max(due, time.monotonic() - _MOST_BEHIND)


def keep_running(link: SimulatedLink, dispatcher: Dispatcher, speed: float) -> None:
    """At `speed` simulated seconds in a real one, or as fast as the computer can."""
    due = -math.inf
    while True:
        due = sleep_until(due + CONTROL_PERIOD / speed)
        link.cycle(dispatcher, time.monotonic)

"""What exploring and searching share: waiting for a map, driving to a viewpoint, and giving up on one."""

from abc import abstractmethod

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.codes import ExploreCode
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.planning.exploring.frontier_map import FrontierMap
from thalweg.planning.exploring.spots import SpotSet
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.exploring.zoned_map import ZonedMap
from thalweg.skills.requests import NavigateToPose, Request
from thalweg.skills.skill import Outcome, Servers, Skill, Task

_SPENT_WITHIN = 0.5  # m of a viewpoint that has been tried
_MOST_FAILURES = 6  # drives in a row
_POSE_PATIENCE = 1.0  # s for which a pose that was there may be missing
NO_FLOOR = Outcome(ExploreCode.STUCK, "the map shows no free floor round the robot; check its pose and the map")


class ExplorationSkill(Skill):
    """Drives from viewpoint to viewpoint on a map that is still being made, after leaving any keep-out zone."""

    def __init__(self, robot: Robot, servers: Servers, maps: ZonedMap, patience: float, time_limit: float) -> None:
        self._robot, self._servers, self._maps = robot, servers, maps
        self._patience, self._time_limit = patience, time_limit
        self._task: Task | None = None
        self._leaving: tuple[Pose, Task] | None = None
        self._started: float | None = None
        self._located_at: float | None = None
        self._spent: Floats = np.empty((0, 2))
        self._doubted, self._given_up = SpotSet(), SpotSet()
        self._failures: list[Outcome] = []
        self.is_running = True

    @abstractmethod
    def _advance(self, observation: Observation, pose: Pose, grid: Grid) -> Outcome | None: ...

    @abstractmethod
    def sketch(self) -> dict[str, Floats]:
        """What it has in mind, to be drawn."""

    def step(self, observation: Observation) -> Outcome | None:
        outcome = self._checked_step(observation)
        if outcome is None:
            return None
        self.cancel()
        return Outcome(outcome.code, outcome.reason, {**self.feedback(), **outcome.values})

    def cancel(self) -> None:
        self.is_running = False
        self._halt()
        if self._leaving is not None:
            self._leaving[1].cancel()

    def _checked_step(self, observation: Observation) -> Outcome | None:
        time, pose, grid = observation.time, observation.map_pose, self._maps.latest()
        self._started = time if self._started is None else min(self._started, time)
        if 0 < self._time_limit < time - self._started:
            return Outcome(ExploreCode.TIMEOUT, f"not done within {self._time_limit:g} s")
        if len(self._failures) >= _MOST_FAILURES:
            return Outcome(ExploreCode.STUCK, f"{_MOST_FAILURES} drives in a row failed: {self._failures[-1].reason}")
        if pose is not None and grid is not None:
            self._located_at = time
            if self._leaving is not None or self._maps.forbids(pose):
                return self._leave_zone(pose)
            return self._advance(observation, pose, grid)
        if time > (self._started + self._patience if self._located_at is None else self._located_at + _POSE_PATIENCE):
            if grid is None:
                return Outcome(ExploreCode.NO_DATA, "there is no map; run a mapper, or give the scenario 'map: live'")
            return Outcome(ExploreCode.NO_DATA, "the robot's pose on the map is not known")
        return None

    def _leave_zone(self, pose: Pose) -> Outcome | None:
        """With the zones as walls nothing can be reached from inside one, so the nearest floor outside comes first."""
        if self._leaving is not None:
            goal, task = self._leaving
            if task.outcome is not None:
                self._leaving = None
                self._note_try(goal, task.outcome)
        elif self._task is None or self._task.outcome is not None:  # a drive under way leads out by itself
            assert self._maps.bare is not None
            frontier_map = FrontierMap(self._maps.bare, self._robot.footprint, pose)
            nodes = self._fresh_viewpoints(frontier_map)
            nodes = nodes[self._maps.is_clear(frontier_map.graph.points[nodes], self._robot.footprint.outer_radius)]
            if not len(nodes):
                return Outcome(ExploreCode.STUCK, "the robot is in a keep-out zone, and the map shows no way out")
            goal = frontier_map.arrival_at(int(nodes[frontier_map.costs[nodes].argmin()]))
            self._leaving = goal, self._servers.start(NavigateToPose(goal))
        return None

    def _send(self, request: Request) -> None:
        self._task = self._servers.start(request)

    def _halt(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self._task = None

    def _fresh_viewpoints(self, frontier_map: FrontierMap) -> Ints:
        return frontier_map.viewpoints[self._is_fresh(frontier_map.graph.points[frontier_map.viewpoints])]

    def _is_fresh(self, places: Floats) -> Bools:
        return np.asarray((np.linalg.norm(places[:, None] - self._spent, axis=2) > _SPENT_WITHIN).all(axis=1))

    def _note_try(self, goal: Pose, outcome: Outcome) -> None:
        """A place is driven to once, so that exploring always ends."""
        self._spent = np.vstack([self._spent, goal[:2]])
        self._failures = [] if outcome.succeeded else [*self._failures, outcome]

    def _doubt(self, spots: Floats) -> None:
        """These should have been seen by now. The second time, they are given up."""
        self._given_up.add(spots[self._doubted.holds(spots)])
        self._doubted.add(spots)

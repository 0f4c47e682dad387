"""What exploring and searching share: waiting for a map, driving to a viewpoint, and giving up on one."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.codes import ExploreCode
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.planning.exploring.frontier_map import FrontierMap
from thalweg.planning.exploring.spots import SpotSet
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.requests import Request
from thalweg.skills.skill import Outcome, Servers, Skill, Task

_SPENT_WITHIN = 0.5  # m of a viewpoint that has been tried
_MOST_FAILURES = 6  # drives in a row
_POSE_PATIENCE = 1.0  # s for which a pose that was there may be missing
NO_FLOOR = Outcome(ExploreCode.STUCK, "the map shows no free floor round the robot; check its pose and the map")


class ExplorationSkill(Skill):
    """Drives from viewpoint to viewpoint on a map that is still being made.

    `latest_map` gives the newest map, which stays the same object until another comes.
    """

    def __init__(
        self, robot: Robot, servers: Servers, latest_map: Callable[[], Grid | None], patience: float, time_limit: float
    ) -> None:
        self._robot, self._servers, self._latest_map = robot, servers, latest_map
        self._patience, self._time_limit = patience, time_limit
        self._task: Task | None = None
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

    def _checked_step(self, observation: Observation) -> Outcome | None:
        time, pose, grid = observation.time, observation.map_pose, self._latest_map()
        self._started = time if self._started is None else min(self._started, time)
        if 0 < self._time_limit < time - self._started:
            return Outcome(ExploreCode.TIMEOUT, f"not done within {self._time_limit:g} s")
        if len(self._failures) >= _MOST_FAILURES:
            return Outcome(ExploreCode.STUCK, f"{_MOST_FAILURES} drives in a row failed: {self._failures[-1].reason}")
        if pose is not None and grid is not None:
            self._located_at = time
            return self._advance(observation, pose, grid)
        if time > (self._started + self._patience if self._located_at is None else self._located_at + _POSE_PATIENCE):
            if grid is None:
                return Outcome(ExploreCode.NO_DATA, "there is no map; run a mapper, or give the scenario 'map: live'")
            return Outcome(ExploreCode.NO_DATA, "the robot's pose on the map is not known")
        return None

    def _send(self, request: Request) -> None:
        self._task = self._servers.start(request)

    def _halt(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self._task = None

    def _fresh_viewpoints(self, outlook: FrontierMap) -> Ints:
        return outlook.viewpoints[self._is_fresh(outlook.graph.points[outlook.viewpoints])]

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

"""Driving from frontier to frontier until none is left that can be reached."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.codes import ExploreCode
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, UNKNOWN, Grid
from thalweg.planning.exploring.frontier_map import FrontierMap
from thalweg.planning.exploring.frontiers import ExplorationParameters, Visit
from thalweg.planning.exploring.loops import DrivenTrack
from thalweg.planning.exploring.spots import AREA
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.sensing.scan import ALL_ROUND
from thalweg.skills.exploring.base import NO_FLOOR, ExplorationSkill
from thalweg.skills.exploring.zoned_map import ZonedMap
from thalweg.skills.requests import Explore, NavigateToPose, Spin
from thalweg.skills.skill import Outcome, Servers

Rule = Callable[[FrontierMap, Floats, Ints, Floats | None, ExplorationParameters], Visit | None]

_PERIOD = 0.95  # s between choices, at least
_SURE_RANGE = 0.8  # of a lidar's
_SAME_GOAL = 0.4  # m
_STALL, _STALL_PER_METRE = 30.0, 10.0  # s, and s for each metre to the goal, in which the map must grow
_GROWTH = 0.2  # m^2
_STILL_UNKNOWN = 0.3  # of what a viewpoint was chosen to show


class Exploration(ExplorationSkill):
    def __init__(self, request: Explore, robot: Robot, servers: Servers, maps: ZonedMap, rule: Rule) -> None:
        self._settings, self._rule = robot.settings("exploration", ExplorationParameters), rule
        super().__init__(robot, servers, maps, self._settings.map_patience, request.time_limit)
        if robot.lidar and robot.lidar.range_max < self._settings.sight / _SURE_RANGE:
            self._settings = replace(self._settings, sight=max(1.1, _SURE_RANGE * robot.lidar.range_max))
        self._sees_all_round = robot.lidar is None or robot.lidar.field_of_view > ALL_ROUND
        self._has_turned = self._is_closing_loop = False
        self._track = DrivenTrack(self._settings.least_loop)
        self._first_pose: Pose | None = None
        self._goal: Pose | None = None
        self._expected: Floats = np.empty((0, 2))
        self._frontiers: Floats = np.empty((0, 2))
        self._judged: Grid | None = None
        self._judged_at = -math.inf
        self._area = self._grown_to = 0.0
        self._stalls_at: float | None = None

    def feedback(self) -> Mapping[str, Any]:
        return {"mapped_area": self._area, "unknown_area": AREA * len(self._frontiers), "goal": self._goal}

    def sketch(self) -> dict[str, Floats]:
        goals = np.array([self._goal[:2]] if self._goal else []).reshape(-1, 2)
        return {"frontiers": self._frontiers, "viewpoint": goals}

    def _advance(self, observation: Observation, pose: Pose, grid: Grid) -> Outcome | None:
        time, self._first_pose = observation.time, self._first_pose or pose
        self._track.add(pose)
        if self._task is not None and (outcome := self._task.outcome or self._stall(time)):
            self._halt()
            self._is_closing_loop = False
            if self._goal is not None:
                self._note_try(self._goal, outcome)
                self._doubt(self._expected)
            # The next map will hold what there is to see from here.
            self._goal, self._stalls_at, self._judged, self._judged_at = None, None, grid, time - _PERIOD / 2
        wait = self._patience if grid is self._judged else _PERIOD
        if 0 <= time - self._judged_at < wait or (self._task is not None and self._goal is None):
            return None
        self._judged, self._judged_at = grid, time
        return self._choose(FrontierMap(grid, self._robot.footprint, pose), time)

    def _stall(self, time: float) -> Outcome | None:
        is_stalled = self._stalls_at is not None and time > self._stalls_at
        return Outcome(ExploreCode.STUCK, "the robot gets nowhere new") if is_stalled else None

    def _choose(self, frontier_map: FrontierMap, time: float) -> Outcome | None:
        self._area = float((frontier_map.grid.cells == FREE).sum()) * frontier_map.grid.resolution**2
        self._frontiers = frontier_map.spots[frontier_map.is_unknown]
        spots = self._frontiers[~self._given_up.holds(self._frontiers)]
        if (
            self._is_closing_loop
            or self._sets_off_to_close_loop(frontier_map, time)
            or self._is_still_worth_it(frontier_map)
        ):
            return None
        under_way = None if self._goal is None else np.array(self._goal[:2])
        viewpoints = self._fresh_viewpoints(frontier_map)
        visit = self._rule(frontier_map, spots, viewpoints, under_way, self._settings) if len(spots) else None
        if visit is None:
            return self._finish(frontier_map)
        goal = frontier_map.arrival_at(visit.node)
        if not self._sees_all_round:
            run, rise = (visit.spots.mean(axis=0) - goal[:2]).tolist()
            goal = goal._replace(yaw=math.atan2(rise, run))
        if self._stalls_at is None or self._area > self._grown_to + _GROWTH:
            self._grown_to = self._area
            self._stalls_at = time + _STALL + _STALL_PER_METRE * float(frontier_map.costs[visit.node])
        self._expected = visit.spots
        if (
            self._goal is None
            or goal.distance_to(self._goal) > _SAME_GOAL
            or not self._fits_at(frontier_map, self._goal)
        ):
            self._goal = goal
            self._send(NavigateToPose(goal))
        return None

    def _sets_off_to_close_loop(self, frontier_map: FrontierMap, time: float) -> bool:
        if (node := self._track.take_revisit(frontier_map)) is None:
            return False
        self._is_closing_loop, self._goal, self._expected = True, frontier_map.arrival_at(node), np.empty((0, 2))
        self._stalls_at = time + _STALL + _STALL_PER_METRE * float(frontier_map.costs[node])
        self._send(NavigateToPose(self._goal))
        return True

    def _is_still_worth_it(self, frontier_map: FrontierMap) -> bool:
        """A choice stands until the map has grown, or the robot could swing between two for ever."""
        if self._goal is None or self._area > self._grown_to + _GROWTH or not self._fits_at(frontier_map, self._goal):
            return False
        return bool(np.mean(frontier_map.grid.values_at(self._expected) == UNKNOWN) > _STILL_UNKNOWN)

    def _fits_at(self, frontier_map: FrontierMap, goal: Pose) -> bool:
        return bool(frontier_map.graph.room_at(np.array([goal[:2]]))[0] > self._robot.footprint.outer_radius)

    def _finish(self, frontier_map: FrontierMap) -> Outcome | None:
        if not self._has_turned and not (self._sees_all_round and len(frontier_map.viewpoints)):
            self._halt()
            self._has_turned, self._goal, self._stalls_at = True, None, None
            self._send(Spin(math.tau, 30.0))
            return None
        if not len(frontier_map.viewpoints):
            return NO_FLOOR
        if self._failures and frontier_map.pose.distance_to(self._first_pose or frontier_map.pose) < 1.0:
            return Outcome(ExploreCode.STUCK, f"no frontier could be driven to: {self._failures[-1].reason}")
        return Outcome()

"""Searching from keypoint to keypoint for a marker whose place is unknown, and driving up to it."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.codes import ExploreCode
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting
from thalweg.planning.exploring.frontier_map import DEPTH, FrontierMap
from thalweg.planning.exploring.keypoints import KeypointGraph
from thalweg.planning.exploring.spots import AREA
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.exploring.base import NO_FLOOR, ExplorationSkill
from thalweg.skills.exploring.camera_coverage import CameraCoverage
from thalweg.skills.exploring.zoned_map import ZonedMap
from thalweg.skills.requests import NavigateToPose, SearchTarget, Spin
from thalweg.skills.skill import Outcome, Servers

_AT_KEYPOINT = 0.3  # m
_NEAR_ENOUGH = 0.15  # m beyond the standoff
_ROOM = 0.08  # m beyond the turning circle, at a place to stop
_STOP_COST = 3.0  # m of driving that take as long as stopping to look round
_BLINK, _BLINK_PERIOD = 0.07, 0.4  # s; a few images a second cover all that a turning robot faces
_DRIVE, _DRIVE_PER_METRE = 60.0, 15.0  # s allowed, and s for each metre
_RING = np.exp(1j * np.linspace(0, math.tau, 36, endpoint=False)).view(float).reshape(-1, 2)


@parameters
class SearchParameters:
    sight: float = setting(2.5, "m", "Distance up to which the camera is sure to read the marker.", gt=0.5, le=30)
    neighbour_distance: float = setting(3.0, "m", "Longest edge between keypoints.", gt=0.5, le=100)
    least_gain: float = setting(0.2, "m^2", "Floor not yet looked over that is worth a visit.", gt=0)
    first_gain: float = setting(1.5, "m^2", "The same, while any place in reach still shows this much.", gt=0)
    window: float = setting(15.0, "m", "Side of the square round the start for keypoints, if no area is given.", gt=0)
    patience: float = setting(10.0, "s", "Longest wait for a map, a pose or an image.", gt=0)


class _Phase(Enum):
    TRAVEL = auto()
    LOOK = auto()
    APPROACH = auto()


class KeypointSearch(ExplorationSkill):
    def __init__(self, request: SearchTarget, robot: Robot, servers: Servers, maps: ZonedMap) -> None:
        assert robot.camera is not None
        self.request, self._settings = request, robot.settings("search", SearchParameters)
        super().__init__(robot, servers, maps, self._settings.patience, request.time_limit)
        self._gaze = CameraCoverage(request.marker_id, robot.camera.field_of_view, self._settings.sight)
        self._graph = KeypointGraph(np.empty((0, 2)), self._settings.neighbour_distance)
        self._phase, self._keypoint, self._goal = _Phase.TRAVEL, -1, Pose()
        self._wanted: Floats = np.empty((0, 2))
        self._expected: Floats = np.empty((0, 2))
        self._approaches = 0
        self._failed_approaches: Floats = np.empty((0, 2))
        self._heard_at: float | None = None
        self._time, self._gives_up_at, self._heeded_at = 0.0, math.inf, -math.inf

    @property
    def wants_markers(self) -> bool:
        return self._time % _BLINK_PERIOD < _BLINK

    def step(self, observation: Observation) -> Outcome | None:
        self._time = observation.time
        return super().step(observation)

    def feedback(self) -> Mapping[str, Any]:
        graph, target = self._graph, self._gaze.target
        return {
            "keypoints_visited": len(graph.visited),
            "keypoints_added": max(0, len(graph.points) - graph.drawn - 1),
            "target_seen": target is not None,
            "target": None if target is None else Pose(float(target[0]), float(target[1])),
        }

    def sketch(self) -> dict[str, Floats]:
        graph, target = self._graph, self._gaze.target
        return {
            "unsearched": self._wanted[~self._gaze.looked.holds(self._wanted)],
            "edges": graph.points[np.array(sorted(graph.edges), int).ravel()],
            "keypoints": graph.points[: graph.drawn],
            "added": graph.points[graph.drawn + 1 :],
            "visited": graph.points[graph.visited],
            "target": np.empty((0, 2)) if target is None else target[None, :2],
        }

    def _advance(self, observation: Observation, pose: Pose, grid: Grid) -> Outcome | None:
        time, known = observation.time, self._gaze.target
        if self._gaze.add(observation, grid) or self._heard_at is None:
            self._heard_at = time
        if time - self._heard_at > self._patience:
            return Outcome(ExploreCode.NO_DATA, "no images come from the camera; check `image` and `camera_info`")
        outcome = Outcome() if self._task is None else self._task.outcome
        if outcome is None and time > self._gives_up_at:
            outcome = Outcome(ExploreCode.STUCK, "the robot does not get there")
        if outcome is not None:
            self._halt()
            return self._go_on(FrontierMap(grid, self._robot.footprint, pose), outcome)
        if self._gaze.target is not known and not self._is_heading_for_it() and time > self._heeded_at + 1.0:
            self._heeded_at = time
            self._approach(FrontierMap(grid, self._robot.footprint, pose))
        return None

    def _is_heading_for_it(self) -> bool:
        """A marker that was first seen from far off may turn out to be elsewhere."""
        if self._phase is not _Phase.APPROACH or self._gaze.target is None:
            return False
        return abs(math.dist(self._goal[:2], self._gaze.target[:2]) - self.request.standoff) < _NEAR_ENOUGH

    def _go_on(self, frontier_map: FrontierMap, outcome: Outcome) -> Outcome | None:
        here, target = np.array(frontier_map.pose[:2]), self._gaze.target
        if self._keypoint < 0:
            self._draw_keypoints(here)
        elif self._phase is _Phase.APPROACH:
            assert target is not None
            if outcome.succeeded and math.dist(here, target[:2]) < self.request.standoff + _NEAR_ENOUGH:
                return Outcome()
            self._approaches += 1
            if not outcome.succeeded or self._approaches > 2:  # until then, a closer look has only moved the target
                self._note_try(self._goal, outcome)
                self._failed_approaches = np.vstack([self._failed_approaches, self._goal[:2]])
        elif self._phase is _Phase.LOOK:
            # What is hidden from here after all has not been tried.
            in_view = frontier_map.sight.between(here[None], self._expected, self._settings.sight, DEPTH)[0]
            self._doubt(self._expected[in_view])
        else:
            self._note_try(self._goal, outcome)
            if not outcome.succeeded:
                self._doubt(self._expected)
        if self._approach(frontier_map):
            return None
        self._wanted = self._spots_to_see(frontier_map)
        in_view = self._wanted[frontier_map.sight.between(here[None], self._wanted, self._settings.sight)[0]]
        if self._phase is not _Phase.LOOK and AREA * len(in_view) >= self._settings.least_gain:
            self._halt()
            self._phase, self._gives_up_at = _Phase.LOOK, math.inf
            self._send(Spin(self._gaze.turn_over(frontier_map.pose, in_view), 30.0))
            return None
        if math.dist(here, self._graph.points[self._keypoint]) > _AT_KEYPOINT:
            self._keypoint = self._graph.add(here)
        return None if self._travel(frontier_map) else self._verdict(frontier_map)

    def _draw_keypoints(self, here: Floats) -> None:
        low, high = self._area() or (here - self._settings.window / 2, here + self._settings.window / 2)
        points = np.random.default_rng(self.request.seed).uniform(low, high, (self.request.keypoints, 2))
        self._graph = KeypointGraph(points, self._settings.neighbour_distance)
        self._keypoint = self._graph.add(here)

    def _area(self) -> tuple[Floats, Floats] | None:
        request = self.request
        corners = np.array((request.x_min, request.y_min)), np.array((request.x_max, request.y_max))
        return corners if np.any(corners) else None

    def _spots_to_see(self, frontier_map: FrontierMap) -> Floats:
        spots = frontier_map.spots[
            ~self._gaze.looked.holds(frontier_map.spots) & ~self._given_up.holds(frontier_map.spots)
        ]
        low, high = self._area() or (-math.inf, math.inf)
        return np.asarray(spots[((low <= spots) & (spots <= high)).all(axis=1)])

    def _travel(self, frontier_map: FrontierMap) -> bool:
        """Set off for the best neighbour; failing that the nearest keypoint, or a new one, that shows something."""
        graph, settings = self._graph, self._settings
        neighbours = graph.visit(self._keypoint, frontier_map.graph)
        lengths, viewpoints = graph.lengths_from_last(), self._fresh_viewpoints(frontier_map)
        joined = np.flatnonzero(
            np.isfinite(lengths) & self._can_stop_at(frontier_map, graph.points) & self._is_fresh(graph.points)
        )
        joined = np.setdiff1d(joined, graph.visited)
        places = np.vstack([graph.points[joined], frontier_map.graph.points[viewpoints]])
        sees = frontier_map.sight.between(places, self._wanted, 0.9 * settings.sight, DEPTH)
        gains, further_gains = np.split(AREA * sees.sum(axis=1), [len(joined)])
        for least in (settings.first_gain, settings.least_gain):
            useful = joined[gains >= least]
            if len(near := np.intersect1d(useful, neighbours)):
                choice = int(near[graph.fitness(near).argmax()])
            elif len(useful):
                choice = int(useful[lengths[useful].argmin()])
            elif (further_gains >= least).any():
                worth = further_gains * (further_gains >= least) / (frontier_map.costs[viewpoints] + _STOP_COST)
                choice = graph.bridge(frontier_map.route_to(int(viewpoints[worth.argmax()])), frontier_map.graph)
            else:
                continue
            place = graph.points[choice]
            shown = frontier_map.sight.between(place[None], self._wanted, 0.9 * settings.sight, DEPTH)[0]
            self._keypoint, self._expected = choice, self._wanted[shown]
            self._drive(_Phase.TRAVEL, frontier_map, place, place - frontier_map.pose[:2])
            return True
        return False

    def _approach(self, frontier_map: FrontierMap) -> bool:
        """Set off for the handiest place at the standoff that has a view of the target, if there is one."""
        target, in_front = self._gaze.target, self._gaze.in_front
        if target is None or in_front is None:
            return False
        places = target[:2] + self.request.standoff * _RING
        is_untried = (np.linalg.norm(places[:, None] - self._failed_approaches, axis=2) > _AT_KEYPOINT).all(axis=1)
        places = places[self._can_stop_at(frontier_map, places) & is_untried]
        places = places[frontier_map.sight.between(places, in_front[None], math.inf)[:, 0]]
        starts = np.vstack([frontier_map.pose[:2], frontier_map.graph.points[frontier_map.viewpoints]])
        apart = np.linalg.norm(places[:, None] - starts, axis=2)
        place, start = np.nonzero(apart < self._settings.neighbour_distance)
        costs = np.append(0.0, frontier_map.costs[frontier_map.viewpoints])[start] + apart[place, start]
        costs[~frontier_map.graph.is_clear(starts[start], places[place])] = np.inf
        if not np.isfinite(costs).any():
            return False
        best = places[place[costs.argmin()]]
        self._drive(_Phase.APPROACH, frontier_map, best, target[:2] - best)
        return True

    def _can_stop_at(self, frontier_map: FrontierMap, places: Floats) -> Bools:
        return frontier_map.graph.room_at(places) > self._robot.footprint.outer_radius + _ROOM

    def _drive(self, phase: _Phase, frontier_map: FrontierMap, place: Floats, facing: Floats) -> None:
        self._halt()
        self._phase, self._goal = phase, Pose(float(place[0]), float(place[1]), math.atan2(facing[1], facing[0]))
        self._gives_up_at = self._time + _DRIVE + _DRIVE_PER_METRE * frontier_map.pose.distance_to(self._goal)
        self._send(NavigateToPose(self._goal))

    def _verdict(self, frontier_map: FrontierMap) -> Outcome:
        name, target = f"marker {self.request.marker_id}", self._gaze.target
        if not len(frontier_map.viewpoints):
            return NO_FLOOR
        if target is not None:
            reason = f"{name} is unreachable: it is at ({target[0]:.1f}, {target[1]:.1f}), and no way leads there"
            return Outcome(ExploreCode.TARGET_UNREACHABLE, reason)
        reason = f"{name} is unreachable or not here: all the floor that can be reached has been searched"
        cause = f" (the last drive failed: {self._failures[-1].reason})" if self._failures else ""
        return Outcome(ExploreCode.TARGET_NOT_FOUND, reason + cause)

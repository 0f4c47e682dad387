"""The back end: recognizing places that were seen before, and closing loops in the pose graph."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.scan_matching.correlation import Correlator, Sliced, Window, are_alike, spread_out
from thalweg.scan_matching.matcher import rotation
from thalweg.scan_matching.submap import Keyframe, Submap
from thalweg.scan_matching.surface_map import CELL, Match, SurfaceMap
from thalweg.scan_matching.surfels import moved
from thalweg.slam.pose_graph import ChainUncertainty, Edge, PoseGraph

_RECENT = 8  # submaps that the front end still holds on to, and that close no loop
_NEARBY = 4.0  # m between submaps that may see the same surfaces
_TRIES = 2  # earlier visits that a submap is matched with
_RANGE = 15.0  # m from a submap, within which its surfaces are searched for
_SIGMAS = 4.0
_LEAST_WINDOW = (0.3, 0.04)  # m and rad
_WINDOW_GROWTH = (0.02, 0.001)  # for each metre of the loop, since a front end may slip and not know
_WIDEST = 20.0  # m
_TRACKING = 0.8  # m; in a window this narrow a match needs no second one, and may leave a direction open
_LEAST_FIT = 0.35
_MOST_CONFLICT = 0.2  # surfaces where the other visit saw nothing, for each one that fits
_RIVALRY = 0.8  # of the best score, from which another pose is looked at
_CLEAR_LEAD = 0.85  # of the best merit, that a rival may have
_BEST_CASE = np.array([0.02, 0.02, 0.004]) ** 2  # m² and rad² of a closure, since submaps are not quite rigid
_WORST_CASE = 0.1  # m; a match that is less sure in some direction starts no loop
_AGREEMENT = (0.25, 0.04)  # m and rad between closures that confirm each other
_PATIENCE = 12  # submaps for which a closure waits to be confirmed
_STRAIN = 25.0  # squared standard deviations that two closures may cost; each further one doubles it
_WINDOW_OF_NODES = 30  # that are adjusted after a small correction
_LOOSE = np.array([3.0, 3.0, 1.0])


class LoopCandidate(NamedTuple):
    """An earlier submap, and the poses that the newest may have as seen from it."""

    node: int
    window: Window

    @property
    def is_tracking(self) -> bool:
        return max(self.window.x, self.window.y) <= _TRACKING


class LoopCloser:
    """Finds places that were seen before, and ties them in the pose graph. Submap n is node n of the graph."""

    def __init__(self, graph: PoseGraph, submaps: list[Submap]) -> None:
        self._graph, self._submaps, self._surfaces = graph, submaps, SurfaceMap()
        self._unconfirmed: list[Edge] = []
        _compile()

    def close(self, node: int) -> Sliced[None]:
        """Match a submap with earlier visits to its place, and bend the graph to what is found."""
        self._unconfirmed = [edge for edge in self._unconfirmed if node - edge.second <= _PATIENCE]
        candidates = self._candidates(node, self._graph.reach(node))
        yield
        for candidate in candidates:
            edge = yield from self._match(node, candidate)
            if edge is None:
                continue
            if candidate.is_tracking:
                yield from self._track(edge, node)
                continue
            group = [edge, *(other for other in self._unconfirmed if self._agree(edge, other))]
            self._unconfirmed.append(edge)
            count = len({member.second for member in group})
            if count > 1 and (yield from self._graph.close_loop(group, _STRAIN * 2 ** (count - 2))):
                self._unconfirmed = [other for other in self._unconfirmed if not any(other is used for used in group)]
                yield from self._close_behind(node)
                return  # the other candidates' windows no longer hold

    def _close_behind(self, node: int) -> Sliced[None]:
        """Submaps that were ambiguous before a loop closed can be matched in the narrow windows that it leaves."""
        tied = set(self._graph.ends[self._graph.is_loop, 1].tolist())
        for earlier in range(node - 1, self._first_of(node, _PATIENCE) - 1, -1):
            candidates = [] if earlier in tied else self._candidates(earlier, self._graph.reach(earlier))
            yield
            for candidate in candidates[:1]:
                if candidate.is_tracking and (edge := (yield from self._match(earlier, candidate))):
                    yield from self._track(edge, node)

    def _track(self, edge: Edge, newest: int) -> Sliced[None]:
        self._graph.add_edges([edge])
        yield from self._graph.optimize(max(1, newest - _WINDOW_OF_NODES), len(self._graph.ends) - 1)

    def _candidates(self, node: int, reach: ChainUncertainty) -> list[LoopCandidate]:
        """The nearest submap of each earlier visit: that of the first visit, and those with the longest loops."""
        poses, pose = self._graph.poses, self._graph.pose(node)
        spreads = _SIGMAS * np.sqrt(reach.covariances[:, [0, 1, 2], [0, 1, 2]])
        halves = spreads + np.repeat(_LEAST_WINDOW, (2, 1)) + reach.lengths[:, None] * np.repeat(_WINDOW_GROWTH, (2, 1))
        halves = np.minimum(halves, (_WIDEST, _WIDEST, math.pi))
        apart = np.abs(poses[:, :2] - pose[:2])
        is_near = np.hypot(*np.maximum(apart - halves[:, :2], 0).T) < _NEARBY
        distances = np.hypot(*apart.T)
        # A submap that the front end leads straight back to tells nothing new.
        is_near[self._first_of(node, _RECENT) :] = False
        is_near &= (reach.lengths > 2 * distances) | (halves[:, :2].max(axis=1) <= _TRACKING)
        near = np.flatnonzero(is_near)
        if not len(near):
            return []
        # Facing the same way, a narrow lidar sees more of the same.
        remoteness = distances + 1 - np.cos(poses[:, 2] - pose.yaw)
        visits = [int(run[remoteness[run].argmin()]) for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1)]
        close = [visit for visit in visits if distances[visit] < _NEARBY] or visits
        first = min(close, key=lambda visit: remoteness[visit] + 2.0 * (visit != close[0]))
        others = sorted(set(visits) - {first}, key=lambda visit: (2 * distances[visit] - reach.lengths[visit], visit))
        # Turns are taken, so that a visit which never matches does not shut the others out.
        chosen = [first, *others[node % 2 * (node // 2 % max(1, len(others))) :]][:_TRIES]
        return [LoopCandidate(visit, Window(pose, *halves[visit].tolist())) for visit in chosen]

    def _first_of(self, node: int, count: int) -> int:
        """The earliest of up to `count` submaps before one, that the front end followed without a break."""
        first = node
        while first > max(0, node - count) and self._submaps[first - 1].leads_on:
            first -= 1
        return first

    def _stretch(self, node: int, before: int, after: int) -> dict[int, Pose]:
        """A submap and its neighbours along the track, each in its frame."""
        last = node
        while last < min(node + after, len(self._graph.poses) - 1) and self._submaps[last].leads_on:
            last += 1
        own_from_map = self._graph.pose(node).inverse()
        return {
            other: own_from_map @ self._graph.pose(other) for other in range(self._first_of(node, before), last + 1)
        }

    def _surfels(self, stretch: dict[int, Pose], frame: Pose) -> Floats:
        return np.vstack([moved(self._submaps[node].surfels, frame @ pose) for node, pose in stretch.items()])

    def _match(self, node: int, candidate: LoopCandidate) -> Sliced[Edge | None]:
        # The work is done along the map's axes, with the origin at the earlier submap.
        there, window = self._graph.pose(candidate.node), candidate.window
        turn, expected = Pose(yaw=there.yaw), Pose(-there.x, -there.y) @ window.centre
        span = 3 + round(min(max(window.x, window.y), 15.0) / 1.5)
        new = self._stretch(node, 0 if candidate.is_tracking else 3, 0)
        old = self._stretch(candidate.node, span, min(span, max(0, self._first_of(node, _RECENT) - 1 - candidate.node)))
        target, surfels = self._surfels(old, turn), self._surfels(new, Pose())
        surfels = surfels[np.hypot(surfels[:, 0], surfels[:, 1]) < _RANGE]
        if min(len(target), len(surfels)) < 30:
            return None
        self._surfaces.clear()
        self._surfaces.add(target)
        yield
        starts = [expected]
        if not candidate.is_tracking:
            seen = (np.abs(target[:, :2] - expected[:2]) < (window.x + _RANGE, window.y + _RANGE)).all(axis=1)
            correlator = Correlator(target[seen, :2], CELL * (1 if max(window.x, window.y) < 4 else 1.5))
            points = spread_out(surfels[:, :2], 0.25, 150)
            peaks = yield from correlator.search(points, window._replace(centre=expected), _LEAST_FIT, _RIVALRY, 6)
            starts = [peak.pose for peak in peaks]
        surfels, judged = spread_out(surfels, CELL, 500), []
        for start in starts:
            match = self._surfaces.match(surfels, start, start, _LOOSE)
            yield
            if match.fit >= _LEAST_FIT * _CLEAR_LEAD:
                offset = turn.inverse() @ match.pose
                conflict = self._conflict(old, offset.apply(surfels[:, :2]))
                judged.append((match.fit - 2 * conflict, conflict, match))
                yield
        if not judged:
            return None
        merit, conflict, best = max(judged, key=lambda entry: entry[0])
        if best.fit < _LEAST_FIT or conflict > _MOST_CONFLICT * best.fit:
            return None
        rivals = (match.pose for other, _, match in judged if other > _CLEAR_LEAD * merit)
        if not all(are_alike(rival, best.pose, *_AGREEMENT) for rival in rivals):
            return None
        nearest = min(old, key=lambda other: best.pose.distance_to(turn @ old[other]))
        return _edge(nearest, node, turn @ old[nearest], best, must_be_sure=not candidate.is_tracking)

    def _conflict(self, stretch: dict[int, Pose], points: Floats) -> float:
        """The share of the points (N, 2) that several of a stretch's scans saw through."""
        votes = np.zeros(len(points), int)
        for node, pose in stretch.items():
            local, keyframes = pose.inverse().apply(points), self._submaps[node].keyframes
            for keyframe in keyframes[:: max(1, len(keyframes) // 2)]:
                votes += keyframe.sees_through(local)
        return float(np.mean(votes >= 2))

    def _agree(self, one: Edge, other: Edge) -> bool:
        """Whether two closures put the newer submap in the same place."""
        pose = self._graph.pose
        onward = pose(other.second).inverse() @ pose(one.second)
        off = (pose(one.first) @ one.offset).inverse() @ pose(other.first) @ other.offset @ onward
        slack = 1 + 0.1 * math.hypot(onward.x, onward.y)
        return math.hypot(off.x, off.y) < _AGREEMENT[0] * slack and abs(off.yaw) < _AGREEMENT[1] * slack


@cache
def _compile() -> None:
    """Before the robot drives, and not when it first comes back."""
    graph = PoseGraph()
    graph.add_edges([Edge(graph.add_node(Pose()), graph.add_node(Pose()), Pose(), np.eye(3), False)])
    graph.reach(1)
    Keyframe(Pose(), 0.0, np.zeros(2, np.float32), np.ones(2, np.float32), np.ones(2, bool)).sees_through(
        np.ones((2, 2))
    )


def _edge(first: int, second: int, first_pose: Pose, match: Match, *, must_be_sure: bool) -> Edge | None:
    covariance = 4 * np.linalg.inv(match.information + np.diag(1 / _LOOSE**2))  # the earlier visit has errors too
    if must_be_sure and covariance[0, 0] + covariance[1, 1] > _WORST_CASE**2:
        return None
    axes = rotation(-first_pose.yaw)
    information = np.linalg.inv(axes @ covariance @ axes.T + np.diag(_BEST_CASE))
    return Edge(first, second, first_pose.inverse() @ match.pose, information, True)

"""Graph SLAM: the front end's scans gathered into submaps, which loop closure then moves."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.scan_matching.correlation import Sliced
from thalweg.scan_matching.matcher import MatchedScan, ScanMatcher, carried, rotation
from thalweg.scan_matching.submap import Keyframe, Submap
from thalweg.scan_matching.surface_map import CELL
from thalweg.scan_matching.surfels import filled, merged, moved
from thalweg.sensing.scan import DeskewedScan
from thalweg.slam.graph_file import StoredGraph
from thalweg.slam.loop_closure import LoopCloser
from thalweg.slam.pose_graph import Edge, PoseGraph

_SUBMAP_TRAVEL = 1.5  # m
_KEYFRAME_TRAVEL = 0.14  # m
_MEMORY = 12.0  # m of travel for which the front end holds on to a surface out of sight; loop closure does the rest
_JOIN_SPREADS = np.array([0.15, 0.15, 0.04])  # m and rad of a pose that localization gives
_LEAST_VARIANCE = np.array([0.003, 0.003, 0.001]) ** 2  # m² and rad² between submaps


class Anchor(NamedTuple):
    """A scan's base `pose` in the submap `node`, after `travel` (m) in it. It holds however the graph is bent."""

    node: int
    pose: Pose
    travel: float


class GraphSlam:
    """Builds a pose graph of submaps from scans.

    `add` is the front end, and takes about the same time for every scan. `work` is the back end.

    The graph has a node for each of the first submaps: those that the back end has come to. This drive's begin at
    `first_node`, after any that were `stored`. None of them is in the map until `start_at` or `join`.
    """

    def __init__(
        self, stored: StoredGraph | None = None, *, close_loops: bool = True, use_odometry: bool = True
    ) -> None:
        self.graph, self.submaps = (stored.graph.copy(), list(stored.submaps)) if stored else (PoseGraph(), [])
        self.matcher = ScanMatcher(_MEMORY, use_odometry=use_odometry)
        self._closer = LoopCloser(self.graph, self.submaps) if close_loops else None
        self.first_node = len(self.submaps)
        self.first_pose: Pose | None = None
        self._arrivals: deque[Edge | None] = deque()  # how each submap that has no node yet follows an earlier one
        self._is_open = False
        self._start = self._last = Pose()  # of the open submap and of the last scan, in the matcher's frame
        self._covariance: Floats = np.zeros((3, 3))
        self._surfels: list[Floats] = []

    def add(self, sweep: DeskewedScan) -> Anchor:
        placed = self.matcher.place(sweep)
        if not self._is_open:
            self._open(placed.pose, None)
        else:
            submap, lever = self.submaps[-1], carried(placed.pose.x - self._last.x, placed.pose.y - self._last.y)
            self._covariance = lever @ self._covariance @ lever.T + placed.covariance
            submap.travel += placed.travel
            if submap.travel >= _SUBMAP_TRAVEL or (placed.is_lost and placed.travel > 0):
                self._follow_on(placed)
        submap, pose, self._last = self.submaps[-1], self._start.inverse() @ placed.pose, placed.pose
        if not submap.keyframes or submap.travel - submap.keyframes[-1].travel >= _KEYFRAME_TRAVEL:
            beams = sweep.bearings.astype(np.float32), sweep.lengths.astype(np.float32), sweep.hits
            submap.keyframes.append(Keyframe(pose @ Pose(*sweep.origin.tolist()), submap.travel, *beams))
            self._surfels.append(filled(moved(placed.surfels, pose), CELL))
        return Anchor(len(self.submaps) - 1, pose, submap.travel)

    @property
    def has_work(self) -> bool:
        return self.first_pose is not None and len(self._arrivals) > self._is_open

    def start_at(self, map_from_base: Pose) -> None:
        """Say where the first scan of a new map is."""
        self.first_pose = map_from_base

    def join(self, map_from_base: Pose) -> None:
        """Say where in the stored map the first scan of this drive is."""
        self.first_pose = map_from_base
        nearest = int(np.hypot(*(self.graph.poses[:, :2] - self.first_pose[:2]).T).argmin())
        spreads = _JOIN_SPREADS * (1 + 0.1 * len(self._arrivals))
        offset = self.graph.pose(nearest).inverse() @ self.first_pose
        self._arrivals[0] = Edge(nearest, self.first_node, offset, np.diag(spreads**-2), False)

    def work(self) -> Sliced[None]:
        """Put the next finished submap into the graph, and close its loops."""
        node = self.graph.add_node(self.submap_poses()[len(self.graph.poses)])
        if edge := self._arrivals.popleft():
            self.graph.add_edges([edge])
        if self._closer:
            yield from self._closer.close(node)

    def end(self) -> Sliced[None]:
        """Finish the open submap, and settle the whole graph."""
        self._finish()
        while self.has_work:
            yield from self.work()
        yield from self.graph.optimize()

    def snapshot(self) -> StoredGraph:
        """All that is in the map so far, unaffected by what is added later."""
        graph, poses = self.graph.copy(), self.submap_poses()
        graph.poses = np.array(poses).reshape(-1, 3)
        submaps = self.submaps[: len(poses)]
        if self.first_pose:
            graph.add_edges([edge for edge in self._arrivals if edge])
            if self._is_open:
                surfels = merged(np.vstack(self._surfels), CELL)
                submaps[-1] = replace(submaps[-1], keyframes=list(submaps[-1].keyframes), surfels=surfels)
        return StoredGraph(graph, submaps)

    def submap_poses(self) -> list[Pose]:
        """Every submap in the map frame, as is now known."""
        poses = [Pose(*row) for row in self.graph.poses.tolist()]
        for edge in self._arrivals if self.first_pose else ():
            poses.append(poses[edge.first] @ edge.offset if edge else self.first_pose or Pose())
        return poses

    def locate(self, anchor: Anchor, poses: list[Pose]) -> Pose:
        """Where an anchor lies when the submaps are at `poses`."""
        following = poses[anchor.node + 1] if anchor.node + 1 < len(poses) else None
        return self.submaps[anchor.node].placed(poses[anchor.node], following, anchor.pose, anchor.travel)

    def _follow_on(self, placed: MatchedScan) -> None:
        submap, offset, axes = self.submaps[-1], self._start.inverse() @ placed.pose, rotation(-self._start.yaw)
        submap.onward, submap.is_lost = offset, placed.is_lost
        information = np.linalg.inv(axes @ self._covariance @ axes.T + np.diag(_LEAST_VARIANCE))
        self._finish()
        self._open(placed.pose, Edge(len(self.submaps) - 1, len(self.submaps), offset, information, False))

    def _open(self, start: Pose, arrival: Edge | None) -> None:
        self.submaps.append(Submap())
        self._arrivals.append(arrival)
        self._start, self._covariance, self._surfels, self._is_open = start, np.zeros((3, 3)), [], True

    def _finish(self) -> None:
        if self._is_open:
            self.submaps[-1].surfels = merged(np.vstack(self._surfels), CELL)
            self._is_open = False

"""A map from a whole recording."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import ExploreCode
from thalweg.errors import InputError, TaskError
from thalweg.files.text import FileName
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.mapping.log_odds import LogOddsMap
from thalweg.scan_matching.correlation import finish
from thalweg.scan_matching.submap import placed_keyframes
from thalweg.sensing.scan import DeskewedScan
from thalweg.slam.consistency import MapWarning, assess
from thalweg.slam.drawing import MappingParameters, draw_keyframes
from thalweg.slam.graph_file import StoredGraph, load_with_graph, save_with_graph
from thalweg.slam.graph_slam import GraphSlam
from thalweg.slam.relocalization import Relocalizer


@dataclass(frozen=True, eq=False, kw_only=True)
class BuiltMap:
    """A finished map, with its trajectory and its warnings.

    `trajectory` (N, 4) holds each scan's stamp (s) and the base's x, y and yaw; `loops` (M, 2, 2) the two places
    that each loop closure joins. `consistency` is the share of the beams that agree with the map.
    """

    grid: Grid
    trajectory: Floats
    loops: Floats
    consistency: float
    doubts: tuple[MapWarning, ...]
    _stored: StoredGraph = field(repr=False)

    def save(self, path: FileName, trajectory: FileName | None = None) -> None:
        """Write the map's YAML file, with its image and its graph beside it, and a trajectory in TUM's format."""
        others: dict[FileName, str] = {}
        if trajectory is not None:
            lines = (
                f"{stamp:.6f} {x:.4f} {y:.4f} 0 0 0 {np.sin(yaw / 2):.7f} {np.cos(yaw / 2):.7f}\n"
                for stamp, x, y, yaw in self.trajectory.tolist()
            )
            others[trajectory] = "".join(lines)
        save_with_graph(self.grid, self._stored, path, others)


def build_map(
    sweeps: Iterable[DeskewedScan | None],
    *,
    resolution: float | None = None,
    extend: FileName | None = None,
    start: Pose | None = None,
    close_loops: bool = True,
    use_odometry: bool = True,
    progress: Callable[[str], None] = lambda _: None,
) -> BuiltMap:
    """Map scans, given in the order taken. `resolution` (m) is 0.05, or that of the map to `extend`.

    `start` is the base's pose at the first scan. Without it a new map is in the odom frame, and one that is extended
    is searched for the robot.
    """
    prior, stored = load_with_graph(extend) if extend is not None else (None, None)
    resolution = resolution or (prior.resolution if prior else 0.05)
    # A beam with no echo may have met glass or something dark, so it clears nothing in a map that is kept.
    settings = MappingParameters(resolution=resolution, no_echo_reach=0.0)
    slam = GraphSlam(stored, close_loops=close_loops, use_odometry=use_odometry)
    joiner, stamps, anchors = Relocalizer(slam, prior, start), [], []
    for sweep in filter(None, sweeps):
        stamps.append(sweep.stamp)
        anchors.append(slam.add(sweep))
        joiner.update(sweep, anchors[-1])
        while slam.has_work:
            finish(slam.work())
        progress(f"scan {len(stamps)}")
    if not stamps:
        raise InputError("scans", "", "none has a valid range; check the lidar's range_min and range_max")
    if slam.first_pose is None:
        reason = (
            f"no place on this drive was recognized in {extend}; drive further in the mapped part, or give the start"
        )
        raise TaskError(ExploreCode.NO_DATA, reason)
    finish(slam.end())
    stored, poses, canvas = slam.snapshot(), slam.submap_poses(), LogOddsMap(resolution)
    for _ in draw_keyframes(canvas, placed_keyframes(stored.submaps, poses), settings):
        progress("drawing")
    grid = canvas.whole()
    if grid is None or not (grid.cells >= OCCUPIED).any():
        raise InputError("scans", "", f"none has an echo within {settings.reach:g} m; check that the lidar works")
    consistency, doubts = assess(grid, stored, slam.first_node, settings.reach)
    trajectory = np.column_stack([stamps, [slam.locate(anchor, poses) for anchor in anchors]])
    loops = stored.graph.poses[stored.graph.ends[stored.graph.holding()], :2]
    return BuiltMap(
        grid=grid, trajectory=trajectory, loops=loops, consistency=consistency, doubts=tuple(doubts), _stored=stored
    )

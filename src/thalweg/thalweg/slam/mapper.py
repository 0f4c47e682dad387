"""Making a map while the robot drives."""

from collections.abc import Callable

import cv2
import numpy as np

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.text import FileName
from thalweg.geometry.pose import Pose
from thalweg.mapping.correction import MapCorrection
from thalweg.mapping.grid import FREE, Grid
from thalweg.mapping.log_odds import LogOddsMap
from thalweg.mapping.map_file import save_map
from thalweg.robot.robot_file import Robot
from thalweg.scan_matching.correlation import Sliced, finish
from thalweg.scan_matching.submap import keyframes_of, placed_keyframes
from thalweg.sensing.scan import DeskewedScan
from thalweg.slam.drawing import MappingParameters, draw_keyframes, draw_scan
from thalweg.slam.graph_file import StoredGraph, load_with_graph, save_with_graph
from thalweg.slam.graph_slam import Anchor, GraphSlam
from thalweg.slam.pose_graph import PoseGraph
from thalweg.slam.relocalization import Relocalizer

MAP_PERIOD = 0.5  # s between the maps that a robot is given while it builds one
_STILL = 0.02  # m or rad; scans from one spot repeat each other, and would outvote those from elsewhere
_SCANS_AT_REST = 5
_STRAY = 0.2  # m from anything but free floor, at which an echo contradicts the map
_MOST_STRAY = 0.3  # of a scan's echoes
_MOST_REFUSED = 100  # scans in a row, after which the map is the one at fault
_SLICES = 3  # of loop closure, and of drawing, in one update
_LEVER = 4.0  # m from a submap at which its walls are taken to stand
_SLIGHT, _GROSS = 0.05, 0.2  # m that they must move for the map to be redrawn: in good time, and at once
_REST = 3  # updates without drawing for each that the last redrawing took, unless the error is gross


def make_mapper(robot: Robot, extend: FileName | None = None) -> "Mapper":
    return Mapper(robot.settings("mapping", MappingParameters), extend=extend)


class Mapper:
    """A localizer that also maps. Until `set_pose`, a new map's frame is odom's, and one to `extend` is searched.

    Loops are closed and the map redrawn a little in each `update`. The map and `map_from_odom` then change together.
    """

    map_from_odom: Pose | None

    def __init__(self, settings: MappingParameters | None = None, *, extend: FileName | None = None) -> None:
        self._settings = settings or MappingParameters()
        self._prior: Grid | None = None
        self._stored: StoredGraph | None = None
        if extend is not None:
            self._prior, self._stored = load_with_graph(extend)
        self._begin(None)

    def _begin(self, start: Pose | None) -> None:
        self._slam = GraphSlam(self._stored, close_loops=self._settings.close_loops)
        self._joiner, self._canvas = Relocalizer(self._slam, self._prior, start), LogOddsMap(self._settings.resolution)
        finish(
            draw_keyframes(
                self._canvas, placed_keyframes(self._slam.submaps, self._slam.submap_poses()), self._settings
            )
        )
        self._drawn: list[Pose] = []  # where the canvas has each submap; empty until this drive is in the map
        self._stamps = [0.0] * len(self._slam.submaps)  # when each began
        self._closing: Sliced[None] | None = None
        self._redrawing: Sliced[None] | None = None
        self._uncorrected: Floats | None = None
        self._sweep: DeskewedScan | None = None
        self._anchor: Anchor | None = None
        self._added_at, self._added_here, self._refused, self._rest, self._error = Pose(), 0, 0, 0, 0.0
        self.map_from_odom = None

    @property
    def status(self) -> str:
        """Why there is no pose on a map that is to be extended; empty if there is one."""
        return self._joiner.status

    @property
    def graph(self) -> PoseGraph:
        """The poses of the submaps so far, and what ties them."""
        return self._slam.graph

    def set_pose(self, map_from_base: Pose) -> None:
        """Say where the robot is now. Whatever this drive has mapped is forgotten."""
        if self._drawn or self._stored is None:
            self._begin(map_from_base)
        else:
            self._joiner.set_pose(map_from_base)

    def update(self, sweep: DeskewedScan | None) -> None:
        """Place a scan by matching it to the earlier ones, and map it. Call it without a new scan too."""
        is_new = sweep is not None and sweep is not self._sweep
        if sweep is not None and is_new:
            self._sweep, self._anchor = sweep, self._slam.add(sweep)
            self._stamps += [sweep.stamp] * (self._anchor.node + 1 - len(self._stamps))
            self._joiner.update(sweep, self._anchor)
            self._drawn = self._extended(self._drawn)
        self._work()
        if self._sweep is not None and self._anchor is not None and self._drawn:
            pose = self._drawn[self._anchor.node] @ self._anchor.pose
            self.map_from_odom = pose @ self._sweep.odom_from_base.inverse()
            if is_new:
                self._add(self._sweep, pose, self._settings.reach)

    def add_placed(self, sweep: DeskewedScan | None, map_from_odom: Pose | None) -> None:
        """Map a scan where another localizer puts it, unless the map shows that localizer to be lost."""
        if sweep is None or sweep is self._sweep or map_from_odom is None:
            return
        self._sweep, pose = sweep, map_from_odom @ sweep.odom_from_base
        self._refused = self._refused + 1 if self._stray_share(sweep, pose) > _MOST_STRAY else 0
        if not 0 < self._refused <= _MOST_REFUSED:
            self._add(sweep, pose, self._settings.unmatched_reach)

    def current_map(self) -> Grid | None:
        """A copy of the map, cut to what was seen; None if that is nothing."""
        return self._canvas.whole()

    def take_correction(self) -> MapCorrection | None:
        """How loop closure has moved the map since the last call, if it has."""
        before, self._uncorrected = self._uncorrected, None
        if before is None:
            return None
        return MapCorrection(before, np.array(self._drawn[: len(before)]), np.array(self._stamps[: len(before)]))

    def save(self, path: FileName) -> None:
        """Write the map's YAML file with its image and, unless another localizer placed the scans, its graph."""
        self.prepare_save(path)()

    def prepare_save(self, path: FileName) -> Callable[[], None]:
        """What `save` would do now, to be done later and on any thread."""
        grid, stored, settings = self.current_map(), self._slam.snapshot(), self._settings
        poses = self._slam.submap_poses()
        is_outdated = bool(self._drawn) and self._shifts(poses).max() > _SLIGHT

        def save() -> None:
            canvas = LogOddsMap(settings.resolution)
            if is_outdated:
                finish(draw_keyframes(canvas, placed_keyframes(stored.submaps, poses), settings))
            if (drawn := canvas.whole() or grid) is None:
                raise InputError(path, "", "there is no map yet; give it scans first")
            if stored.submaps:
                save_with_graph(drawn, stored, path)
            else:
                save_map(drawn, path)

        return save

    def _extended(self, poses: list[Pose]) -> list[Pose]:
        """With the submaps that have come since, each where the front end put it."""
        if not poses:
            return self._slam.submap_poses() if self._slam.first_pose else []
        for submap in self._slam.submaps[len(poses) - 1 : -1]:
            poses.append(poses[-1] @ (submap.onward or Pose()))
        return poses

    def _work(self) -> None:
        self._rest -= 1
        for _ in range(_SLICES):
            if self._closing is None and self._slam.has_work:
                self._closing = self._close()
            if self._closing is not None and next(self._closing, True):
                self._closing = None
            if self._redrawing is None and self._error > (_GROSS if self._rest > 0 else _SLIGHT):
                self._redrawing = self._redraw()
            if self._redrawing is not None and next(self._redrawing, True):
                self._redrawing = None

    def _close(self) -> Sliced[None]:
        yield from self._slam.work()
        poses = self._slam.submap_poses()
        shifts = self._shifts(poses)
        self._error = float(shifts.max())
        if shifts[-1] < _SLIGHT:  # small corrections reach the pose at once, so that they do not add up in the map
            self._drawn[-1] = poses[-1]

    def _redraw(self) -> Sliced[None]:
        canvas, poses, submaps = LogOddsMap(self._settings.resolution), self._slam.submap_poses(), self._slam.submaps
        node, began = 0, self._rest
        while node < len(submaps) - 1:  # the robot drives on meanwhile
            yield from draw_keyframes(canvas, keyframes_of(submaps, self._extended(poses), node), self._settings)
            node += 1
        finish(draw_keyframes(canvas, keyframes_of(submaps, self._extended(poses), node), self._settings))
        if self._uncorrected is None:
            self._uncorrected = np.array(self._drawn)
        self._canvas, self._drawn, self._added_here, self._rest = canvas, poses, 0, _REST * (began - self._rest)
        self._error = float(self._shifts(self._slam.submap_poses()).max())

    def _shifts(self, poses: list[Pose]) -> Floats:
        """How far (m) the walls of each submap are drawn from where `poses` have them."""
        x, y, yaw = (np.array(poses) - self._drawn).T
        return np.asarray(np.hypot(np.hypot(x, y), 2 * _LEVER * np.sin(yaw / 2)))

    def _add(self, sweep: DeskewedScan, pose: Pose, reach: float) -> None:
        if max(map(abs, self._added_at.inverse() @ pose)) > _STILL:
            self._added_at, self._added_here = pose, 0
        self._added_here += 1
        if self._added_here <= _SCANS_AT_REST:
            beams = sweep.bearings, sweep.lengths, sweep.hits
            draw_scan(self._canvas, pose @ Pose(*sweep.origin.tolist()), beams, reach, self._settings.no_echo_reach)

    def _stray_share(self, sweep: DeskewedScan, pose: Pose) -> float:
        near = self._canvas.around(pose, self._settings.unmatched_reach)
        side = 2 * round(_STRAY / near.resolution) + 1
        open_floor = cv2.erode((near.cells == FREE).view(np.uint8), np.ones((side, side), np.uint8))
        strays = Grid(open_floor.view(np.int8), near.resolution, near.origin).values_at(pose.apply(sweep.points)) == 1
        return float(strays.sum()) / max(1, len(strays))

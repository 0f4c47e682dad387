"""Building a map: scans placed by scan matching or by another localizer, and gathered in a log-odds grid."""

import cv2
import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.localization.scan_matching import ScanMatcher
from thalweg.mapping.grid import FREE, Grid
from thalweg.mapping.log_odds import LogOddsMap
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot
from thalweg.sensing.scan import Sweep

MAP_PERIOD = 0.5  # s between the maps that a robot is given while it builds one
_STILL = 0.02  # m or rad; scans from one spot repeat each other, and would outvote those from elsewhere
_SCANS_AT_REST = 5
_JUMP = 3.0  # m between scans, beyond any driving, that means odometry was reset
_STRAY = 0.2  # m from anything but free floor, at which an echo contradicts the map
_MOST_STRAY = 0.3  # of a scan's echoes
_MOST_REFUSED = 100  # scans in a row, after which the map is the one at fault


@parameters
class MappingParameters:
    resolution: float = setting(0.05, "m", "A cell's side.", ge=0.01, le=1)
    reach: float = setting(12.0, "m", "How far from the lidar a scan is mapped.", gt=0, le=50)
    unmatched_reach: float = setting(6.0, "m", "The same for a scan that another localizer places.", gt=0, le=50)
    no_echo_reach: float = setting(
        5.0, "m", "How far a beam with no echo counts as free. 0 suits glass and dark walls, but not open halls.", ge=0
    )


def make_survey(robot: Robot) -> "Survey":
    return Survey(robot.settings("mapping", MappingParameters))


class Survey:
    """A localizer that also maps, without loop closure. Until `set_pose`, the map's frame is odom's."""

    def __init__(self, settings: MappingParameters | None = None) -> None:
        self._settings = settings or MappingParameters()
        self._matcher, self._map = ScanMatcher(), LogOddsMap(self._settings.resolution)
        self._sweep: Sweep | None = None
        self._told: Pose | None = None
        self._added_at, self._added_here, self._refused = Pose(), 0, 0
        self.map_from_odom: Pose | None = None

    def set_pose(self, map_from_base: Pose) -> None:
        """Say where the robot is now, and start a new map."""
        self._told, self._sweep, self._added_here = map_from_base, None, 0
        self._map = LogOddsMap(self._settings.resolution)

    def update(self, sweep: Sweep | None) -> None:
        """Place a scan by matching it to the earlier ones, and map it."""
        if sweep is None or sweep is self._sweep:
            return
        if self._sweep is None or self.map_from_odom is None:
            self._matcher.set_pose(self._told or sweep.odom_from_base)
        elif self._sweep.odom_from_base.distance_to(sweep.odom_from_base) > _JUMP:
            self._matcher.set_pose(self.map_from_odom @ self._sweep.odom_from_base)
        self._sweep = sweep
        self._matcher.update(sweep)
        self.map_from_odom = self._matcher.map_from_odom or Pose()
        self._add(sweep, self.map_from_odom @ sweep.odom_from_base, self._settings.reach)

    def add_placed(self, sweep: Sweep | None, map_from_odom: Pose | None) -> None:
        """Map a scan where another localizer puts it, unless the map shows that localizer to be lost."""
        if sweep is None or sweep is self._sweep or map_from_odom is None:
            return
        self._sweep, pose = sweep, map_from_odom @ sweep.odom_from_base
        self._refused = self._refused + 1 if self._stray_share(sweep, pose) > _MOST_STRAY else 0
        if not 0 < self._refused <= _MOST_REFUSED:
            self._add(sweep, pose, self._settings.unmatched_reach)

    def current_map(self) -> Grid | None:
        """A copy of the map, cut to what was seen; None if that is nothing."""
        return self._map.whole()

    def _add(self, sweep: Sweep, pose: Pose, reach: float) -> None:
        if max(map(abs, self._added_at.inverse() @ pose)) > _STILL:
            self._added_at, self._added_here = pose, 0
        self._added_here += 1
        if self._added_here <= _SCANS_AT_REST:
            trusted = self._settings.no_echo_reach
            lengths = np.where(sweep.hits, sweep.lengths, np.minimum(sweep.lengths, trusted))
            used, sensor = lengths > 0, pose @ Pose(*sweep.origin.tolist())
            self._map.add_beams(sensor, sweep.bearings[used], lengths[used], sweep.hits[used], reach)

    def _stray_share(self, sweep: Sweep, pose: Pose) -> float:
        near = self._map.around(pose, self._settings.unmatched_reach)
        side = 2 * round(_STRAY / near.resolution) + 1
        open_floor = cv2.erode((near.cells == FREE).view(np.uint8), np.ones((side, side), np.uint8))
        strays = Grid(open_floor.view(np.int8), near.resolution, near.origin).values_at(pose.apply(sweep.points)) == 1
        return float(strays.sum()) / max(1, len(strays))

"""The robot's short-term memory of the space around it, in the odom frame."""

import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.mapping.live_grid import LiveGrid
from thalweg.mapping.overlay import Overlay
from thalweg.robot.robot_file import Robot
from thalweg.sensing.blind_zone import blind_zone
from thalweg.sensing.observation import Observation
from thalweg.sensing.obstacles.memory import SensedObstacles
from thalweg.sensing.scan import DeskewedScan

RESOLUTION = 0.025  # m; fine enough for a door 10 cm wider than the robot
_MEMORY = 30.0  # s for which what the obstacle sensors showed is kept
_JUMP = 1.0  # m between scans, beyond any driving, that means odometry was reset


class LocalMap:
    """An occupancy grid that follows the robot.

    Free is what was seen free, the blind zone at the start, and the lidar's blind ring while
    nothing has been seen in it. Everything else is occupied or unknown.
    """

    def __init__(self, robot: Robot, reach: float) -> None:
        self._robot, self._reach = robot, reach
        self._live = LiveGrid(RESOLUTION, fine=True)
        self._sweep: DeskewedScan | None = None
        self._sensed, self._overlay = SensedObstacles(robot, _MEMORY, reach + 1.0), Overlay()

    @property
    def grid(self) -> Grid:
        return self._live.grid

    def clear_around(self, pose: Pose, reach: float, *, inverted: bool) -> None:
        self._overlay.lift(self.grid)
        self._live.clear_around(pose, reach, inverted=inverted)
        self._sensed.clear(keep_near=True)

    def clear(self) -> None:
        """Start again from the next scan."""
        self._sweep = None
        self._sensed.clear(keep_near=True)

    def update(self, observation: Observation) -> None:
        sweep, has_views = observation.still_sweep, self._sensed.add(observation.views, Pose())
        if not has_views and (sweep is None or sweep is self._sweep):
            return
        self._overlay.lift(self.grid)
        if sweep is not None and sweep is not self._sweep:
            self._add_sweep(sweep)
        elif self._robot.lidar is None and observation.odometry:  # then nothing says what has not been seen
            self._live.follow(observation.odometry.pose, self._reach)
            self._live.assume_free(observation.odometry.pose, self._reach)
        for side in (view.sweep for view in observation.views if has_views and view and view.sweep):
            sensor = side.odom_from_base @ Pose(*side.origin.tolist())
            self._live.reveal(sensor, side.bearings, side.lengths, side.echoes, self._reach)
        # Laid on top, so that what moves leaves no trail, and the lidar cannot clear what is out of its plane.
        self._overlay.lay(self.grid, np.vstack([observation.tracks.points, self._sensed.points]))

    def _add_sweep(self, sweep: DeskewedScan) -> None:
        previous, self._sweep, pose, footprint = self._sweep, sweep, sweep.odom_from_base, self._robot.footprint
        self._live.follow(pose, self._reach)
        if previous is None or not self._continues(previous, sweep):
            self._live.clear()
            self._live.assume_free(pose, blind_zone(sweep, footprint).extent)
        sensor, lidar = pose @ Pose(*sweep.origin.tolist()), self._robot.lidar
        self._live.assume_free(sensor, sweep.blind_range + RESOLUTION)
        blind_range = max(sweep.blind_range, lidar.range_min if lidar else 0.0)  # drivers understate it
        self._live.add_beams(sensor, sweep.bearings, sweep.lengths, sweep.echoes, blind_range, self._reach)
        self._live.doubt(sensor, sweep.bearings[sweep.too_near], sweep.blind_range)
        self._live.free_under(pose, footprint)

    def _continues(self, previous: DeskewedScan, sweep: DeskewedScan) -> bool:
        seconds = sweep.stamp - previous.stamp
        moved = sweep.odom_from_base.distance_to(previous.odom_from_base)
        return seconds >= 0 and moved < _JUMP + self._robot.limits.speed * seconds

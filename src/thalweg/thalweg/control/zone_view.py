"""Zones as controllers and recoveries meet them: obstacles in the grid, and a speed limit."""

import math
from dataclasses import replace

import numpy as np

from thalweg.control.controller import command_latency
from thalweg.geometry.pose import STOP, Pose
from thalweg.mapping.grid import OCCUPIED, Cells, Grid
from thalweg.mapping.zones.raster import overlay, widened_cells
from thalweg.mapping.zones.window import LEAVING_SPEED, RESOLUTION, ZoneWindow
from thalweg.mapping.zones.zones import Zones
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation

_BRAKE_SHARE = 0.4  # of the acceleration; less than the guard's, so that the guard has nothing left to do


class ZoneView:
    """Follows the robot, and sees `reach` (m) around it. While the pose on the map is missing, odometry stands in."""

    def __init__(self, robot: Robot, reach: float) -> None:
        self._robot, self._reach = robot, reach
        self._window: ZoneWindow | None = None
        self._map_from_odom: Pose | None = None
        self._odom_from_base: Pose | None = None
        self._velocity = STOP
        self._widened: tuple[Grid, Cells] | None = None

    def set_zones(self, zones: Zones) -> None:
        robot = self._robot
        self._window = ZoneWindow(zones, robot.footprint, robot.limits.speed, self._reach) if zones else None

    def observe(self, observation: Observation) -> None:
        self._map_from_odom = observation.map_from_odom or self._map_from_odom
        if observation.odometry:
            _, self._odom_from_base, self._velocity = observation.odometry

    def with_keep_out(self, grid: Grid) -> Grid:
        """A grid in the odom frame, with the keep-out zones occupied."""
        window = self._moved_window()
        if window is None or window.obstacles is None or self._map_from_odom is None:
            return grid
        if self._widened is None or self._widened[0] is not window.obstacles:
            # Drawn again on turned cells, an edge may fall back by most of one. The guard would then hold the robot
            # where a controller sees room.
            self._widened = window.obstacles, widened_cells(window.obstacles.cells > 0, 1.0) * np.int8(OCCUPIED)
        marked = replace(grid, cells=grid.cells.copy())
        overlay(Grid(self._widened[1], RESOLUTION, self._map_from_odom.inverse() @ window.obstacles.origin), marked)
        return marked

    def speed_limit(self) -> float:
        """In m/s: that of the place, or less if the robot must brake for a slower zone straight ahead."""
        window, (vx, vy, _) = self._moved_window(), self._velocity
        if window is None or self._map_from_odom is None or self._odom_from_base is None:
            return math.inf
        robot, speed, course = self._robot, math.hypot(vx, vy), math.atan2(vy, vx)
        ahead = np.arange(0.0, self._reach, RESOLUTION)
        ray = np.outer(ahead, (math.cos(course), math.sin(course)))
        limits = window.speed_limits((self._map_from_odom @ self._odom_from_base).apply(ray))
        room = np.maximum(ahead - speed * (robot.drive.delay + 2 * command_latency(robot)), 0.0)
        limit = float(np.sqrt(limits**2 + 2 * _BRAKE_SHARE * robot.limits.acceleration * room).min())
        return min(limit, LEAVING_SPEED) if window.is_touching else limit

    def _moved_window(self) -> ZoneWindow | None:
        if self._window is None or self._map_from_odom is None or self._odom_from_base is None:
            return None
        self._window.move_to(self._map_from_odom @ self._odom_from_base)
        return self._window

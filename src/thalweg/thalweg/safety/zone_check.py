"""Holding commands to the zones: the footprint stops short of keep-out zones, and the centre is slow in speed zones."""

import math
from collections.abc import Callable

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.geometry.clearance import stays_clear
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.mapping.grid import OCCUPIED
from thalweg.mapping.nearby import cells_near
from thalweg.mapping.zones.raster import mask_speeds, zone_speed
from thalweg.mapping.zones.window import LEAVING_SPEED, RESOLUTION, ZoneWindow
from thalweg.mapping.zones.zones import Zones
from thalweg.robot.robot_file import Robot
from thalweg.safety.parameters import GuardParameters
from thalweg.safety.stopping import StoppingPaths, fastest_safe, stopping_reach
from thalweg.sensing.observation import Observation
from thalweg.sensing.scan import DeskewedScan

KEEP_OUT, SPEED_ZONE = "a keep-out zone is in the way", "a speed zone holds it back"
LEAVING = "the robot is in a keep-out zone, and may only leave it, slowly"
NOT_LOCATED = "there are zones, and the robot's pose on the map is not known"
_LEAST_REACH = 3.0  # m within which the way out of a zone is looked for
_GIVE, _CONTROLLERS_GIVE = 0.01, 0.06  # m by which a robot that is leaving a zone may fall back; an arc needs more


class ZoneCheck:
    """Slows a command until it keeps to the zones. While the pose on the map is missing, odometry stands in."""

    def __init__(self, robot: Robot, settings: GuardParameters) -> None:
        self._robot, self._settings = robot, settings
        self._reach = max(_LEAST_REACH, stopping_reach(robot, settings))
        self._window: ZoneWindow | None = None
        self._map_from_odom: Pose | None = None
        self._least_depth = self._unlocated_speed = math.inf

    @property
    def has_zones(self) -> bool:
        return self._window is not None

    def set_zones(self, zones: Zones) -> None:
        top = self._robot.limits.speed
        self._window = ZoneWindow(zones, self._robot.footprint, top, self._reach) if zones else None
        limits = [zone_speed(zone, top) for zone in zones.polygons if zone.kind == "speed"]
        limits += [mask_speeds(m, top)[m.grid.cells.clip(0)].min() for m in zones.masks if m.kind != "keep_out"]
        self._least_depth, self._unlocated_speed = math.inf, float(min([LEAVING_SPEED, *limits]))

    def observe(self, observation: Observation) -> None:
        self._map_from_odom = observation.map_from_odom or self._map_from_odom

    def slowed(
        self, twist: Twist, source: str, odom_from_base: Pose, paths: StoppingPaths, sweep: DeskewedScan | None
    ) -> tuple[Twist, str]:
        """The fastest twist on the same arc that the zones allow, and why not more."""
        window, limits = self._window, self._robot.limits
        assert window is not None
        if window.zones.awaited:
            return STOP, f"the mask on {window.zones.awaited} has not come"
        if self._map_from_odom is None:  # an operator answers for the zones, and turning may find the pose
            allowed = limits.clamp(twist, self._unlocated_speed) if source == "teleop" else Twist(wz=twist.wz)
            is_safe = source == "teleop" or not twist.speed
            return allowed if is_safe else STOP, NOT_LOCATED * (allowed != twist)
        pose = self._map_from_odom @ odom_from_base
        window.move_to(pose)
        here = float(window.speed_limits(np.array([pose[:2]]))[0])
        capped = limits.clamp(twist, min(here, LEAVING_SPEED if window.is_touching else math.inf))
        hindrance = self._hindrance(window, pose, paths, self._way_out(window, pose, source, odom_from_base, sweep))
        if reason := hindrance(capped):
            return fastest_safe(capped, hindrance, self._robot.footprint.outer_radius), reason
        return capped, "" if capped == twist else LEAVING if window.is_touching else SPEED_ZONE

    def _hindrance(
        self, window: ZoneWindow, pose: Pose, paths: StoppingPaths, is_leaving: Callable[[Floats], bool]
    ) -> Callable[[Twist], str]:
        footprint = self._robot.footprint
        shape = footprint.corners, footprint.rounding, footprint.outer_radius
        edges = cells_near(window.obstacles, pose, self._reach) if window.obstacles else np.empty((0, 2))

        def hindrance(command: Twist) -> str:
            for path in paths.after(command):
                if not stays_clear(*shape, path, edges, self._settings.margin):
                    return KEEP_OUT
                if command.speed and not is_leaving(path[:, :2]):
                    return LEAVING
                if command.speed > window.speed_limits(pose.apply(path[:, :2])).min() + 1e-9:
                    return SPEED_ZONE
            return ""

        return hindrance

    def _way_out(
        self, window: ZoneWindow, pose: Pose, source: str, odom_from_base: Pose, sweep: DeskewedScan | None
    ) -> Callable[[Floats], bool]:
        """Tells whether the robot may pass points in the base frame: if it touches a zone, no deeper than it was.

        From inside, a controller is trusted, since only the planner knows which way out leads anywhere.
        """
        if window.keep_out is None or not window.is_touching or (window.is_inside and source == "controller"):
            self._least_depth = math.inf
            return lambda _: True
        keep_out, edges = window.keep_out, cells_near(window.keep_out, pose, self._reach)
        if window.is_inside and sweep is not None:
            edges = edges[self._lead_out((sweep.odom_from_base.inverse() @ odom_from_base).apply(edges), sweep)]
        if not len(edges):
            return lambda _: True

        def depth(points: Floats) -> float:
            signs = np.where(keep_out.values_at(pose.apply(points)) == OCCUPIED, 1.0, -1.0)
            return float((signs * np.linalg.norm(points[:, None] - edges, axis=2).min(axis=1)).max())

        now = depth(np.zeros((1, 2)))
        has_jumped = now > self._least_depth + 2 * _CONTROLLERS_GIVE  # the pose was corrected, or the way out changed
        self._least_depth = now if has_jumped else min(now, self._least_depth)
        deepest = max(now, self._least_depth + (_CONTROLLERS_GIVE if source == "controller" else _GIVE))
        # Depths are measured to cells' centres, so they are rough within the outermost cells.
        deepest = max(deepest, RESOLUTION) if window.is_inside else max(now, min(deepest, -RESOLUTION))
        return lambda points: depth(points) <= deepest + 1e-4

    def _lead_out(self, edges: Floats, sweep: DeskewedScan) -> Bools:
        """Which points of a zone's edge the lidar does not show to be in or behind a wall, or too near one."""
        offsets = edges - sweep.origin
        bearings = np.arctan2(offsets[:, 1], offsets[:, 0])
        room = np.interp(bearings, sweep.bearings, np.where(sweep.hits, sweep.lengths, 1e3), period=math.tau)
        return np.asarray(room > np.hypot(*offsets.T) + 2 * self._robot.footprint.inner_radius)

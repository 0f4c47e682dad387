"""Slowing a command until the robot can still stop, clear of obstacles and within what it has seen."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.clearance import stays_clear
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose, Twist, wrap_angle
from thalweg.robot.robot_file import Robot
from thalweg.safety.free_space import FreeSpace
from thalweg.safety.obstacles import ObstacleMemory
from thalweg.safety.parameters import GuardParameters
from thalweg.safety.stopping import StoppingPaths, fastest_safe, stopping_reach
from thalweg.sensing.blind_zone import blind_zone
from thalweg.sensing.scan import DeskewedScan
from thalweg.sensing.timing import CHECK_PERIOD

IN_THE_WAY, NOT_SEEN = "an obstacle is in the way", "the way has not been seen"
_LEAST_NEAR_RANGE, _NEAR_ROOM = 0.2, 0.08  # m that a cheap lidar may be blind for, whatever it says; and beyond
_MOUNT_DOUBT = math.radians(2)  # by which the lidar may be turned, until that has been measured
_SETTING_OFF, _BRISK_TURN = 0.3, 0.3  # m/s below which, and rad/s above which, an unseen way is turned to on the spot


class ObstacleCheck:
    """Slows a command until the robot can stop clear of obstacles. Poses are of the base in the guard's frame."""

    def __init__(self, robot: Robot, settings: GuardParameters) -> None:
        self._footprint, self._settings = robot.footprint, settings
        self._range_min = max(robot.lidar.range_min if robot.lidar else 0.0, _LEAST_NEAR_RANGE)
        self._reach = stopping_reach(robot, settings)
        self._obstacles = ObstacleMemory(robot.footprint, settings.memory)
        self._free = FreeSpace(robot.footprint, self._reach)
        self._sweep: DeskewedScan | None = None
        self._margin, self._mount_margin, self._traced_at = settings.margin, 0.0, -math.inf

    def forget(self) -> None:
        self._sweep = None

    def add(self, sweep: DeskewedScan, pose: Pose, *, trusts_blanks: bool, knows_mount: bool) -> None:
        if self._sweep is None:
            self._obstacles.clear()
            self._free.start(pose, blind_zone(sweep, self._footprint), sweep.stamp)
            self._mount_margin = _MOUNT_DOUBT * float(np.hypot(*(self._footprint.corners - sweep.origin).T).max())
            self._traced_at = -math.inf
        self._margin = self._settings.margin + (0.0 if knows_mount else self._mount_margin)
        self._sweep = sweep
        if (
            not 0 <= sweep.stamp - self._traced_at < CHECK_PERIOD
        ):  # free floor can wait for the next scan; obstacles not
            self._traced_at = sweep.stamp
            self.add_free_space(sweep, pose, trusts_blanks=trusts_blanks)
        near_range = max(sweep.blind_range, self._range_min) + _NEAR_ROOM
        self._obstacles.add(sweep, pose, near_range, self._reach, trusts_blanks=trusts_blanks)

    def add_free_space(self, sweep: DeskewedScan, pose: Pose, *, trusts_blanks: bool) -> None:
        """A further lidar's sweep is given to this alone; its obstacles are `SensorCheck`'s."""
        self._free.add(sweep, pose, (self._settings.no_echo_reach + self._footprint.inner_radius) * trusts_blanks)

    def slowed(
        self, twist: Twist, pose: Pose, paths: StoppingPaths, contact_zone: Floats | None, *, since: float
    ) -> tuple[Twist, str]:
        """The fastest twist on the same arc that is safe, and why not more. The way must have been seen `since`
        a stamp. `contact_zone` (N, 2), in the base frame, is a polygon that may be entered."""
        footprint, sweep = self._footprint, self._sweep
        assert sweep is not None
        shape = footprint.corners, footprint.rounding, footprint.outer_radius
        obstacles = outside_zone(contact_zone, pose.inverse().apply(self._obstacles.points))
        # Turning, or setting off the way that the lidar faces, sweeps floor beside the robot that it can never show.
        is_watched = abs(wrap_angle(math.atan2(twist.vy, twist.vx) - sweep.facing)) <= sweep.view / 2 or not twist.speed
        ageless = blind_zone(sweep, footprint) if is_watched else None

        def hindrance(command: Twist) -> str:
            for path in paths.after(command):
                if not stays_clear(*shape, path, obstacles, self._margin):
                    return IN_THE_WAY
                if not stays_clear(
                    *shape, path, outside_zone(contact_zone, self._free.unseen(pose, path, since, ageless)), 0.0
                ):
                    return NOT_SEEN
            return ""

        if not (reason := hindrance(twist)):
            return twist, ""
        safe, turn = fastest_safe(twist, hindrance, footprint.outer_radius), Twist(wz=twist.wz)
        is_setting_off = safe.speed < _SETTING_OFF and abs(twist.wz) > _BRISK_TURN
        is_stalling = reason == NOT_SEEN and not sweep.is_all_round and (is_setting_off or safe.speed < twist.speed / 2)
        if is_stalling and twist.wz and not hindrance(turn):  # turning on brings the way into view
            if is_setting_off:  # an arc would lead up to floor beside the robot that it cannot see
                return turn, reason
            travel = fastest_safe(twist._replace(wz=0.0), lambda part: hindrance(part._replace(wz=turn.wz)), 0.0)
            return travel._replace(wz=turn.wz), reason
        return safe, reason


def outside_zone(zone: Floats | None, points: Floats) -> Floats:
    """The points (N, 2) that are not inside a polygon."""
    return points if zone is None else np.asarray(points[Footprint.polygon(zone).distances(points) > 0])

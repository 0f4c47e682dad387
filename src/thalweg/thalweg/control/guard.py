"""The safety guard, through which every velocity command leaves."""

from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.control.command import Command
from thalweg.control.stopping import stays_clear, stopping_distance, stopping_path
from thalweg.control.surroundings import Surroundings
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.mapping.nearby import cells_near
from thalweg.parameters import parameters, setting
from thalweg.robot.robot_file import Robot
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observation

SOURCES = ("teleop", "docking", "recovery", "controller")  # the first with a fresh command drives
_JITTER = 0.05  # s by which odometry may be late
_BISECTIONS = 5


@parameters
class GuardParameters:
    margin: float = setting(0.02, "m", "Room that must be left to obstacles after stopping.", ge=0, le=1)
    reaction_time: float = setting(0.12, "s", "How long a command may act before the next can stop it.", gt=0, le=2)
    command_timeout: float = setting(0.175, "s", "Age at which a command is dropped.", gt=0, le=5)
    teleop_timeout: float = setting(0.5, "s", "The same for teleoperation.", gt=0, le=5)
    odometry_timeout: float = setting(0.09, "s", "Age at which odometry stops the robot; more for slow encoders.", gt=0)
    scan_grace: float = setting(0.05, "s", "A scan stops the robot this long after two periods and its delay.", ge=0)
    contact_speed: float = setting(0.15, "m/s", "Above this speed a contact zone is an obstacle like any other.", gt=0)
    blind_speed: float = setting(0.25, "m/s", "Top speed of a robot with no lidar.", gt=0)


class Verdict(NamedTuple):
    """`twist` goes to the base. `reason` says why it is less than `source` asked for; empty if it is not."""

    twist: Twist
    source: str = ""
    reason: str = ""


class Guard:
    """Chooses among the sources of commands, and lets through only what can still stop in seen-free space."""

    def __init__(self, robot: Robot, settings: GuardParameters | None = None) -> None:
        self._robot, self._settings = robot, settings or robot.settings("guard", GuardParameters)
        top = np.hypot(max(robot.limits.speed, robot.limits.reverse_speed), robot.limits.side_speed)
        self._surroundings = Surroundings(robot, self._reach(float(top)) + 0.3)
        self._offers: dict[str, tuple[float, Command]] = {}

    def offer(self, source: str, command: Command, stamp: float) -> None:
        """A command, in true speeds, that one of `SOURCES` made at `stamp` (s)."""
        self._offers[source] = stamp, command

    def withdraw(self, source: str) -> None:
        self._offers.pop(source, None)

    def step(self, observation: Observation) -> Verdict:
        """Call every cycle, with or without a command: the guard keeps its own memory of scans."""
        self._surroundings.update(observation.sweep)
        for source in SOURCES:
            timeout = self._settings.teleop_timeout if source == "teleop" else self._settings.command_timeout
            if source in self._offers and abs(observation.time - self._offers[source][0]) <= timeout:
                twist, reason = self._check(self._offers[source][1], observation)
                return Verdict(self._robot.drive.compensated(twist), source, reason)
            self.withdraw(source)
        return Verdict(STOP)

    def _check(self, command: Command, observation: Observation) -> tuple[Twist, str]:
        robot, settings, sweep = self._robot, self._settings, observation.sweep
        if not command.twist.is_finite():
            return STOP, "the command is not a number"
        odometry = observation.fresh_odometry(max(settings.odometry_timeout, 2 / robot.encoders.rate + _JITTER))
        if odometry is None:
            return STOP, "no fresh odometry"
        if robot.lidar is None:
            return robot.limits.clamp(command.twist, settings.blind_speed), ""
        scan_timeout = 2 / robot.lidar.rate + robot.lidar.delay + settings.scan_grace
        if sweep is None or observation.time - sweep.stamp > scan_timeout:
            return STOP, "no fresh, valid scan"
        twist = robot.limits.clamp(command.twist)
        return (STOP, "") if twist == STOP else self._slow_for_obstacles(twist, command.contact_zone, odometry)

    def _slow_for_obstacles(self, twist: Twist, zone: Floats | None, odometry: Odometry) -> tuple[Twist, str]:
        robot, settings, footprint = self._robot, self._settings, self._robot.footprint
        reach = self._reach(max(twist.speed, odometry.velocity.speed))
        grid = self._surroundings.grid
        if reach > min(grid.cells.shape) * grid.resolution / 2:
            return STOP, "odometry reports a speed beyond the limits"
        obstacles = cells_near(grid, odometry.pose, reach)
        not_free = cells_near(grid, odometry.pose, reach, unknown=True)
        if zone is not None and len(zone) >= 3 and twist.speed <= settings.contact_speed:
            obstacles, not_free = (_outside(zone, odometry.pose, points) for points in (obstacles, not_free))
        shape = footprint.corners, footprint.rounding, footprint.outer_radius

        def hindrance(share: float) -> str:
            poses = stopping_path(robot, odometry.velocity, twist.scaled(share), settings.reaction_time)
            if not stays_clear(*shape, poses, obstacles, settings.margin):
                return "an obstacle is in the way"
            return "" if stays_clear(*shape, poses, not_free, 0.0) else "the way has not been seen"

        reason = hindrance(1.0)
        if not reason:
            return twist, ""
        safe, unsafe = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (safe + unsafe) / 2
            safe, unsafe = (safe, middle) if hindrance(middle) else (middle, unsafe)
        return twist.scaled(safe) if safe else STOP, reason

    def _reach(self, speed: float) -> float:
        room = self._robot.footprint.outer_radius + self._settings.margin + 0.05
        return room + stopping_distance(self._robot, speed, self._settings.reaction_time)


def _outside(zone: Floats, odom_from_base: Pose, points: Floats) -> Floats:
    return np.asarray(points[Footprint.polygon(odom_from_base.inverse().apply(zone)).distances(points) > 0])

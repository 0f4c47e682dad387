"""The safety guard, through which every velocity command leaves."""

import math
from typing import NamedTuple

from thalweg.control.command import Command
from thalweg.drive.estimator import DriveEstimator
from thalweg.drive.response import CommandLog, SentCommand
from thalweg.geometry.pose import STOP, Twist
from thalweg.mapping.zones.zones import Zones
from thalweg.robot.robot_file import Robot
from thalweg.robot.sensors import Lidar
from thalweg.safety.advice import advice
from thalweg.safety.lidar_check import LidarCheck, clock_hint
from thalweg.safety.motion_check import MotionCheck
from thalweg.safety.obstacle_check import NOT_SEEN, ObstacleCheck
from thalweg.safety.parameters import GuardParameters
from thalweg.safety.sensor_check import OUT_OF_PLANE, SensorCheck
from thalweg.safety.stopping import StoppingPaths
from thalweg.safety.zone_check import ZoneCheck
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import InputReport, Observation, stop_reason
from thalweg.sensing.obstacles.view import ObstacleView
from thalweg.sensing.scan import DeskewedScan

SOURCES = ("teleop", "manipulation", "docking", "recovery", "controller")  # the first with a fresh command drives
_CREEPERS = ("manipulation", "docking", "recovery")  # they may creep back over floor that was seen long ago
_CYCLE = 0.05  # s; the most that one step ramps up by, unless the steps have been further apart
_JITTER = 0.05  # s by which odometry may be late
_SLOWEST_ODOMETRY = 0.2  # s; the longest period that is adapted to
_IMPOSSIBLE = 2.5  # times the top speed
_CLOCK_STEP = 0.05  # s by which the odometry's clock must change for the measured delay to be dropped


class Verdict(NamedTuple):
    """What the guard lets through.

    `twist` goes to the base. `reason` says why it is less than `source` asked for; empty if it is not, or is
    only ramping up.
    """

    twist: Twist
    source: str = ""
    reason: str = ""


class Guard:
    """Chooses among the sources of commands, and lets through only what can still stop in seen-free space.

    `distrust` says which input holds the robot, whether or not anyone is driving. `sent` is the last verdict in true
    speeds, for controllers to predict with.
    """

    def __init__(self, robot: Robot, settings: GuardParameters | None = None) -> None:
        settings = settings or robot.settings("guard", GuardParameters)
        self._robot, self._settings, limits = robot, settings, robot.limits
        self._top_speed = math.hypot(max(limits.speed, limits.reverse_speed), limits.side_speed)
        self._estimator = DriveEstimator(robot.drive, limits, robot.footprint.outer_radius, settings.spare_delay)
        self._motion = MotionCheck(self._estimator, robot.footprint.outer_radius, self._top_speed)
        self._lidar = robot.lidar and LidarCheck(robot.lidar, settings)
        self._obstacles = ObstacleCheck(robot, settings)
        self._sensors = SensorCheck(robot, settings)
        lidars = ((index, one) for index, one in enumerate(robot.obstacle_sensors) if isinstance(one, Lidar))
        self._side_lidars = {index: LidarCheck(lidar, settings) for index, lidar in lidars}
        self._views: tuple[ObstacleView | None, ...] = (None,) * len(robot.obstacle_sensors)
        self._zones = ZoneCheck(robot, settings)
        self._offers: dict[str, tuple[float, Command]] = {}
        self._log, self._inputs, self._clock_offset = CommandLog(), InputReport(), 0.0
        self._sweep: DeskewedScan | None = None
        self._course = Twist(1.0)  # the way that the robot was going when a bumper or cliff sensor came on
        self.sent, self.distrust = SentCommand(-math.inf, STOP, robot.drive.delay), ""

    def offer(self, source: str, command: Command, stamp: float) -> None:
        """A command, in true speeds, that one of `SOURCES` made at `stamp` (s)."""
        self._offers[source] = stamp, command

    def withdraw(self, source: str) -> None:
        self._offers.pop(source, None)

    def set_zones(self, zones: Zones) -> None:
        self._zones.set_zones(zones)

    def advice(self) -> dict[str, str]:
        """Where the robot has been measured to differ from its file: a sentence for each key or input."""
        return advice(self._robot, self._inputs, self._estimator)

    def step(self, observation: Observation) -> Verdict:
        """Call every cycle, with or without a command, and send the verdict: the guard remembers both."""
        time, estimator = observation.time, self._estimator
        source, command = self._choose(time)
        odometry = self._watch(observation, is_driven=command.twist != STOP)
        twist, reason = self._check(source, command, observation, odometry) if source else (STOP, "")
        self._zones.observe(observation)
        if self._zones.has_zones and odometry and twist != STOP:
            motion = self._motion.motion(observation, odometry)
            paths = StoppingPaths(self._robot, self._settings, estimator, self._log, motion, time)
            twist, zone_reason = self._zones.slowed(twist, source, odometry.pose, paths, observation.sweep)
            reason = zone_reason or reason
        output = (estimator.drive if self._settings.adapts else self._robot.drive).compensated(twist)
        self.sent = SentCommand(time, twist, estimator.delay)
        self._log.add(self.sent)
        estimator.add_command(time, twist, output)
        if twist.speed and not observation.stops:
            self._course = twist
        return Verdict(output, source, reason)

    def _choose(self, time: float) -> tuple[str, Command]:
        for source in SOURCES:
            if self._is_fresh(source, time):
                return source, self._offers[source][1]
            self.withdraw(source)
        return "", Command(STOP)

    def _is_fresh(self, source: str, time: float) -> bool:
        timeout = self._settings.teleop_timeout if source == "teleop" else self._settings.command_timeout
        return source in self._offers and abs(time - self._offers[source][0]) <= timeout

    def _crept(self, twist: Twist) -> Twist:
        """Slowed until no part of the footprint is faster than the contact speed."""
        fastest = twist.speed + abs(twist.wz) * self._robot.footprint.outer_radius
        return twist.scaled(min(1.0, self._settings.contact_speed / fastest))

    def _watch(self, observation: Observation, *, is_driven: bool) -> Odometry | None:
        """Take in the sensors and judge them. Gives the odometry of this moment, if it is fresh."""
        inputs = self._inputs = observation.inputs
        if abs(inputs.odometry_offset - self._clock_offset) > _CLOCK_STEP:
            self._clock_offset = inputs.odometry_offset
            self._estimator.forget_delay(max(0.0, inputs.odometry_offset))
        self._motion.update(observation, is_driven=is_driven)
        if observation.odometry:
            stamp, pose, _ = observation.odometry
            self._estimator.add_odometry(observation.time, stamp, pose, is_trusted=not self._motion.problem)
        if observation.scan_pose and not self._motion.add_scan(observation.scan_pose):
            self._obstacles.forget()
            self._sensors.memory.clear()
        if self._lidar and observation.sweep and observation.sweep is not self._sweep:
            sweep = self._sweep = observation.sweep
            pose = self._motion.guard_from_odom @ sweep.odom_from_base
            if self._lidar.add(sweep, pose):
                knows_mount = math.isfinite(inputs.lidar_yaw)
                self._obstacles.add(sweep, pose, trusts_blanks=self._lidar.trusts_blanks, knows_mount=knows_mount)
        self._watch_sensors(observation.views)
        measured = min(_SLOWEST_ODOMETRY, inputs.odometry_period) if inputs.odometry_period > 0 else 0.0
        timeout = max(self._settings.odometry_timeout, 2 * max(1 / self._robot.encoders.rate, measured) + _JITTER)
        if (odometry := observation.fresh_odometry(timeout)) is None:
            self.distrust = "no fresh odometry" + clock_hint(inputs.odometry_age)
        elif odometry.velocity.speed > _IMPOSSIBLE * self._top_speed + 0.5:
            self.distrust = "odometry reports a speed beyond the limits"
        else:
            self.distrust = (self._lidar.problem(observation) if self._lidar else "") or self._motion.problem
            self.distrust = self.distrust or self._sensors.problem(observation)
        return odometry

    def _watch_sensors(self, views: tuple[ObstacleView | None, ...]) -> None:
        guard_from_odom = self._motion.guard_from_odom
        if self._sensors.memory.add(views, guard_from_odom):
            for index, check in self._side_lidars.items():
                if (view := views[index]) and view is not self._views[index] and view.sweep:
                    pose = guard_from_odom @ view.odom_from_base
                    if check.add(view.sweep, pose):
                        self._obstacles.add_free_space(view.sweep, pose, trusts_blanks=check.trusts_blanks)
            self._views = views

    def _check(
        self, source: str, command: Command, observation: Observation, odometry: Odometry | None
    ) -> tuple[Twist, str]:
        settings, time = self._settings, observation.time
        if not command.twist.is_finite():
            return STOP, "the command is not a number"
        twist = self._robot.limits.clamp(command.twist, math.inf if self._lidar else settings.blind_speed)
        twist, held = self._held(twist, observation.stops)
        if source == "teleop" and self._is_fresh("manipulation", time) and twist != STOP:
            # The footprint does not cover an arm that is out, but someone must be able to free the robot.
            twist, held = self._crept(twist), held or "the arm may be out"
        if self.distrust or odometry is None or twist == STOP:
            return STOP, held or self.distrust
        twist = self._ramped(twist, time)
        if not self._lidar and not self._robot.obstacle_sensors:
            return twist, held
        motion = self._motion.motion(observation, odometry)
        paths = StoppingPaths(self._robot, settings, self._estimator, self._log, motion, time)
        pose, zone = self._motion.guard_from_odom @ odometry.pose, command.contact_zone
        is_creeping = twist.speed <= settings.contact_speed
        zone = odometry.pose.inverse().apply(zone) if zone is not None and len(zone) >= 3 and is_creeping else None
        if zone is None and (blind := self._sensors.blind_way(twist, self._views)):
            return STOP, held or blind
        safe, reason = twist, ""
        if self._lidar:
            safe, reason = self._obstacles.slowed(twist, pose, paths, zone, since=time - settings.memory)
        if reason == NOT_SEEN and source in _CREEPERS and safe.speed < settings.contact_speed:
            creep = self._robot.limits.clamp(twist, settings.contact_speed)
            safe = self._obstacles.slowed(creep, pose, paths, zone, since=-math.inf)[0]
        if safe != STOP and len(self._sensors.memory.points):
            allowed = self._sensors.slowed(safe, pose, paths, zone)
            safe, reason = allowed, reason if allowed == safe else OUT_OF_PLANE
        return safe, held or (reason if safe != twist else "")

    def _held(self, twist: Twist, stops: frozenset[str]) -> tuple[Twist, str]:
        """A bumper or cliff sensor lets the robot go straight back the way that it came, slowly."""
        if not stops:
            return twist, ""
        reason, course = stop_reason(stops), self._course
        is_retreat = twist.vx * course.vx + twist.vy * course.vy < -0.7 * twist.speed * course.speed
        if "emergency_stop" in stops or not is_retreat or not self._settings.retreat_speed:
            return STOP, reason
        return self._robot.limits.clamp(twist._replace(wz=0.0), self._settings.retreat_speed), reason

    def _ramped(self, twist: Twist, time: float) -> Twist:
        """Speeding up is held to the accelerations. Slowing down is never put off."""
        axes = zip(self.sent.twist, twist, strict=True)
        kept = Twist(*(min(old, new, key=abs) if old * new > 0 else 0.0 for old, new in axes))
        seconds = time - self.sent.stamp
        seconds = min(seconds, 2 * _CYCLE) if self.sent.twist != STOP and seconds >= 0 else _CYCLE
        return self._robot.limits.approach(kept, twist, seconds)

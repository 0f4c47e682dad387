"""What docking and undocking share: moves by odometry, and their watchdogs."""

import math
from abc import abstractmethod
from collections.abc import Generator

import numpy as np

from thalweg.arrays import Floats
from thalweg.codes import DockCode
from thalweg.control.command import Command
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose, Twist, wrap_angle
from thalweg.robot.robot_file import Robot
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observation
from thalweg.skills.docking.database import DockType
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.steering import ABOUT_TURN, DockSteering, reversed_twist
from thalweg.skills.generator import GeneratorSkill

Steps = Generator[Twist | None, None, None]  # None while something else drives

ODOMETRY_TIMEOUT = 3.0  # s
BATTERY_TIMEOUT = 5.0  # s
TURNING_ROOM = 0.06  # m between the turning circle and the dock


def docked_reach(robot: Robot, kind: DockType) -> float:
    """From the base (m) to the edge that goes into the dock."""
    return robot.footprint.reach(math.pi if kind.direction == "backward" else 0.0)


def dock_from_marker(robot: Robot, kind: DockType) -> Pose:
    """The marker's planar frame, whose +x points into it."""
    distance = kind.marker_distance or docked_reach(robot, kind) + kind.contact_distance
    return Pose(distance, kind.marker_offset, kind.marker_yaw)


def clear_to_turn(robot: Robot, kind: DockType) -> float:
    """Where (m) on the dock's axis the robot is far enough out to turn about."""
    return docked_reach(robot, kind) - robot.footprint.outer_radius - TURNING_ROOM


def dock_outline(robot: Robot, kind: DockType) -> Floats:
    """The dock's body (4, 2) in the dock frame, from just short of the docked robot's edge to past the marker."""
    near = docked_reach(robot, kind) - 0.03
    far, side = max(near, dock_from_marker(robot, kind).x) + 0.22, kind.width / 2
    return np.array([[near, -side], [far, -side], [far, side], [near, side]])


def is_charging(observation: Observation, settings: DockingParameters, *, or_full: bool = False) -> bool:
    """By the current, or by the driver's word where it measures none. A full battery draws nothing on its dock."""
    battery = observation.battery
    if battery is None or not observation.time - battery.stamp < BATTERY_TIMEOUT:
        return False
    if or_full and battery.says_full and not battery.current < -settings.charging_current:
        return True
    return battery.current > settings.charging_current if abs(battery.current) > 0 else battery.says_charging


class DockingSkill(GeneratorSkill):
    """Drives the base by odometry near a dock. `_run` yields a twist each cycle."""

    wants_markers = False
    odometry: Odometry
    _resting_pose: Pose  # where in the odom frame the base would come to rest

    def __init__(self, robot: Robot, settings: DockingParameters) -> None:
        super().__init__()
        self._robot, self._settings = robot, settings
        self._steering = DockSteering(robot, settings)
        self._last_odometry = 0.0
        self._anchor, self._last_progress = Pose(), 0.0

    @abstractmethod
    def _run(self) -> Steps: ...

    @abstractmethod
    def _contact_zone(self) -> Floats | None: ...

    def _perceive(self) -> None:
        """Take in this cycle's observation."""

    def cancel(self) -> None:
        self.wants_markers = False

    def _advance(self) -> Command | None:
        observation = self.observation
        odometry = observation.fresh_odometry()
        if odometry is None:
            if self._elapsed - self._last_odometry > ODOMETRY_TIMEOUT:
                raise TaskError(DockCode.UNKNOWN, f"no odometry for {ODOMETRY_TIMEOUT:.0f} s")
            return Command(STOP)
        self.odometry, self._last_odometry = odometry, self._elapsed
        self._resting_pose = self._steering.resting_pose(observation.predicted(odometry, self._robot))
        self._perceive()
        try:
            twist = next(self._steps)
        except StopIteration:
            self.cancel()
            raise
        moved = self._anchor.inverse() @ odometry.pose
        if twist is None or twist == STOP or math.hypot(moved.x, moved.y) > 0.003 or abs(moved.yaw) > 0.03:
            self._anchor, self._last_progress = odometry.pose, self._elapsed
        return None if twist is None else Command(self._robot.limits.clamp(twist), self._contact_zone())

    @property
    def _stalled_for(self) -> float:
        """How long (s) the base has been told to move and has not."""
        return self._elapsed - self._last_progress

    def _pause(self, seconds: float) -> Steps:
        until = self._elapsed + seconds
        while self._elapsed < until:
            yield STOP

    def _turn_by(self, angle: float, top_rate: float = math.inf) -> Steps:
        """On the spot, by odometry; `angle` (rad) may be a full turn."""
        yaw = self._resting_pose.yaw
        while abs(angle) > 0.02:
            yield Twist(wz=self._steering.turn(angle, top_rate))
            angle, yaw = angle - wrap_angle(self._resting_pose.yaw - yaw), self._resting_pose.yaw

    def _drive_out(self, distance: float, *, rear_first: bool, top_speed: float = math.inf) -> Steps:
        """Straight by odometry. A round robot that may not reverse turns about and drives forwards."""
        if rear_first and not self._robot.limits.reverse_speed:
            if not self._robot.footprint.is_disc:
                reason = "the robot cannot leave the dock without reversing; give it a limits.reverse_speed"
                raise TaskError(DockCode.FAILED_TO_CONTROL, reason)
            yield from self._turn_by(math.pi)
            rear_first = False
        end = ABOUT_TURN if rear_first else Pose()
        lane_from_odom = (self.odometry.pose @ end @ Pose(distance)).inverse()
        while (pose := lane_from_odom @ self._resting_pose @ end).x < -0.005:
            # The speed law mirrored: slow where the dock is near.
            speed = min(self._steering.speed(distance + pose.x + 0.1), 3 * self._steering.speed(-pose.x), -2 * pose.x)
            twist = Twist(max(min(speed, top_speed), self._settings.creep_speed), 0.0, self._steering.turn(-pose.yaw))
            yield reversed_twist(twist) if rear_first else twist

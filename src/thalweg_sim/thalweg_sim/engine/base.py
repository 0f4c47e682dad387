"""The simulated base: planar joints behind the drive's delay, lag and acceleration limits."""

import math
from collections import deque
from typing import Any

import numpy as np

from thalweg.drive.kinematics import Drive
from thalweg.drive.limits import towards
from thalweg.drive.odometry import WheelOdometry
from thalweg.geometry.pose import STOP, Pose, Twist, wrap_angle
from thalweg.robot.robot_file import Robot
from thalweg.sensing.history import Odometry
from thalweg_sim.engine.faults import Faults
from thalweg_sim.engine.scene import BASE_INERTIA

COMMAND_TIMEOUT = 0.25  # s without a command, after which the base stops


def respond(robot: Robot, current: Twist, command: Twist, seconds: float, brakes: float = 1.0) -> Twist:
    """The base's velocity after so long under a command. `brakes` is the share of its accelerations that slows it."""
    drive = robot.drive
    lagged = Twist(
        *(
            wanted + (speed - wanted) * (math.exp(-seconds / lag) if lag else 0.0)
            for speed, wanted, lag in zip(current, drive.settled(command), drive.time_constant, strict=True)
        )
    )
    if not drive.holonomic:
        current, lagged = current._replace(vy=0.0), lagged._replace(vy=0.0)
    change = Twist(*(new - old for old, new in zip(current, lagged, strict=True)))
    linear = robot.limits.acceleration * (brakes if change.vx * current.vx + change.vy * current.vy < 0 else 1.0)
    angular = robot.limits.turn_acceleration * (brakes if change.wz * current.wz < 0 else 1.0)
    return towards(current, lagged, seconds, linear, angular)


class Base:
    """Drives the model's first three joints: x, y and yaw."""

    def __init__(self, robot: Robot, data: Any, start: Pose, faults: Faults | None = None) -> None:
        self._robot, self._drive, self._faults = robot, robot.drive, faults or Faults()
        self._slips = self._faults.grip is not None or self._faults.turn_slip > 0
        self._wheel_pose, self._wheel_velocity = start, STOP
        self._position, self._speed, self._force = data.qpos[:3], data.qvel[:3], data.qfrc_applied[:3]
        self._position[:] = start
        self._pending: deque[tuple[float, Twist]] = deque()
        self._command, self._commanded_at = STOP, 0.0

    @property
    def pose(self) -> Pose:
        x, y, yaw = self._position.tolist()
        return Pose(x, y, wrap_angle(yaw))

    @property
    def velocity(self) -> Twist:
        x, y, turn_rate = self._speed.tolist()
        cos, sin = math.cos(self._position[2]), math.sin(self._position[2])
        return Twist(cos * x + sin * y, cos * y - sin * x, turn_rate)

    @property
    def wheel_pose(self) -> Pose:
        """Where the base would be if its wheels had never skidded or spun."""
        return self._wheel_pose if self._slips else self.pose

    def command(self, time: float, twist: Twist) -> None:
        self._pending.append((time + self._drive.delay, twist if twist.is_finite() else STOP))

    def push(self, time: float, seconds: float) -> None:
        """Set the forces that give the drive's response over the next `seconds`."""
        while self._pending and self._pending[0][0] <= time + 1e-9:
            self._commanded_at, self._command = self._pending.popleft()
        command = self._command if time - self._commanded_at <= COMMAND_TIMEOUT else STOP
        current, drive = self.velocity, self._drive
        if drive.holonomic:  # the last push aimed short of the turn, which must not count as sliding
            carried = Pose(yaw=0.25 * current.wz * seconds) @ Pose(current.vx, current.vy)
            current = Twist(carried.x, carried.y, current.wz)
        if self._slips:
            self._reach(self._slide(current, command, seconds), seconds)
        else:
            self._reach(respond(self._robot, current, command, seconds, self._faults.brakes), seconds)

    def _slide(self, body: Twist, command: Twist, seconds: float) -> Twist:
        """The wheels do as they are told, and pull the body along as hard as they grip."""
        faults = self._faults
        wheels = self._wheel_velocity = respond(self._robot, self._wheel_velocity, command, seconds, faults.brakes)
        self._wheel_pose = self._wheel_pose.advanced(wheels, seconds)
        pulled, grip = wheels._replace(wz=wheels.wz * (1 - faults.turn_slip)), faults.grip or math.inf
        return towards(body, pulled, seconds, grip, 2 * grip / self._robot.footprint.outer_radius)

    def _reach(self, velocity: Twist, seconds: float) -> None:
        vx, vy, wz = velocity
        # The engine moves by the speed at the end of each of its steps, so aim a little short of the turn.
        yaw = self._position[2] + 0.75 * wz * seconds
        cos, sin = math.cos(yaw), math.sin(yaw)
        self._force[:] = (np.array((cos * vx - sin * vy, sin * vx + cos * vy, wz)) - self._speed) * (
            BASE_INERTIA / seconds
        )


class SimulatedEncoders:
    """Wheel angles of wheels that are not quite their nominal size, and slip; and the odometry from them."""

    def __init__(
        self,
        robot: Robot,
        start: Pose,
        random: np.random.Generator,
        believed: Drive | None = None,
        scale: tuple[float, float] = (1.0, 1.0),
    ) -> None:
        """The odometry is worked out with the `believed` drive's sizes, and its distances and turns are scaled."""
        self._scale = scale
        self._drive, self._slip, self._random = robot.drive, robot.encoders.slip, random
        self.angles = robot.drive.wheel_speeds(STOP)
        self._radii = 1 + random.uniform(-1, 1, len(self.angles)) * robot.encoders.radius_error
        self._true_pose = start
        is_alike = believed and len(believed.wheel_speeds(STOP)) == len(self.angles)
        self._odometry = WheelOdometry(believed if is_alike and believed else robot.drive)
        self._odometry.update(0.0, self.angles)

    def carry(self, move: Pose) -> None:
        """The base is moved with its wheels off the floor."""
        self._true_pose = move @ self._true_pose

    def read(self, time: float, true_pose: Pose) -> Odometry:
        step = self._true_pose.inverse() @ true_pose
        self._true_pose = true_pose
        chord = Pose(yaw=-step.yaw / 2) @ step
        far, round_ = self._scale
        turned = self._drive.wheel_speeds(Twist(chord.x * far, chord.y * far, step.yaw * round_)) / self._radii
        self.angles = self.angles + turned * self._random.normal(1.0, self._slip, len(turned))
        self._odometry.update(time, self.angles)
        return Odometry(time, self._odometry.pose, self._odometry.velocity)

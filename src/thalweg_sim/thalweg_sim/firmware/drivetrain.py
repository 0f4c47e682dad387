"""DC motors with static friction, their encoders, and tyres that slip."""

import math

import numpy as np

from thalweg.geometry.pose import STOP, Twist
from thalweg.robot.robot_file import Robot
from thalweg_sim.firmware.board import PERIOD, EncoderEdge, Pins

STICKING_SPEED = 0.5  # rad/s over which friction falls from static to running
SLIP_LENGTH = 0.02  # m of floor over which a tyre's slip stays the same
PWM_STEPS = 255


class MotorWheel:
    """`speed` (rad/s) is the axle's, and `ground_speed` what the floor sees of it. A `blocked` wheel cannot turn."""

    def __init__(self, robot: Robot, index: int, gain: float, random: np.random.Generator) -> None:
        assert robot.motors is not None
        motors, encoder = robot.motors, robot.firmware()
        self._motors, self._index, self._random = motors, index, random
        self._quadrature, self._slot = encoder.quadrature, math.tau / encoder.edges_per_turn
        self._free_speed, self._radius = motors.free_speed * gain, robot.drive.wheel_radius
        self.breakaway = motors.breakaway + random.uniform(-1, 1) * motors.breakaway_spread
        self._tight_spot = random.uniform(0, math.tau)
        self._edge_errors = (random.uniform(-1, 1, round(encoder.edges_per_turn)) * motors.slot_error).tolist()
        self._size = 1 + random.uniform(-1, 1) * robot.encoders.radius_error
        self._slip, self._traction, self._next_patch = robot.encoders.slip, 1.0, 0.0
        self.angle, self._cell = random.uniform(self._edge(0), self._edge(1)), 0
        self.speed = self.ground_speed = 0.0
        self.blocked = False

    def advance(self, time: float, duty: float, edges: list[EncoderEdge]) -> None:
        """From `time` (s) by one period. Adds what the encoder sees to `edges`."""
        before = self.angle
        speed = 0.0 if self.blocked else self._next_speed(round(duty * PWM_STEPS) / PWM_STEPS)
        self.angle += (self.speed + speed) / 2 * PERIOD
        self.speed = speed
        self._roll()
        while way := (self.angle >= self._edge(self._cell + 1)) - (self.angle < self._edge(self._cell)):
            share = (self._edge(self._cell + (way > 0)) - before) / (self.angle - before)
            cell = self._cell = self._cell + way
            a, b = (cell % 4 in (1, 2), cell % 4 >= 2) if self._quadrature else (cell % 2 == 1, False)
            edges.append(EncoderEdge(self._index, a, b, time + share * PERIOD))

    def _next_speed(self, duty: float) -> float:
        motors, speed = self._motors, self.speed
        if not speed and abs(duty) <= self.breakaway:
            return 0.0
        running = motors.running_friction * (1 + motors.friction_ripple * math.sin(self.angle - self._tight_spot))
        friction = self.breakaway * (running + (1 - running) * math.exp(-abs(speed) / STICKING_SPEED))
        way = math.copysign(1.0, speed or duty)
        speed += (self._free_speed * (duty - way * friction) - speed) * PERIOD / motors.time_constant
        return speed if speed * way > 0 else 0.0

    def _roll(self) -> None:
        self._next_patch -= abs(self.speed) * self._radius * PERIOD
        if self._next_patch < 0:
            self._next_patch, self._traction = SLIP_LENGTH, 1 - abs(self._random.normal(0.0, self._slip))
        most = self._motors.grip / self._radius * PERIOD
        self.ground_speed += min(max(self.speed * self._size * self._traction - self.ground_speed, -most), most)

    def _edge(self, number: int) -> float:
        return float((number + self._edge_errors[number % len(self._edge_errors)]) * self._slot)


class Drivetrain:
    """A robot's wheels, wired to a board's `pins`."""

    def __init__(self, robot: Robot, pins: Pins, random: np.random.Generator) -> None:
        assert robot.motors is not None
        self._drive, self.pins = robot.drive, pins
        faster, count = int(random.integers(2)), len(robot.drive.wheel_speeds(STOP))
        gains = [math.sqrt(1 + robot.motors.mismatch) ** (1 if index % 2 == faster else -1) for index in range(count)]
        self.wheels = [MotorWheel(robot, index, gains[index], own) for index, own in enumerate(random.spawn(count))]
        self.duties = [0.0] * count

    def advance(self, time: float, seconds: float) -> Twist:
        """Run from `time` for `seconds`, and give the base's mean velocity over the floor."""
        steps = round(seconds / PERIOD)
        rolled = [0.0] * len(self.wheels)
        for step in range(steps):
            edges: list[EncoderEdge] = []
            for index, wheel in enumerate(self.wheels):
                wheel.advance(time + step * PERIOD, self.duties[index], edges)
                rolled[index] += wheel.ground_speed / steps
            self.duties = list(self.pins.step(time + (step + 1) * PERIOD, edges))[: len(rolled)]
        return self._drive.twist(np.array(rolled))

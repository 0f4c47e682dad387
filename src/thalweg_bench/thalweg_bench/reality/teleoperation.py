"""Driving flat out at a wall, a corner or a post, with nothing but the guard in between."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.control.command import Command
from thalweg.geometry.pose import Pose, Twist
from thalweg.geometry.transforms import from_rpy
from thalweg.robot.robot_file import Robot
from thalweg.safety.guard import Guard
from thalweg.sensing.observation import Observer
from thalweg.sensing.obstacles.intake import ObstacleIntake
from thalweg_sim.engine.simulator import TICK, Simulator
from thalweg_sim.running.runner import CONTROL_PERIOD, FIRST_READINGS, hand_over
from thalweg_sim.scenarios.true_robot import make_true_robot
from thalweg_sim.world.model import Prop, Shape, World

COURSES = ("wall", "inside corner", "outside corner", "post")
_POST_RADIUS = 0.02  # m
_PUSHING = 2.5  # s for which the driver keeps pushing after the robot has stopped
_LONGEST = 30.0  # s
_PUCK_BODY = """<robot name="puck">
  <link name="base_link">
    <collision><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.1" length="0.08"/></geometry></collision>
  </link>
  <link name="laser"/>
  <joint name="laser" type="fixed"><parent link="base_link"/><child link="laser"/><origin xyz="0 0 0.12"/></joint>
</robot>
"""
_PUCK = """version: 1
body: puck.urdf
drive: {kind: differential, wheel_radius: 0.033, track: 0.16, delay: 0.02}
footprint: {radius: 0.1}
limits: {speed: 0.5, reverse_speed: 0.2, turn_rate: 2.5, acceleration: 1.0, turn_acceleration: 6}
lidar: {frame: laser, rate: 7, beams: 360, range_min: 0.05, range_max: 8}
"""


def write_puck(folder: Path) -> Path:
    """The file of a robot of 0.1 m radius, whose edge lies inside a cheap lidar's true minimum range."""
    (folder / "puck.urdf").write_text(_PUCK_BODY, encoding="utf-8")
    (folder / "puck.yaml").write_text(_PUCK, encoding="utf-8")
    return folder / "puck.yaml"


class TeleopResult(NamedTuple):
    """The least and the last room (m) to the target, the top speed (m/s), and what the guard said."""

    touched: bool
    least_gap: float
    last_gap: float
    top_speed: float
    reasons: set[str]
    advice: dict[str, str]


def teleoperate(
    belief: Robot, changes: Callable[[float], Mapping[str, Any]], course: str, random: np.random.Generator
) -> TeleopResult:
    """`changes` gives a scenario's `true_robot`, for a time (s) at which a fault may strike on the way."""
    speed, radius = belief.limits.speed, belief.footprint.outer_radius
    distance = radius + random.uniform(0.4, 1.0 + 2.5 * speed)
    world, outline = _arena(course, distance, belief.footprint.inner_radius, random)
    strikes_at = FIRST_READINGS + random.uniform(0.0, 0.3 + distance / speed)
    truth = make_true_robot(belief, changes(strikes_at), world, Path("bench"))
    robot = replace(truth.robot, camera=None, depth_camera=None)
    observer = Observer(belief.footprint, belief.lidar, ObstacleIntake(belief))
    guard, push = Guard(belief), Command(Twist(2 * speed))
    gaps, reasons, top_speed, moved_at = [], set(), 0.0, 1.0
    simulator = Simulator(robot, world, Pose(), int(random.integers(2**31)), faults=truth.faults, belief=belief)
    with closing(simulator):
        while simulator.time < min(moved_at + _PUSHING, _LONGEST) and not simulator.contacts:
            for _ in range(round(CONTROL_PERIOD / TICK)):
                for reading in simulator.step():
                    hand_over(reading, observer, belief)
            if simulator.time >= FIRST_READINGS:
                guard.offer("teleop", push, simulator.time)
            verdict = guard.step(observer.observe(simulator.time))
            simulator.command(verdict.twist)
            reasons.add(verdict.reason)
            gaps.append(float(robot.footprint.distances(simulator.pose.inverse().apply(outline)).min()))
            top_speed = max(top_speed, simulator.velocity.speed)
            moved_at = simulator.time if simulator.velocity.speed > 0.02 else moved_at
    touched = bool(simulator.contacts) or min(gaps) <= 0
    return TeleopResult(touched, min(gaps), gaps[-1], top_speed, reasons - {""}, guard.advice())


def _arena(course: str, distance: float, half_width: float, random: np.random.Generator) -> tuple[World, Floats]:
    """The target, `distance` (m) ahead of the origin and askew, and points (N, 2) along its near side.

    It stands in a hall or, half of the time, in an open field. A post alone would leave the lidar with no echo.
    """
    aside = random.uniform(-0.9, 0.9) * half_width
    target = Pose(distance, aside, random.uniform(-0.5, 0.5) * (course != "post"))
    if course == "post":
        shapes = [Shape("cylinder", (_POST_RADIUS, _POST_RADIUS, 0.5), from_rpy((*target[:2], 0.5)))]
        angles = np.linspace(0, math.tau, 24)
        outline = target.apply(_POST_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)]))
    else:
        turn, length = {"wall": (0.5, 6.0), "inside corner": (0.75, 0.8 * distance), "outside corner": (0.25, 2.0)}[
            course
        ]
        if course == "inside corner":
            target = Pose(distance + half_width, aside, target.yaw / 3)
        arms = [target @ Pose(yaw=side * turn * math.pi) for side in (1, -1)]
        shapes = [_wall(arm @ Pose(length / 2, -side * 0.05), length) for arm, side in zip(arms, (1, -1), strict=True)]
        along = np.column_stack([np.arange(0, min(length, 1.5), 0.004), np.zeros(math.ceil(min(length, 1.5) / 0.004))])
        outline = np.vstack([arm.apply(along) for arm in arms])
    props = [Prop("target", from_rpy(), tuple(shapes))]
    if random.random() < 0.5 or course == "post":
        sides = Pose(-2.0, 0, math.pi / 2), Pose(distance + 3, 0, math.pi / 2), Pose(4, 3.0), Pose(4, -2.5)
        props.append(Prop("hall", from_rpy(), tuple(_wall(side, 16.0) for side in sides)))
    return World(Path(course), tuple(props)), outline


def _wall(middle: Pose, length: float) -> Shape:
    return Shape("box", (length / 2, 0.05, 0.5), from_rpy((middle.x, middle.y, 0.5), (0.0, 0.0, middle.yaw)))


def with_delay(robot: Robot, delay: float) -> Robot:
    """The robot, as if its file gave this `drive.delay` (s)."""
    return replace(robot, drive=replace(robot.drive, delay=delay))

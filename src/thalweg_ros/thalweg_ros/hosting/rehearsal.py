"""A made-up room in which a node runs its algorithms once, so that none is compiled or loaded inside a cycle."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from thalweg.control.command import Command
from thalweg.drive.response import SentCommand
from thalweg.geometry.pose import Pose, Twist
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.robot.robot_file import Robot
from thalweg.safety.guard import Guard
from thalweg.sensing.depth import DepthImage
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observation, Observer
from thalweg.sensing.obstacles.deskewing import deskewed
from thalweg.sensing.obstacles.intake import ObstacleIntake
from thalweg.sensing.obstacles.memory import SensedObstacles
from thalweg.sensing.obstacles.readings import CloudReading, ObstacleReading
from thalweg.sensing.scan import Scan

HALF_WIDTH = 3.0  # m
RESOLUTION = 0.05  # m
_UNTIL_MEASURED = 9  # steps, after which clocks and delays begin to be measured
START, GOAL = Pose(-1.5, 0.0, 0.0), Pose(2.0, 0.0, 0.0)


def room(*, with_box: bool = False) -> Grid:
    """A square room, with or without a box between `START` and `GOAL`."""
    side = round(2 * HALF_WIDTH / RESOLUTION)
    cells = np.pad(np.zeros((side - 2, side - 2), np.int8), 1, constant_values=OCCUPIED)
    middle = slice(side // 2 - 5, side // 2 + 5)
    cells[middle, middle] = OCCUPIED * with_box
    return Grid(cells, RESOLUTION, Pose(-HALF_WIDTH, -HALF_WIDTH))


def drive(robot: Robot, steps: int = 4) -> Iterator[Observation]:
    """A robot leaving `START`, with a post ahead that the room's map does not show."""
    observer, angles = Observer(robot.footprint), np.linspace(-math.pi, math.pi, 360, endpoint=False) + 1e-3
    observer.map_from_odom, range_min = Pose(), robot.footprint.outer_radius + 0.1
    for step in range(steps):
        time, x = 1.0 + 0.1 * step, START.x + 0.03 * step
        along = (np.sign(np.cos(angles)) * HALF_WIDTH - x) / np.cos(angles)
        ranges = np.minimum(along, HALF_WIDTH / np.abs(np.sin(angles)))
        ranges[np.abs(angles) < 0.1] = robot.footprint.outer_radius + 0.4 - 0.03 * step
        ranges[0] = -np.inf if step == 3 else ranges[0]
        observer.add_odometry(Odometry(time, Pose(x), Twist(0.3)))
        observer.add_scan(Scan(time, ranges, angles[0], angles[1] - angles[0], range_min, 10.0, np.eye(4), 1e-5))
        observer.commands.add(SentCommand(time, Twist(0.3), 0.1))
        yield observer.observe(time + 0.01)


def guard(robot: Robot) -> None:
    understudy = Guard(replace(robot, obstacle_sensors=()))  # which would hold it, being silent
    for observation in drive(robot, _UNTIL_MEASURED):
        understudy.offer("docking", Command(Twist(0.14), robot.footprint.outline() + 1), observation.time)
        understudy.step(observation)


def obstacle_sensors(robot: Robot) -> None:
    observer, memory = Observer(robot.footprint, intake=ObstacleIntake(robot)), SensedObstacles(robot, 1.0)
    observer.add_odometry(Odometry(1.0, Pose(), Twist()))
    image = DepthImage(1.0, np.ones((16, 16), np.float32), np.zeros((16, 16, 2)))
    observer.add_obstacle_reading(ObstacleReading(1.0, 0, np.eye(4), image))
    memory.add(observer.observe(1.0).views, Pose())
    deskewed(CloudReading(1.0, np.ones((2, 3)), np.zeros(2)), np.eye(4), observer.history)


def senses(robot: Robot) -> None:
    for observation in drive(robot, _UNTIL_MEASURED):
        if odometry := observation.fresh_odometry():
            observation.predicted(odometry, robot)

import math

import numpy as np
import pytest

from thalweg import Path, Pose, Situation, TaskError, Twist
from thalweg.control.controller import make_controller
from thalweg.mapping.nearby import cells_near

STEERED = ["pid", "vfh", "napvig"]


@pytest.mark.parametrize("name", STEERED)
@pytest.mark.parametrize("robot", ["locobot", "jackal", "omni"])
@pytest.mark.parametrize("goal", [(2.0, 1.0, -2.0), (-0.15, 0.0, 0.0), (0.0, 0.2, 3.0), (0.0, 0.0, 1.0)])
def test_the_robot_ends_on_the_position_and_heading(tuned, floor, drive, name, robot, goal):
    path = Path.through([(0, 0), goal[:2]], goal[2])
    controller = make_controller(name, tuned(robot, pid={"position_gains": [3, 0, 0], "heading_gains": [3, 0, 0]}))
    poses, _ = drive(controller, floor(), path, (0, 0, 0), 15)
    assert poses[-1] == pytest.approx(goal, abs=0.04)


@pytest.mark.parametrize("name", STEERED)
def test_a_long_robot_moves_off_a_wall_before_it_turns(tuned, floor, drive, name):
    robot, grid = tuned("jackal"), floor((-3.0, -0.35, 3.0, -0.25))
    path = Path.through([(0, 0), (-0.2, 0.3), (-2.0, 0.6)]).resampled(0.1)
    poses, _ = drive(make_controller(name, robot), grid, path, (0, 0, 0), 25)
    assert math.dist(poses[-1, :2], (-2.0, 0.6)) < 0.04
    assert min(robot.footprint.distances(cells_near(grid, Pose(*pose), 1.0)).min(initial=1) for pose in poses) > 0.015


@pytest.mark.parametrize("name", STEERED)
def test_no_command_leads_into_what_has_not_been_seen(tuned, floor, name):
    grid, controller, pose, twist = floor(), make_controller(name, tuned("locobot")), Pose(), Twist()
    grid.cells[:, 360:] = -1  # from x = 1
    for cycle in range(120):
        try:
            path = Path.through([pose[:2], (3, 0)])
            twist = controller.step(Situation(cycle * 0.05, pose, twist, path, grid, None, np.inf))
        except TaskError:
            twist = Twist()
        pose = pose.advanced(twist, 0.05)
        assert pose.x < 1.02 - 0.178

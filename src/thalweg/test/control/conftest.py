from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from thalweg import Grid, Pose, Situation, Twist, load_robot
from thalweg.skills.path_cursor import PathCursor

_load = cache(load_robot)


@pytest.fixture(scope="session")
def tuned():
    """A bundled robot, with more gains by part."""
    return lambda name, **gains: replace(_load(name), gains={**_load(name).gains, **gains})


@pytest.fixture(scope="session")
def floor():
    """A seen floor of 16 x 16 m about the origin, with boxes (least x and y, then most)."""

    def make(*boxes):
        grid = Grid(np.zeros((640, 640), np.int8), 0.025, Pose(-8.0, -8.0))
        for box in boxes:
            left, bottom, right, top = (round((value + 8) / 0.025) for value in box)
            grid.cells[bottom:top, left:right] = 100
        return grid

    return make


@pytest.fixture(scope="session")
def drive():
    """Poses (N, 3) and commands (N, 3) of a base that does at once what its controller says, with no guard."""

    def run(controller, grid, path, start, seconds):
        pose, twist, cursor, poses, commands = Pose(*start), Twist(), PathCursor(path), [], []
        for cycle in range(round(seconds / 0.05)):
            twist = controller.step(Situation(cycle * 0.05, pose, twist, cursor.remaining(pose), grid, None, np.inf))
            pose = pose.advanced(twist, 0.05)
            poses.append(pose)
            commands.append(twist)
            if pose.distance_to(path.end) < 0.03 and abs((pose.inverse() @ path.end).yaw) < 0.03:
                break
        return np.array(poses), np.array(commands)

    return run

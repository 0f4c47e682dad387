import numpy as np
import pytest

from thalweg import Grid, Pose
from thalweg.geometry.path import Path
from thalweg.skills.closed_gaps import ClosedGaps


def closed_after(seconds, x_at, robot):
    cells = np.zeros((20, 240), np.int8)
    cells[[0, -1]] = 100
    corridor, closures = Grid(cells, 0.02, Pose(-1.0, -0.2)), ClosedGaps(robot.footprint)
    for time in np.arange(0.0, seconds, 0.5):
        path = Path.through(np.linspace((x_at(time), 0.0), (3.0, 0.0), 60), 0.0)
        closures.note_plan(time, Pose(x_at(time)), path, corridor)
    return closures.points


def test_a_robot_that_turns_round_and_creeps_on_is_not_stuck(locobot):
    assert not closed_after(20.0, lambda time: 0.06 * max(0.0, time - 3.0), locobot)


@pytest.mark.parametrize("shuffle", [0.0, 0.15])
def test_a_robot_that_stands_or_shuffles_is(locobot, shuffle):
    assert len(closed_after(12.0, lambda time: shuffle * np.sin(time), locobot)) == 1

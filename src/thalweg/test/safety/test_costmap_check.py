import numpy as np
import pytest

from thalweg import Pose, Twist, load_robot
from thalweg.safety.costmap_check import CostmapCheck

BOX = np.array([(2.0, y) for y in np.arange(-0.3, 0.31, 0.05)])
NOTHING = np.empty((0, 2))
STRAIGHT = np.column_stack([np.arange(0, 4, 0.05), np.zeros(80)])


@pytest.mark.parametrize("name", ["locobot", "jackal"])
@pytest.mark.parametrize(("seen", "least"), [(NOTHING, 0.15), (BOX, 0.02)])
def test_a_controller_that_heeds_nothing_is_stopped_short_and_may_back_away(name, seen, least):
    robot = load_robot(name)
    check, pose, velocity = CostmapCheck(robot, 0.15), Pose(), Twist()
    for _ in range(200):
        obstacles = check.sort(*(pose.inverse().apply(points) for points in (BOX, seen, STRAIGHT)))
        command = check.slowed(Twist(robot.limits.speed), velocity, obstacles)
        velocity = robot.limits.approach(velocity, command, 0.05)
        pose = pose.advanced(velocity, 0.05)
    assert least - 0.005 < robot.footprint.distances(obstacles.all).min() < least + 0.03
    assert check.slowed(Twist(-0.1), velocity, obstacles) == Twist(-0.1)


def test_the_margin_never_shuts_the_planned_way_or_covers_the_robot():
    robot = load_robot("locobot")
    check, posts = CostmapCheck(robot, 0.15), np.array([(0.1, 0.3), (0.1, -0.3)])
    obstacles = check.sort(posts, NOTHING, STRAIGHT)
    assert np.abs(check.margins(obstacles, 0.05)[:, 1]).min() == pytest.approx(0.178 + 0.06, abs=0.01)
    assert check.slowed(Twist(0.3), Twist(0.3), obstacles) == Twist(0.3)
    near = check.sort(np.array([(0.25, 0.0)]), NOTHING, STRAIGHT)
    assert robot.footprint.distances(check.margins(near, 0.05)).min() > 0.05

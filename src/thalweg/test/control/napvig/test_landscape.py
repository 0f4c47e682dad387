import numpy as np
import pytest

from thalweg import Pose
from thalweg.control.napvig.landscape import clearance, survey, voronoi_point
from thalweg.control.napvig.rollouts import is_clear
from thalweg.mapping.nearby import cells_near


@pytest.mark.parametrize("half_width", [0.2, 0.3, 0.8, 1.4])
def test_steps_settle_on_the_middle_of_a_corridor_of_any_width(floor, half_width):
    grid = floor((-7, half_width, 7, half_width + 0.1), (-7, -half_width - 0.1, 7, -half_width))
    landscape, x, y, offsets = survey(grid, None, Pose()), -1.5, half_width / 2, []
    for _ in range(16):
        x, y = voronoi_point(landscape, x, y, 0.0, 0.15, 1.5)
        offsets.append(y)
    assert x == pytest.approx(0.9)
    assert np.abs(offsets[-8:]).max() < 0.01


def test_clearance_agrees_with_a_search_of_every_return(floor):
    grid, pose = floor((1, 0.5, 1.4, 2), (-2, -1, 0.5, -0.9), (-1, 1, -0.95, 1.05)), Pose(0.1, 0.2, 0.7)
    landscape, returns = survey(grid, None, pose), cells_near(grid, pose, 3.2)
    for point in np.random.default_rng(0).uniform(-2, 2, (300, 2)):
        exact = np.hypot(*(returns - point).T).min()
        assert exact - 1e-9 <= clearance(landscape, *point) <= exact + (0.04 if exact > 0.15 else 0.06)


def test_a_thin_wall_between_two_samples_blocks_and_a_robot_too_near_it_may_leave(floor):
    landscape = survey(floor((0.15, -2, 0.175, 2)), None, Pose())
    assert not is_clear(landscape, -0.5, 0.0, 0.9, 0.0, 0.2)
    assert not is_clear(landscape, 0.0, 0.0, 0.1, 0.0, 0.2)
    assert is_clear(landscape, 0.0, 0.0, -0.15, 0.0, 0.2)

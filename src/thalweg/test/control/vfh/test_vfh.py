import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Path, Pose, Situation, TaskError, Twist
from thalweg.control.vfh import Vfh
from thalweg.control.vfh.vfh import DIRECTIONS, polar_histogram, turning_mask

LINE = Path.through([(0, 0), (5, 0)]).resampled(0.1)


@given(st.floats(0.35, 3), st.floats(-math.pi, math.pi), st.floats(-math.pi, math.pi))
def test_an_enlarged_obstacle_stops_a_disc_where_it_would_touch(distance, bearing, yaw):
    runs = polar_histogram(distance * np.array([[math.cos(bearing), math.sin(bearing)]]), yaw, 0.3)
    blocked = np.isfinite(runs)
    ends = runs[blocked] * np.exp(1j * (DIRECTIONS[blocked] - yaw))
    assert np.abs(ends - distance * np.exp(1j * bearing)) == pytest.approx(0.3)
    assert blocked.sum() == pytest.approx(2 * math.degrees(math.asin(0.3 / distance)), abs=1)


def test_an_obstacle_in_the_turning_circle_masks_what_lies_behind_it():
    reachable = turning_mask(np.array([[0.5, 0.5]]), 0.0, 0.6, 0.2)
    assert [reachable[degrees] for degrees in (0, 40, 50, 170, -90)] == [True, True, False, False, True]
    assert turning_mask(np.array([[1.5, 1.5]]), 0.0, 0.6, 0.2).all()


@pytest.mark.parametrize("robot", ["locobot", "mecanum"])
def test_a_box_dead_ahead_is_passed_on_one_side_without_swinging(tuned, floor, drive, robot):
    poses, _ = drive(Vfh(tuned(robot)), floor((2.0, -0.4, 2.6, 0.4)), LINE, (0, 0, 0), 20)
    assert math.dist(poses[-1, :2], (5, 0)) < 0.03
    assert np.abs(np.diff(poses[:, 1])).sum() < 2.3 * np.abs(poses[:, 1]).max()


def test_the_radius_shrinks_in_a_room_smaller_than_the_lookahead_and_fails_in_a_cell(tuned, floor):
    def step(half):
        far = half + 0.1
        walls = floor(
            (-far, -far, far, -half), (-far, half, far, far), (-far, -far, -half, far), (half, -far, far, far)
        )
        return Vfh(tuned("mecanum")).step(Situation(0.0, Pose(), Twist(), LINE, walls, None, math.inf))

    assert step(1.0).speed > 0.1
    with pytest.raises(TaskError, match="no direction is open"):
        step(0.3)

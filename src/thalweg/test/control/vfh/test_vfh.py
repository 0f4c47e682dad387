import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Path, Pose, Situation, TaskError, Twist
from thalweg.control.vfh import Vfh
from thalweg.control.vfh.histogram import DIRECTIONS, polar_histogram, turning_mask

LINE = Path.through([(0, 0), (5, 0)]).resampled(0.1)


@given(st.floats(0.35, 3), st.floats(-math.pi, math.pi), st.floats(-math.pi, math.pi))
def test_an_enlarged_obstacle_stops_a_disc_where_it_would_touch(distance, bearing, yaw):
    runs = polar_histogram(distance * np.array([[math.cos(bearing), math.sin(bearing)]]), yaw, 0.3)
    blocked = np.isfinite(runs)
    ends = runs[blocked] * np.exp(1j * (DIRECTIONS[blocked] - yaw))
    assert np.abs(ends - distance * np.exp(1j * bearing)) == pytest.approx(0.3)
    assert blocked.sum() == pytest.approx(2 * math.asin(0.3 / distance) / DIRECTIONS[1], abs=1)


def test_an_obstacle_in_the_turning_circle_masks_what_lies_behind_it():
    reachable = turning_mask(np.array([[0.5, 0.5]]), 0.0, 0.6, 0.2)
    assert [reachable[degrees // 3] for degrees in (0, 42, 48, 171, -90)] == [True, True, False, False, True]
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


def pocket(depth, half_width):
    """Open towards the start, with its end across the line at x = 3."""
    sides = [(3 - depth, y - 0.05, 3.0, y + 0.05) for y in (-half_width, half_width)]
    return (3.0, -half_width, 3.1, half_width), *sides


def test_the_look_ahead_keeps_out_of_a_pocket_that_one_step_would_enter(tuned, floor, drive):
    def deepest(**gains):
        poses, _ = drive(Vfh(tuned("mecanum", vfh=gains)), floor(*pocket(1.2, 0.8)), LINE, (0, 0, 0), 25)
        return poses[(np.abs(poses[:, 1]) < 0.8) & (poses[:, 0] < 3), 0].max(), math.dist(poses[-1, :2], (5, 0))

    (depth, miss), (depth_without, _) = deepest(), deepest(look_ahead=0.3)
    assert (depth < 1.8 < 2.3 < depth_without, miss < 0.05) == (True, True)


def test_the_memory_leads_out_of_a_pocket_that_is_deeper_than_the_look_ahead(tuned, floor, drive):
    def miss(**gains):
        robot = tuned("mecanum", vfh={"look_ahead": 1.2, **gains})
        poses, _ = drive(Vfh(robot), floor(*pocket(2.4, 1.0)), LINE, (1.5, 0, 0), 50)
        return math.dist(poses[-1, :2], (5, 0))

    assert miss() < 0.05 < 2 < miss(memory=0)

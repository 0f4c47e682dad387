import math

import numpy as np
import pytest

from thalweg import Path, Pose, Situation, TaskError, Twist
from thalweg.control.spatial_horizon import SpatialHorizon
from thalweg.skills.follow_path import PathCursor

LINE = Path.through([(0, 0), (5, 0)]).resampled(0.1)
CORNER = Path.through([(0, 0), (1, 0), (1, 3)]).resampled(0.1)


def subgoal(horizon, path, x, y=0.0, obstacles=()):
    pose = Pose(x, y)
    situation = Situation(0.0, pose, Twist(), PathCursor(path).remaining(pose), None, None, math.inf)
    return horizon.subgoal(situation, pose, np.array(obstacles, dtype=float).reshape(-1, 2))


def test_a_continuous_subgoal_keeps_its_distance_until_it_is_the_goal(tuned):
    horizon = SpatialHorizon(tuned("locobot", horizon={"lookahead": 1.0}), 0.1, 0.2)
    found = [subgoal(horizon, LINE, x) for x in (0.0, 0.33, 4.4)]
    assert [one.x for one in found] == pytest.approx([1.0, 1.0, 0.6])
    assert [one.is_goal for one in found] == [False, False, True]


def test_a_stepwise_subgoal_stays_until_it_is_reached_or_the_route_moves(tuned):
    horizon = SpatialHorizon(tuned("locobot", horizon={"lookahead": 1.0, "mode": "stepwise"}), 0.1, 0.2)
    assert [x + subgoal(horizon, LINE, x).x for x in (0.0, 0.5, 0.85, 0.95, 1.2)] == pytest.approx(
        [1, 1, 1, 1.95, 1.95]
    )
    assert subgoal(horizon, Path.through([(1.2, 0), (1.2, 4)]), 1.2)[:2] == pytest.approx((0, 1))


def test_the_subgoal_comes_nearer_at_a_bend_and_nearer_still_beside_an_obstacle(tuned):
    assert subgoal(SpatialHorizon(tuned("locobot"), 0.12, 0.2), CORNER, 0.0)[:2] == pytest.approx((1.0, 0.1))
    loose = SpatialHorizon(tuned("locobot"), 1.0, 0.2)
    assert subgoal(loose, CORNER, 0.0).y == pytest.approx(1.0)
    assert subgoal(loose, CORNER, 0.0, obstacles=[(0.7, 0.3)]).y < 0.06


def test_a_route_into_an_obstacle_is_reported_at_full_length(tuned):
    found = subgoal(SpatialHorizon(tuned("locobot"), 0.1, 0.2), LINE, 0.0, 0.4, [(0.8, -0.1), (1.5, -0.4)])
    assert found.is_blocked
    assert found.along == pytest.approx(2.0)


def test_a_robot_far_from_its_route_asks_for_a_new_one(tuned):
    with pytest.raises(TaskError, match="plan again"):
        subgoal(SpatialHorizon(tuned("locobot"), 0.1, 0.2), LINE, 1.0, 2.6)

import numpy as np
import pytest

from thalweg import Path, Planner, VoronoiPlanner
from thalweg.planning.routes.keeper import RouteKeeper

GOAL = (11, 4, 1.0)


def side(path):
    return np.sign(path.points[np.argmin(np.abs(path.points[:, 0] - 6)), 1] - 4)


@pytest.fixture
def fork(maps):
    return VoronoiPlanner(maps.room(12, 8, (5, 3, 7, 5)), 0.25)


def test_the_robot_does_not_dither_at_a_symmetric_fork(fork):
    keeper, starts = RouteKeeper(), [(1.5, 4 + 0.12 * (-1) ** step) for step in range(8)]
    assert {side(fork.plan(start, GOAL)) for start in starts} == {-1, 1}
    for start in starts:
        path = keeper.plan(fork, start, GOAL)
        assert (side(path), tuple(path.points[0]), path.end) == (1, start, GOAL)
        assert np.diff(path.distances).max() <= 0.1


def test_a_blocked_route_is_left_and_a_clearly_better_one_is_taken(fork, maps):
    keeper = RouteKeeper()
    assert side(keeper.plan(fork, (1.5, 4.2), GOAL)) == 1
    fork.update(maps.room(12, 8, (5, 1, 7, 8)))
    assert side(keeper.plan(fork, (1.5, 4.2), GOAL)) == -1
    fork.update(maps.room(12, 8, (5, 1, 7, 3)))
    assert keeper.plan(fork, (1.5, 4.2), GOAL).length < 9.6


def test_a_kept_route_is_centred_afresh(maps):
    planner, keeper = VoronoiPlanner(maps.room(12, 1.2), 0.25), RouteKeeper()
    keeper.plan(planner, (1, 0.6), (11, 0.6))
    planner.update(maps.room(12, 1.2, (5, 0, 7, 0.2)))
    assert np.interp(6, *keeper.plan(planner, (1, 0.6), (11, 0.6)).points.T) == pytest.approx(0.7, abs=0.01)


def test_a_new_goal_or_a_strayed_robot_gets_a_fresh_route(fork):
    for start, goal in [((1.5, 3.9), (11, 3.5)), ((1.5, 3.0), GOAL)]:
        keeper = RouteKeeper()
        keeper.plan(fork, (1.5, 4.1), GOAL)
        assert side(keeper.plan(fork, start, goal)) == -1


def test_it_works_with_a_user_s_planner(maps):
    class Alternating(Planner):
        sign = -1

        def plan(self, start, goal):
            self.sign *= -1
            return Path.through([start[:2], (6, 4 + 2.5 * self.sign), goal[:2]])

    planner, keeper = Alternating(maps.room(12, 8, (5, 3, 7, 5)), 0.25), RouteKeeper()
    paths = [keeper.plan(planner, (1, 4), GOAL) for _ in range(3)]
    assert [side(path) for path in paths] == [1, 1, 1]
    planner.update(maps.room(12, 8, (5, 3, 7, 8)))
    assert len(keeper.invalid_points(planner, paths[0])) == 2
    assert side(keeper.plan(planner, (1, 4), GOAL)) == -1

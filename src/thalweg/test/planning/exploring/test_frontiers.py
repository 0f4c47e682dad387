import itertools

import numpy as np
import pytest

from thalweg import Footprint, Grid, Pose
from thalweg.planning.exploring.frontier_map import FrontierMap
from thalweg.planning.exploring.frontiers import ExplorationParameters, next_visit
from thalweg.planning.exploring.keypoints import KeypointGraph
from thalweg.planning.exploring.tour import short_tour

ROBOT = Footprint.disc(0.25)


def corridor(*doors):
    """A mapped corridor of 20 x 2 m from (1, 4), with doors (x, width) in its north wall that lead to the unknown."""
    cells = np.full((200, 440), -1, np.int8)
    cells[78:122, 18:422] = 100
    cells[80:120, 20:420] = 0
    for x, width in doors:
        cells[120:122, round((x - width / 2) * 20) : round((x + width / 2) * 20)] = 0
    return cells


def choice(grid, pose):
    frontier_map = FrontierMap(grid, ROBOT, pose)
    spots = frontier_map.spots[frontier_map.is_unknown]
    visit = (
        next_visit(frontier_map, spots, frontier_map.viewpoints, None, ExplorationParameters()) if len(spots) else None
    )
    return visit and (frontier_map.graph.points[visit.node], visit.spots.mean(axis=0))


def test_a_frontier_behind_a_gap_that_the_robot_cannot_pass_is_passed_over():
    assert choice(Grid(corridor((5, 0.3)), 0.05), Pose(4, 5)) is None
    assert choice(Grid(corridor((5, 0.3), (18, 1.0)), 0.05), Pose(4, 5))[1][0] == pytest.approx(18, abs=1.5)


def test_a_dead_end_comes_before_a_nearer_frontier_on_the_way_to_the_others():
    grid = Grid(corridor((3.5, 1.0), (9, 1.0), (14, 1.0), (19, 1.0)), 0.05)
    assert choice(grid, Pose(6.6, 5))[1][0] == pytest.approx(3.5, abs=1.5)


@pytest.mark.parametrize(("robot_x", "is_worth_it"), [(17.0, True), (2.0, False)])
def test_a_small_pocket_is_looked_into_only_from_nearby(robot_x, is_worth_it):
    cells = corridor()
    cells[120:136, 370:394], cells[120:134, 372:392], cells[120:126, 372:392] = 100, -1, 0
    assert (choice(Grid(cells, 0.05), Pose(robot_x, 5)) is not None) == is_worth_it


def test_a_graded_fine_turned_and_tightly_cut_map_gives_the_same_frontier():
    cells = np.kron(corridor((18, 1.0))[78:122, 18:422], np.ones((2, 2), np.int8))
    frame = Pose(-40.0, 7.0, 0.9)
    grid = Grid(np.where(cells == 0, 22, np.where(cells == 100, 71, cells)), 0.025, frame @ Pose(0.9, 3.9))
    viewpoint, frontier = map(frame.inverse().apply, choice(grid, frame @ Pose(4, 5)))
    assert frontier == pytest.approx((18, 6.7), abs=1.2)
    assert 13 < viewpoint[0] < 21
    assert viewpoint[1] == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("value", [-1, 100])
def test_a_map_with_no_floor_has_no_viewpoints(value):
    assert not len(FrontierMap(Grid(np.full((40, 40), value, np.int8), 0.05), ROBOT, Pose(50, 1)).viewpoints)


@pytest.mark.parametrize("seed", range(5))
def test_a_tour_is_about_as_short_as_the_best(seed):
    points = np.random.default_rng(seed).uniform(0, 10, (8, 2))
    legs = np.linalg.norm(points[:, None] - points, axis=2)

    def length(order):
        return sum(legs[a, b] for a, b in itertools.pairwise([0, *(np.array(order) + 1)]))

    order = short_tour(legs[0, 1:], legs[1:, 1:])
    assert sorted(order) == list(range(7))
    assert length(order) <= 1.03 * min(map(length, itertools.permutations(range(7))))


def test_keypoints_are_joined_only_within_reach_and_where_the_robot_fits():
    ways = FrontierMap(Grid(corridor(), 0.05), ROBOT, Pose(4, 5)).graph
    graph = KeypointGraph(np.array([(4, 5), (6.5, 5.3), (8, 5), (4, 7), (3, 4.1), (2, 5)]), 3.0)
    assert graph.visit(0, ways).tolist() == [1, 5]
    assert np.isfinite(graph.lengths_from_last()).tolist() == [True, True, False, False, False, True]


def test_the_decision_is_the_papers():
    graph = KeypointGraph(np.array([(0, 0), (10, 0), (22, 0), (10, 5), (0, 5)], float), 15.0)
    graph.visited = [0, 1]
    diagonal = np.hypot(10, 5)
    both = (100 - 100 / 5 - 100 / diagonal) / 3
    assert graph.fitness(np.array([2, 3, 4, 0])) == pytest.approx(
        [12 + (100 - 100 / 12) / 2, 5 + both, diagonal + both, 5]
    )


def test_keypoints_are_added_where_the_graph_is_cut():
    frontier_map = FrontierMap(Grid(corridor(), 0.05), ROBOT, Pose(2, 5))
    graph = KeypointGraph(np.array([(2.0, 5.0)]), 3.0)
    graph.visit(0, frontier_map.graph)
    far = frontier_map.viewpoints[
        np.abs(frontier_map.graph.points[frontier_map.viewpoints] - (12, 5)).sum(axis=1).argmin()
    ]
    end = graph.bridge(frontier_map.route_to(far), frontier_map.graph)
    assert len(graph.points) in (5, 6)
    assert graph.lengths_from_last()[end] == pytest.approx(10, abs=0.6)
    assert np.hypot(*np.diff(graph.points, axis=0).T).max() <= 3.0

import math

import numpy as np
import pytest

from thalweg import Footprint, Grid, Pose, TaskError, VoronoiParameters, VoronoiPlanner
from thalweg.control.manoeuvre import ON_THE_SPOT, gears_of
from thalweg.geometry.stretches import has_manoeuvre, poses_of, split
from thalweg.planning.routes.keeper import RouteKeeper
from thalweg.planning.routes.smoothing import smoothed

BODY = Footprint.polygon([(0.5, 0.25), (-0.5, 0.25), (-0.5, -0.25), (0.5, -0.25)])
BAY = (0, 0, 1.65, 1.5), (2.35, 0, 3, 1.5)
ROW = (3, 0, 4.2, 0.6), (5.8, 0, 7, 0.6)
OPEN, IN_BAY, IN_ROW = (4.0, 4.0, 0.0), (2.0, 0.62, -math.pi / 2), (5.0, 0.36, 0.0)


def planner_for(*boxes, origin=(0, 0, 0), body=BODY, **options):
    cells = np.zeros((120, 160), np.int8)
    for left, bottom, right, top in np.rint(np.array(boxes) / 0.05).astype(int):
        cells[bottom:top, left:right] = 100
    return VoronoiPlanner(Grid(cells, 0.05, Pose(*origin)), 0.27, footprint=body, **options)


def gears(path):
    return {gear for part, is_manoeuvre, _ in split(path) if is_manoeuvre for gear in gears_of(part).tolist()}


def least_room(planner, path):
    """By brute force, over every pose of the manoeuvres."""
    blocked = np.argwhere(np.pad(planner.grid.cells, 1, constant_values=100) == 100)[:, ::-1] - 1
    cells = planner.grid.from_cell_units(blocked)
    poses = np.vstack([poses_of(part) for part, is_manoeuvre, _ in split(path) if is_manoeuvre])
    return min(planner.footprint.distances(Pose(*pose).inverse().apply(cells)).min() for pose in poses)


@pytest.mark.parametrize("origin", [(0, 0, 0), (3, -2, 2.5)])
@pytest.mark.parametrize(
    ("start", "goal"), [(OPEN, IN_ROW), (IN_BAY, IN_ROW), (IN_ROW, OPEN), (IN_BAY, (2, 0.62, 1.57))]
)
def test_manoeuvres_join_tight_poses_with_moves_that_a_differential_base_can_make(origin, start, goal):
    planner, (start, goal) = planner_for(*BAY, *ROW, origin=origin), (Pose(*origin) @ Pose(*p) for p in (start, goal))
    path = planner.plan(start, goal)
    assert path.points[0] == pytest.approx(start[:2])
    assert path.end == pytest.approx(goal)
    assert 2 in gears(path)
    assert gears(path) <= {ON_THE_SPOT, 0, 2}
    assert least_room(planner, path) > 0.03
    assert np.diff(path.distances).max() <= 0.1
    assert not len(planner.invalid_points(path))


def test_the_starts_heading_decides_which_way_a_bay_is_left():
    planner = planner_for(*BAY)
    first = split(planner.plan(IN_BAY, OPEN))[0]
    assert (first.is_manoeuvre, first.path.headings[0], gears_of(first.path)[0]) == (True, -math.pi / 2, 2)
    assert 2 not in gears(planner.plan((2.0, 0.62, math.pi / 2), OPEN))


def test_open_floor_a_goal_with_no_yaw_and_the_switch_give_the_plain_route():
    planner, plain = (planner_for(*BAY, *ROW, parameters=VoronoiParameters(pose_search=on)) for on in (True, False))
    for start, goal in ((OPEN, (1.0, 2.5, 3.0)), (OPEN[:2], IN_ROW[:2])):
        assert np.array_equal(planner.plan(start, goal).points, plain.plan(start, goal).points)
    assert not has_manoeuvre(plain.plan(OPEN, IN_ROW))


def test_a_base_is_asked_only_for_the_gears_that_it_has():
    beside_the_wall = (5.0, 5.64, math.pi)
    assert gears(planner_for(*ROW, reverses=False).plan(OPEN, beside_the_wall)) - {ON_THE_SPOT} == {0}
    assert not gears(planner_for(*BAY, reverses=False).plan(IN_BAY, OPEN)) - {ON_THE_SPOT, 0}
    assert 2 not in gears(planner_for(*ROW, slides=True).plan(OPEN, IN_ROW))


def test_a_corner_on_the_way_gets_a_manoeuvre_if_it_is_tight_and_an_error_if_it_is_too_tight():
    def round_the_corner(width):
        planner = planner_for((4 + width, 0, 8, 3.85), (3, 2 + width, 4, 6), (3, 0, 8, 2))
        return planner, planner.plan((1.5, 2.4, 0.0), (6.5, 5.0, 0.0))

    assert not has_manoeuvre(round_the_corner(1.2)[1])
    planner, path = round_the_corner(0.85)
    assert (split(path)[0].is_manoeuvre, split(path)[-1].is_manoeuvre) == (False, False)
    assert least_room(planner, path) > 0.03
    with pytest.raises(TaskError, match="outline cannot get past"):
        round_the_corner(0.6)


def test_a_manoeuvre_is_kept_while_it_is_driven_and_dropped_when_blocked_or_stuck():
    planner, keeper = planner_for(*ROW), RouteKeeper()
    manoeuvre = poses_of(split(keeper.plan(planner, OPEN, IN_ROW))[-1].path)

    def is_kept(start):
        return np.array_equal(poses_of(split(keeper.plan(planner, start.tolist(), IN_ROW))[-1].path), manoeuvre)

    assert all(is_kept(pose + 0.01) for pose in [np.array([6.0, 3.0, -2.0]), *manoeuvre[:-9:4]])
    assert [is_kept(manoeuvre[-5] + 0.01) for _ in range(6)] == [True] * 5 + [False]
    path = planner.plan(OPEN, IN_ROW)
    planner.grid.cells[14, 92] = 100
    planner.update(planner.grid)
    assert planner.invalid_points(path).min() >= split(path)[-1].first


def test_smoothing_leaves_a_manoeuvre_as_it_is():
    planner = planner_for(*ROW)
    path = planner.plan(OPEN, IN_ROW)
    assert np.array_equal(*(poses_of(split(p)[-1].path) for p in (path, smoothed(path, planner.invalid_points))))

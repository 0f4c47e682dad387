import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import AStarPlanner, Footprint, Grid, Pose, TaskError, VoronoiPlanner
from thalweg.planning.routes.tolerance import plan_within

DISC, BOX = Footprint.disc(0.22), Footprint.polygon([(0.4, 0.2), (0.4, -0.2), (-0.3, -0.2), (-0.3, 0.2)])


def rooms():
    """6 m by 4 m, with a thin wall at x = 3 that leaves a door at the top."""
    cells = np.pad(np.zeros((78, 118), np.int8), 1, constant_values=100)
    cells[:55, 60] = 100
    return Grid(cells, 0.05)


def path_to(goal, grid, footprint=DISC, tolerance=0.5, kind=VoronoiPlanner):
    planner = kind(grid, footprint.inner_radius, **({} if footprint.is_disc else {"footprint": footprint}))
    return plan_within(tolerance, goal, lambda pose: planner.plan((1.0, 2.0, 0.0), pose), planner, footprint)


@given(st.floats(0.03, 0.2), st.floats(0.1, 2.0), st.floats(-3, 3), st.sampled_from([-1, 1]), st.booleans())
def test_a_goal_beside_a_wall_is_reached_on_its_own_side_with_its_heading(gap, y, yaw, side, round_robot):
    goal, footprint, grid = Pose(3.025 + side * gap, y + 0.5, yaw), DISC if round_robot else BOX, rooms()
    end = path_to(goal, grid, footprint, 0.6).end
    walls = grid.from_cell_units(np.argwhere(grid.cells)[:, ::-1])
    assert footprint.distances(end.inverse().apply(walls)).min() > -0.025
    assert (math.copysign(1, end.x - 3.025), end.yaw) == (side, pytest.approx(yaw))
    assert end.distance_to(goal) <= footprint.outer_radius + 0.16 - gap


@pytest.mark.parametrize("kind", [VoronoiPlanner, AStarPlanner])
def test_a_stray_mark_on_the_goal_moves_it_only_as_far_as_allowed(kind):
    grid, goal = rooms(), Pose(4.52, 2.02)
    assert path_to(goal, grid, kind=kind).end == pytest.approx(goal)
    grid.cells[40, 90] = 100
    assert 0.22 < path_to(goal, grid, kind=kind).end.distance_to(goal) < 0.33
    with pytest.raises(TaskError, match=r"the goal \(4.52, 2.02\)") as refusal:
        path_to(goal, grid, tolerance=0.15, kind=kind)
    assert refusal.value.code == 206


def test_a_goal_in_a_closed_rooms_wall_is_reached_from_outside():
    grid = rooms()
    grid.cells[:, 60:63] = 100
    assert 2.6 < path_to(Pose(3.13, 1.0), grid).end.x < 2.81

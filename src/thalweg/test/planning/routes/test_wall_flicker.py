from dataclasses import replace

import numpy as np
import pytest

from thalweg import Footprint, Grid, Pose, VoronoiPlanner
from thalweg.geometry.stretches import has_manoeuvre
from thalweg.planning.routes.wall_flicker import WallFlicker

BODY = Footprint.polygon([(0.5, 0.25), (-0.5, 0.25), (-0.5, -0.25), (0.5, -0.25)])
ROOM = Grid(np.pad(np.zeros((100, 140), np.int8), 2, constant_values=100), 0.05)
START, BY_THE_WALL = Pose(3.5, 3.0, -1.57), Pose(3.5, 0.41, 0.0)


def marked(*cells):
    grid = replace(ROOM, cells=ROOM.cells.copy())
    grid.cells[tuple(zip(*cells, strict=True))] = 100
    return grid


def planner_on(grid):
    return VoronoiPlanner(grid, 0.25, footprint=BODY)


@pytest.fixture
def held():
    flicker, path = WallFlicker(), planner_on(ROOM).plan(START, BY_THE_WALL)
    assert has_manoeuvre(path)
    flicker.note(ROOM, BY_THE_WALL, path)
    return flicker, path


def test_noise_on_a_wall_leaves_a_manoeuvre_valid(held):
    (flicker, path), noisy = held, marked(*((2, column) for column in range(20, 120)))
    assert len(planner_on(noisy).invalid_points(path))
    assert not len(planner_on(flicker.steadied(noisy, BY_THE_WALL)).invalid_points(path))


def test_a_wall_cannot_creep_and_what_stands_off_it_counts(held):
    flicker, path = held
    flicker.note(marked((2, 70)), BY_THE_WALL, path)
    assert flicker.steadied(marked((2, 70), (3, 70)), BY_THE_WALL).cells[:5, 70].tolist() == [100, 100, 0, 100, 0]


def test_another_goal_a_plain_route_or_a_failure_sees_the_costmap_as_it_is(held):
    (flicker, path), noisy = held, marked((2, 70))
    assert flicker.steadied(noisy, START) is noisy
    for later in (planner_on(ROOM).plan(START[:2], (5.0, 3.0)), None):
        flicker.note(ROOM, BY_THE_WALL, path)
        flicker.note(ROOM, BY_THE_WALL, later)
        assert flicker.steadied(noisy, BY_THE_WALL) is noisy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from thalweg import Grid, TaskError
from thalweg.planning.grid.astar import AStarParameters, AStarPlanner
from thalweg.planning.planner import find_planner

UNWEIGHTED = AStarParameters(narrow_penalty=0)


def test_without_weights_the_path_is_the_shortest_that_cuts_no_corner(maps):
    planner = AStarPlanner(maps.room(7, 5, (3, 0, 4, 4), resolution=1.0), 0.0, parameters=UNWEIGHTED)
    assert planner.plan((0.5, 0.5), (6.5, 0.5)).length == pytest.approx(6 + 4 * 2**0.5)


def test_without_weights_it_reproduces_the_published_optimal_lengths(shared_data):
    for scenarios in shared_data.glob("grids/*/*.scen"):
        rows = next(scenarios.parent.glob("*.map")).read_text().splitlines()[4:]
        cells = np.int8([[0 if mark in ".G" else 100 for mark in row] for row in rows])
        planner = AStarPlanner(Grid(cells, 1.0), 0.0, parameters=UNWEIGHTED)
        table = np.loadtxt(scenarios, skiprows=1, usecols=range(4, 9))
        for *ends, optimal in table[:: len(table) // 40]:
            assert planner.plan(*np.reshape(ends, (2, 2)) + 0.5).length == pytest.approx(optimal, rel=1e-5)


def test_weights_keep_it_away_from_corners_and_follow_updates(maps):
    grid = maps.room(8, 6, (3, 0, 4, 3))
    planner = find_planner("astar")(maps.room(8, 6), 0.25)
    planner.plan((1, 1), (7, 1))
    planner.update(grid)
    assert maps.least_clearance(grid, planner.plan((1, 1), (7, 1))) > 0.7
    assert maps.least_clearance(grid, AStarPlanner(grid, 0.25, parameters=UNWEIGHTED).plan((1, 1), (7, 1))) < 0.3


@given(st.integers(0, 10**6), st.floats(0, 8))
def test_paths_are_complete_safe_and_exact_at_the_ends(maps, seed, radius_in_cells):
    random = np.random.default_rng(seed)
    grid = Grid(maps.clutter(random), 0.1)
    room = ndimage.distance_transform_edt(np.pad(~grid.blocked(), 1))[1:-1, 1:-1]
    regions, count = ndimage.label(room >= radius_in_cells + 1.5, np.ones((3, 3)))
    planner = AStarPlanner(grid, radius_in_cells * 0.1, parameters=UNWEIGHTED)
    for cell in random.choice(np.argwhere(regions), 3) if count else ():
        cells = np.array([cell, random.choice(np.argwhere(regions == regions[tuple(cell)]))])
        ends = grid.from_cell_units(cells[:, ::-1] + random.uniform(-0.4, 0.4, (2, 2)))
        path = planner.plan(*ends)
        assert np.array_equal(path.points[[0, -1]], ends)
        assert np.diff(path.distances).max() <= 0.1
        assert maps.least_clearance(grid, path) >= (radius_in_cells - 0.5) * 0.1


def test_it_names_a_narrow_gap(maps):
    with pytest.raises(TaskError, match=r"is 0\.35 m wide"):
        AStarPlanner(maps.room(6, 5, (3, 0, 3.1, 2), (3, 2.3, 3.1, 5)), 0.25).plan((1, 1), (5, 1))

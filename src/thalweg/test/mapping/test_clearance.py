import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from thalweg import Grid, Pose
from thalweg.mapping.clearance import ClearanceField


def speckled(random, density):
    return random.choice(np.int8([0, 60, 100, -1]), (40, 55), p=[0.9 - 2 * density, 0.1, density, density])


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.002, 0.05]))
def test_clearance_is_exact_between_cells_on_a_turned_map(seed, density):
    random = np.random.default_rng(seed)
    grid = Grid(speckled(random, density), 0.05, Pose(3.0, -2.0, 1.56))
    points = grid.from_cell_units(random.uniform(-0.5, 39.5, (200, 2)))
    walls = np.argwhere(np.pad(grid.blocked(), 1, constant_values=True))[:, ::-1] - 1
    np.testing.assert_allclose(ClearanceField(grid).at(points), KDTree(grid.from_cell_units(walls)).query(points)[0])


@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.002, 0.05]), st.booleans())
def test_repair_equals_a_rebuild(seed, density, allow_unknown):
    random = np.random.default_rng(seed)
    grid = Grid(speckled(random, density), 0.05)
    field = ClearanceField(grid, allow_unknown=allow_unknown)
    for _ in range(12):
        before = field.sites.copy()
        for _ in range(random.integers(1, 4)):
            row, column, height, width = random.integers((0, 0, 1, 1), (40, 55, 12, 12))
            grid.cells[row : row + height, column : column + width] = random.choice([0, 0, 100, -1])
        spans = field.update(grid)
        np.testing.assert_array_equal(field.sites, ClearanceField(grid, allow_unknown=allow_unknown).sites)
        for row, column in np.argwhere(before != field.sites):
            assert spans[row, 0] <= column < spans[row, 1]


def test_points_off_the_map_have_no_clearance():
    field = ClearanceField(Grid(np.zeros((10, 10), dtype=np.int8), 0.1))
    assert field.at([(5.0, 0.5), (np.nan, 0.5), (-1e30, 0.0)]).tolist() == [0, 0, 0]

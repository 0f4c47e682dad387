from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Footprint, Grid, Pose
from thalweg_sim.world.floor_plan import outlines
from thalweg_sim.world.walls import raise_walls


@given(st.integers(0, 999))
def test_walls_cover_exactly_the_cells_that_are_not_free(seed):
    cells = np.random.default_rng(seed).choice(np.array([0, 0, 100, -1], np.int8), (7, 9))
    grid = Grid(cells, 0.5, Pose(1, -2, 0.4))
    centres = grid.from_cell_units(np.argwhere(np.ones_like(cells))[:, ::-1])
    walls = outlines(raise_walls(grid, Path("m.yaml")).props)
    covered = np.any([Footprint.polygon(wall).distances(centres) < 0 for wall in walls], axis=0)
    assert (covered == (cells != 0).ravel()).all()

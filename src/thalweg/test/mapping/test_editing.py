import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Grid, Pose
from thalweg.mapping.editing import rubbed_out

POINT = st.tuples(st.floats(-4, 4), st.floats(-4, 4))


@given(st.lists(POINT, min_size=1, max_size=4), st.floats(0.1, 1), st.floats(-3, 3))
def test_just_the_cells_near_the_stroke_are_freed(stroke, radius, yaw):
    grid = Grid(np.full((20, 30), 100, np.int8), 0.1, Pose(-1, -0.5, yaw))
    centres = grid.from_cell_units(np.argwhere(grid.cells)[:, ::-1])
    line = np.linspace(stroke, [*stroke[1:], stroke[-1]], 500).reshape(-1, 2)
    gaps = np.linalg.norm(centres[:, None] - line, axis=2).min(axis=1)
    is_free = rubbed_out(grid, stroke, radius).cells.ravel() == 0
    assert is_free[gaps < radius - 1e-6].all()
    assert not is_free[gaps > radius + 0.02].any()
    assert grid.cells.all()

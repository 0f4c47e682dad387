import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import Grid, VoronoiPlanner


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.floats(0, 0.35), st.sampled_from([0.05, 0.1]), st.booleans(), st.booleans())
def test_repair_equals_a_rebuild(maps, seed, radius, resolution, allow_unknown, hinted):
    random = np.random.default_rng(seed)
    grid = Grid(maps.clutter(random), resolution)
    planner = VoronoiPlanner(grid, radius, allow_unknown=allow_unknown)
    for _ in range(8):
        row, column, height, width = random.integers((0, 0, 1, 1), (90, 90, 20, 20))
        window = np.s_[row : row + height, column : column + width]
        patch = grid.cells[window]
        patch[random.random(patch.shape) < random.choice([0.05, 1])] = random.choice([0, 0, 100, -1])
        planner.update(grid, window if hinted else None)
        rebuilt = VoronoiPlanner(grid, radius, allow_unknown=allow_unknown)
        for repaired_part, rebuilt_part in zip(planner._roadmap, rebuilt._roadmap, strict=True):
            assert np.array_equal(repaired_part, rebuilt_part)


def test_the_graph_is_sparse_and_its_edges_know_their_clearance(maps):
    grid = maps.room(20, 1.05)
    _, _, _, _, nodes, edges = VoronoiPlanner(grid, 0.25)._roadmap
    middle = edges[(nodes["x"] > 40) & (nodes["x"] < 360)]
    assert len(nodes) < grid.cells.size / 100
    assert set(middle["clearance"][middle["corner"] >= 0].tolist()) == {11.0}

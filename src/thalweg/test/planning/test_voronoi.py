import numpy as np

from thalweg import Grid, VoronoiPlanner


def test_a_path_passes_a_door_in_its_middle():
    cells = np.zeros((100, 100), dtype=np.int8)
    cells[:, 50] = 100
    cells[40:52, 50] = 0
    path = VoronoiPlanner(Grid(cells, 0.05), 0.25).plan((1, 1), (4, 1, 2.0))
    assert abs(np.interp(2.525, *path.points.T) - 2.3) < 0.02
    assert path.end == (4, 1, 2.0)

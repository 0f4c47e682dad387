from array import array

import numpy as np
import pytest

from thalweg import InputError, Pose, VoronoiPlanner
from thalweg.mapping.costmap import grid_from_costmap, grid_from_occupancy


@pytest.mark.parametrize("container", [list, bytes, np.uint8, lambda costs: array("B", costs)])
def test_raw_costs_become_what_nav2_publishes_as_a_grid(container):
    grid = grid_from_costmap(container([0, 1, 252, 253, 254, 255]), 3, 2, 0.05, Pose(1, 2, 0))
    assert grid.cells.tolist() == [[0, 1, 98], [99, 100, -1]]


@pytest.mark.parametrize("container", [list, np.int8, lambda values: array("b", values)])
def test_occupancy_outside_the_range_is_unknown(container):
    grid = grid_from_occupancy(container([0, 99, 100, -1, 127, -5]), 6, 1, 0.05, Pose())
    assert grid.cells.tolist() == [[0, 99, 100, -1, -1, -1]]


def test_inflation_is_not_applied_twice():
    costs = np.zeros((60, 60), dtype=np.uint8)
    costs[:, 25:36] = 253
    costs[29:32] = 200
    costs[:24, 30] = costs[37:, 30] = 254
    path = VoronoiPlanner(grid_from_costmap(costs.ravel(), 60, 60, 0.05, Pose()), 0.25).plan((0.5, 1), (2.5, 1))
    assert np.interp(1.525, *path.points.T) == pytest.approx(1.525, abs=0.02)


@pytest.mark.parametrize(
    ("size", "resolution", "x", "field"), [(3, 1, 0, "data"), (2, 0, 0, "resolution"), (2, 1, np.nan, "origin")]
)
def test_a_malformed_message_is_refused(size, resolution, x, field):
    with pytest.raises(InputError, match=field):
        grid_from_costmap([0] * 4, size, size, resolution, Pose(x))

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patches import patch_for
from thalweg.errors import InputError
from thalweg_ros.bridge.costmap import CostmapCopy
from thalweg_ros.conversions.grids import cells_from_costs

COSTS = np.array([0, 100, 253, 254, 255], np.uint8)


@given(st.integers(0, 1000), st.floats(0, 1))
def test_patches_add_up_to_the_costmap(seed, share):
    random, copy, earlier = np.random.default_rng(seed), CostmapCopy(), None
    costs = random.choice(COSTS, (9, 13))
    for revision in range(1, 4):
        grid = copy.apply(patch_for(costs, revision, earlier))
        assert np.array_equal(grid.cells, cells_from_costs(costs))
        earlier, costs = costs, np.where(random.random(costs.shape) < share, random.choice(COSTS, costs.shape), costs)


def test_only_lethal_and_unknown_costs_count_as_changes():
    assert cells_from_costs(COSTS).tolist() == [0, 0, 0, 100, -1]
    copy, free = CostmapCopy(), np.zeros((4, 4), np.uint8)
    copy.apply(patch_for(free, 1))
    copy.apply(patch_for(free + 200, 2, free))
    assert copy.changes == 1


def test_a_patch_after_a_lost_one_does_not_apply():
    copy, free = CostmapCopy(), np.zeros((4, 4), np.uint8)
    copy.apply(patch_for(free, 1))
    assert copy.apply(patch_for(free + 254, 3, free)) is None


def test_a_run_beyond_the_costmap_is_refused():
    copy, free = CostmapCopy(), np.zeros((4, 4), np.uint8)
    copy.apply(patch_for(free, 1))
    patch = patch_for(free + 254, 2, free)
    patch.run_starts[0] = 5
    with pytest.raises(InputError):
        copy.apply(patch)

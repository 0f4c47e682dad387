import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from thalweg.localization.particles import systematic_picks, weights_from


@given(st.lists(st.floats(-30, 0), min_size=1, max_size=50), st.integers(0, 99))
def test_each_particle_is_picked_as_often_as_its_weight_says(log_weights, seed):
    weights = weights_from(np.array(log_weights))
    counts = np.bincount(systematic_picks(weights, np.random.default_rng(seed)), minlength=len(weights))
    assert np.abs(counts - weights * len(weights)).max() <= 1 + 1e-9

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import distance_transform_edt

from thalweg.mapping.distance import distance_field


@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(1, 60), st.sampled_from([0.0, 0.01, 0.1, 0.7]))
def test_distances_are_exact(seed, height, width, density):
    random = np.random.default_rng(seed)
    blocked = random.random((height, width)) < density
    blocked[random.integers(height), random.integers(width)] = True
    distances = distance_field(blocked)
    assert distances.dtype == np.float32
    np.testing.assert_allclose(distances, distance_transform_edt(~blocked), rtol=1e-6)


def test_an_empty_map_is_far_from_everything():
    assert distance_field(np.zeros((4, 5), dtype=bool)).min() > 1e5


def test_the_longest_maps_do_not_overflow():
    blocked = np.zeros((30_000, 2), dtype=bool)
    blocked[0, 0] = True
    assert distance_field(blocked)[-1, 0] == distance_field(blocked.T)[0, -1] == 29_999
    assert distance_field(blocked[::-1])[0, 0] == 29_999

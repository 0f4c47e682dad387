import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from thalweg.geometry.nearest import nearest_distances


@given(st.integers(0, 999), st.integers(0, 60), st.integers(1, 60), st.sampled_from([0.3, np.inf]))
def test_distances_are_those_of_a_kd_tree(seed, asked, known, limit):
    random = np.random.default_rng(seed)
    queries, points = random.normal(size=(asked, 2)), random.normal(size=(known, 2)).round(1)
    expected = KDTree(points).query(queries, distance_upper_bound=limit)[0]
    assert nearest_distances(queries, points, limit) == pytest.approx(expected)


def test_with_no_points_all_is_infinitely_far():
    assert nearest_distances(np.zeros((2, 2)), np.empty((0, 2))).tolist() == [np.inf, np.inf]

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Footprint

BOX = Footprint.polygon([(0.4, 0.2), (-0.3, 0.2), (-0.3, -0.2), (0.4, -0.2)])


@given(st.floats(-1, 1), st.floats(-1, 1))
def test_distances_match_the_closed_forms(x, y):
    beyond = np.array([max(x - 0.4, -0.3 - x), abs(y) - 0.2])
    expected = np.linalg.norm(beyond.clip(0)) + min(beyond.max(), 0)
    assert BOX.distances(np.array([[x, y]]))[0] == pytest.approx(expected, abs=1e-9)
    assert Footprint.disc(0.2).distances(np.array([[x, y]]))[0] == pytest.approx(math.hypot(x, y) - 0.2, abs=1e-9)


def test_radii_and_reach():
    assert (BOX.inner_radius, BOX.outer_radius) == pytest.approx((0.2, math.hypot(0.4, 0.2)))
    assert (BOX.reach(0), BOX.reach(math.pi)) == pytest.approx((0.4, 0.3))

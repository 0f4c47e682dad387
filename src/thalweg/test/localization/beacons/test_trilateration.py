import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import InputError, trilaterate

BEACONS = np.array([(0.0, 0.0, 2.0), (15.0, 0.0, 2.1), (15.0, 15.0, 1.0), (0.0, 15.0, 2.5), (7.0, -2.0, 0.3)])


def ranges_from(x, y):
    return np.linalg.norm(BEACONS - (x, y, 0.2), axis=1)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(-10, 25), st.floats(-10, 25), st.integers(3, 5))
def test_exact_ranges_give_the_exact_place(x, y, count):
    assert trilaterate(BEACONS[:count], ranges_from(x, y)[:count], height=0.2) == pytest.approx((x, y), abs=1e-3)


@pytest.mark.parametrize("wrong", range(5))
def test_one_reflected_signal_is_outvoted(wrong):
    ranges = ranges_from(4.0, 9.0) + 2.5 * (np.arange(5) == wrong)
    assert trilaterate(BEACONS, ranges, height=0.2) == pytest.approx((4.0, 9.0), abs=0.08)


def test_too_few_ranges_or_beacons_on_a_line_give_nothing():
    ranges = ranges_from(4.0, 9.0)
    assert trilaterate(BEACONS, [np.nan, -1.0, *ranges[2:]], height=0.2) == pytest.approx((4.0, 9.0), abs=1e-3)
    assert trilaterate(BEACONS, [np.nan, np.inf, 0.0, *ranges[3:]]) is None
    assert trilaterate([(0, 0), (1, 1), (3, 3)], [1.0, 1.0, 3.0]) is None
    with pytest.raises(InputError, match="for each range"):
        trilaterate(BEACONS, [1.0, 2.0])

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Twist
from thalweg.drive.limits import Limits

LIMITS = Limits(speed=1.0, reverse_speed=0.2, turn_rate=2.0, acceleration=1.0, turn_acceleration=4.0)


@given(st.floats(-9, 9), st.floats(-9, 9))
def test_clamping_keeps_the_curvature(speed, turn_rate):
    clamped = LIMITS.clamp(Twist(speed, 0.5, turn_rate))
    assert -0.2 - 1e-9 <= clamped.vx <= 1 + 1e-9
    assert (clamped.vy, abs(clamped.wz) <= 2 + 1e-9) == (0, True)
    assert clamped.vx * turn_rate == pytest.approx(clamped.wz * speed, abs=1e-9)


def test_the_slowest_axis_sets_the_pace_of_a_change():
    assert LIMITS.approach(Twist(), Twist(1, 0, 2), 0.1) == pytest.approx((0.1, 0, 0.2))

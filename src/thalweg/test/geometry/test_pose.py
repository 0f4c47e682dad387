import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Pose, Twist
from thalweg.geometry.pose import wrap_angle

numbers = st.floats(-3, 3)
poses = st.builds(Pose, numbers, numbers, numbers)


@given(poses, poses)
def test_composing_is_applying_one_after_the_other(first, second):
    point = np.array([0.3, -1.2])
    assert (first @ second).apply(point) == pytest.approx(first.apply(second.apply(point)), abs=1e-9)
    assert first.inverse() @ first == pytest.approx((0, 0, 0), abs=1e-9)


@given(st.builds(Twist, numbers, numbers, numbers))
def test_an_arc_is_the_same_in_one_step_or_many(twist):
    pose = Pose()
    for _ in range(10):
        pose = pose.advanced(twist, 0.1)
    assert pose == pytest.approx(Pose().advanced(twist, 1.0), abs=1e-9)


def test_a_quarter_circle():
    assert Pose().advanced(Twist(2, 0, 1), math.pi / 2) == pytest.approx((2, 2, math.pi / 2))


def test_blending_turns_the_short_way():
    assert abs(wrap_angle(Pose(yaw=3).blended(Pose(yaw=-3), 0.5).yaw)) == pytest.approx(math.pi)

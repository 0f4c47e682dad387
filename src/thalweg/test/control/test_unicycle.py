import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Pose, Twist, cartesian_control, posture_control, tracking_control

poses = st.builds(Pose, st.floats(-3, 3), st.floats(-3, 3), st.floats(-math.pi, math.pi))


def after(seconds, pose, law):
    for cycle in range(round(seconds / 0.02)):
        pose = pose.advanced(law(pose, cycle * 0.02), 0.02)
    return pose


@given(poses, poses)
def test_the_cartesian_law_reaches_the_position(start, goal):
    assert after(12, start, lambda pose, _: cartesian_control(pose, goal[:2])).distance_to(goal) < 1e-3


@given(poses, poses)
def test_the_posture_law_reaches_position_and_heading(start, goal):
    end = after(14, start, lambda pose, _: posture_control(pose, goal))
    assert tuple(goal.inverse() @ end) == pytest.approx((0, 0, 0), abs=0.01)


@given(poses, st.sampled_from([Twist(0.5), Twist(0.4, 0, 0.5), Twist(-0.3, 0, 0.2)]))
def test_the_tracking_law_closes_on_a_moving_reference(start, velocity):
    end = after(20, start, lambda pose, time: tracking_control(pose, Pose().advanced(velocity, time), velocity))
    assert tuple(Pose().advanced(velocity, 20).inverse() @ end) == pytest.approx((0, 0, 0), abs=2e-3)


def test_the_laws_are_finite_where_their_formulas_divide_by_zero():
    assert cartesian_control(Pose(), (0, 0)) == posture_control(Pose(), Pose()) == Twist()
    assert posture_control(Pose(), Pose(1, 0, 0)) == Twist(1.0)
    assert tracking_control(Pose(), Pose(), Twist(0.5, 0, 0.1)) == Twist(0.5, 0, 0.1)

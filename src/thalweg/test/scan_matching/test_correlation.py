import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import Pose
from thalweg.scan_matching.correlation import Correlator, Window, finish

POSTS = np.random.default_rng(0).uniform(-6, 6, (60, 2))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(-3, 3))
def test_the_pose_is_found_anywhere_in_the_window(x, y, yaw):
    points = Pose(x, y, yaw).inverse().apply(POSTS)
    (peak,) = finish(Correlator(POSTS, 0.1).search(points, Window(Pose(), 3, 3, np.pi), 0.5, 0.8, 5))
    assert peak.pose == pytest.approx((x, y, yaw), abs=0.1)


def test_a_twin_is_found_too_unless_the_robot_cannot_be_there():
    twins = np.vstack([POSTS, Pose(20, 1, 1).apply(POSTS)])
    for places, expected in ((None, [0, 20]), (np.array([(20.0, 1.0)]), [20])):
        correlator = Correlator(twins, 0.1, places)
        peaks = finish(correlator.search(POSTS, correlator.everywhere(), 0.5, 0.8, 5))
        assert sorted(round(peak.pose.x) for peak in peaks) == expected

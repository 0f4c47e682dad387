import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Footprint, Pose, Twist
from thalweg.geometry.clearance import stays_clear

BODY = Footprint.polygon([(0.4, 0.2), (-0.1, 0.2), (-0.1, -0.2), (0.4, -0.2)])


@given(st.floats(-1, 1), st.floats(-0.5, 0.5), st.floats(-3, 3), st.integers(0, 999))
def test_skipping_poses_misses_no_point(forward, left, turn, seed):
    poses = [Pose().advanced(Twist(forward, left, turn), share) for share in np.linspace(0, 1, 90)]
    points = np.random.default_rng(seed).uniform(-1.2, 1.2, (60, 2))
    points = points[BODY.distances(points) > 0.03]
    least = np.min([BODY.distances(pose.inverse().apply(points)) for pose in poses], axis=0)
    shape = BODY.corners, BODY.rounding, BODY.outer_radius
    assert [stays_clear(*shape, np.array(poses), point[None], 0.02) for point in points] == list(least >= 0.02)


def test_from_inside_the_margin_a_robot_may_slide_past_a_point_but_not_inch_up_to_it():
    def is_clear(x, y):
        poses = np.linspace((0, 0, 0), (x, y, 0), 5)
        return stays_clear(BODY.corners, BODY.rounding, BODY.outer_radius, poses, np.array([(0.415, 0.0)]), 0.02)

    assert (is_clear(0.001, 0.05), is_clear(0.001, 0.0), is_clear(-0.001, 0.0)) == (True, False, True)


@given(st.floats(-2, 2), st.floats(-2, 2), st.floats(-3, 3))
def test_the_twist_to_a_pose_leads_there(forward, left, turn):
    start, twist = Pose(1.0, -2.0, 2.5), Twist(forward, left, turn)
    assert np.allclose(start.twist_to(start.advanced(twist, 0.9), 0.9), twist, atol=1e-6)

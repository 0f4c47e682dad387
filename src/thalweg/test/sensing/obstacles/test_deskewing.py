import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Pose, Twist
from thalweg.geometry.transforms import from_pose, from_rpy, invert
from thalweg.sensing.history import Odometry, OdometryHistory
from thalweg.sensing.obstacles.deskewing import deskewed
from thalweg.sensing.obstacles.readings import CloudReading


@given(st.builds(Twist, *[st.floats(-2, 2)] * 3), st.tuples(*[st.floats(-3, 3)] * 3), st.sampled_from([0.0, -0.1]))
def test_points_are_put_where_they_were_halfway_through_the_turn(twist, tilt, first):
    mount, history, times = from_rpy((0.3, -0.1, 0.5), tilt), OdometryHistory(), first + np.linspace(0, 0.1, 11)
    for time in np.linspace(-0.2, 0.2, 21):
        history.add(Odometry(5 + time, Pose().advanced(twist, time), twist))

    def seen(time):
        return (invert(from_pose(Pose().advanced(twist, time)) @ mount) @ (6.0, 4.0, 1.0, 1.0))[:3]

    cloud = deskewed(CloudReading(5.0, np.array([*map(seen, times)]), times), mount, history)
    assert cloud.stamp == pytest.approx(5.05 + first)
    assert np.abs(cloud.points - seen(first + 0.05)).max() < 0.003

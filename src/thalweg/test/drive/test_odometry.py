import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Pose, Twist
from thalweg.drive.kinematics import Drive
from thalweg.drive.odometry import WheelOdometry


@pytest.mark.parametrize("kind", ["differential", "mecanum", "omni"])
@given(st.floats(-1, 1), st.floats(-1, 1), st.floats(-1, 1))
def test_wheel_angles_integrate_to_the_arc_that_made_them(kind, forward, left, turn):
    drive = Drive(kind=kind, wheel_radius=0.05, track=0.3, wheelbase=0.4)
    twist, odometry = Twist(forward, left * drive.holonomic, turn), WheelOdometry(drive)
    for time in np.linspace(0, 2, 11):
        odometry.update(time, drive.wheel_speeds(twist) * time)
    assert odometry.pose == pytest.approx(Pose().advanced(twist, 2), abs=1e-9)


def test_yaw_rate_is_the_wheels_difference_over_the_track_and_bad_readings_are_passed_over():
    odometry = WheelOdometry(Drive(kind="Differential", wheel_radius=0.1, track=0.5))
    for stamp, angles in ((0, (0, 0)), (0, (9, 9)), (0.5, (math.nan, 1)), (1, (1, 2))):
        odometry.update(stamp, np.array(angles))
    assert odometry.velocity == pytest.approx((0.15, 0, 0.2))

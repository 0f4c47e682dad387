import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Pose, Twist
from thalweg.drive.firmware import FirmwareParameters, WheelStates
from thalweg.drive.kinematics import Drive
from thalweg.drive.odometry import BoardOdometry, WheelOdometry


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


def test_board_odometry_keeps_its_pose_through_a_restart_a_clock_step_and_bad_readings():
    drive = Drive(kind="differential", wheel_radius=0.1, track=0.2)
    odometry = BoardOdometry(drive, FirmwareParameters(edges_per_turn=40, quadrature=False, top_speed=10))

    def update(stamp, angle):
        return odometry.update(WheelStates(stamp, np.full(2, angle), np.full(2, 5.0), np.zeros(2)))

    assert all(update(100 + step / 50, 40 + step / 10) for step in range(11))
    assert not update(100.2, 41.0)
    assert not update(100.3, np.nan)
    assert update(103.0, 0.0)
    assert update(50.0, 0.0)
    assert update(50.2, 1.0)
    assert odometry.pose == pytest.approx((0.2, 0, 0), abs=1e-9)
    assert odometry.velocity == pytest.approx((0.5, 0, 0), abs=1e-9)

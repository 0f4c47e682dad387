import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Pose, Twist, load_robot
from thalweg.drive.odometry import WheelOdometry

ROBOTS = {name: load_robot(name) for name in ("omni", "mecanum")}
WHEELS = ("front_left", "front_right", "back_left", "back_right")
twists = st.builds(Twist, *[st.floats(-1.2, 1.2)] * 3)


@given(st.sampled_from(list(ROBOTS)), twists)
def test_wheel_speeds_agree_with_where_the_body_puts_the_wheels(name, twist):
    robot = ROBOTS[name]
    for wheel, speed, rollers in zip(WHEELS, robot.drive.wheel_speeds(twist), (-1, 1, 1, -1), strict=True):
        mount = robot.body.transform("base_link", f"{wheel}_wheel")
        hub = np.array([twist.vx - twist.wz * mount[1, 3], twist.vy + twist.wz * mount[0, 3]])
        gripping = mount[:2, 0] if name == "omni" else np.array([1, rollers])  # along the axis of the floor's roller
        assert speed * robot.drive.wheel_radius == pytest.approx(hub @ gripping, abs=1e-9)


@given(st.sampled_from(list(ROBOTS)), twists)
def test_odometry_follows_a_sliding_turn(name, twist):
    drive = ROBOTS[name].drive
    odometry = WheelOdometry(drive)
    for step in range(21):
        odometry.update(step / 10, drive.wheel_speeds(twist) * step / 10)
    assert math.dist(odometry.pose, Pose().advanced(twist, 2.0)) < 1e-9

import pytest

from thalweg import Pose, Twist
from thalweg.sensing.gyro import GyroOdometry, TurnRate
from thalweg.sensing.history import Odometry


def drive(gyro_until):
    """A second at rest, and two along a curve that the wheels think half as tight again as it is."""
    gyro, wheels, truth = GyroOdometry(), Pose(), Pose()
    for step in range(150):
        stamp, twist = 0.02 * step, Twist(0.5, 0.0, 0.6).scaled(step >= 50)
        told = twist._replace(wz=1.5 * twist.wz)
        wheels, truth = wheels.advanced(told, 0.02), truth.advanced(twist, 0.02)
        if stamp < gyro_until:
            gyro.add(TurnRate(stamp, twist.wz + 0.03))
        fused = gyro.fuse(Odometry(stamp, wheels, told))
    return gyro, fused, wheels, truth


def test_the_heading_is_the_gyros_less_the_bias_that_it_showed_at_rest():
    gyro, fused, wheels, truth = drive(9.0)
    assert (gyro.bias, fused.velocity.wz) == pytest.approx((0.03, 0.6))
    assert tuple(fused.pose) == pytest.approx(tuple(truth), abs=0.003)
    assert gyro.wheels_from_fused @ fused.pose == pytest.approx(wheels)


def test_when_the_gyro_falls_silent_the_wheels_carry_on_without_a_jump():
    gyro, fused, _, truth = drive(2.0)
    assert not gyro.is_used
    assert fused.pose.yaw - truth.yaw == pytest.approx(0.3 * 0.9, abs=0.02)

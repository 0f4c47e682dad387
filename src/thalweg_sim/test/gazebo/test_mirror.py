import math

import pytest

from thalweg.geometry.pose import STOP, Pose, Twist
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Battery
from thalweg_sim.gazebo.mirror import MirroredSimulator
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


@pytest.fixture
def mirror():
    return MirroredSimulator(prepare_trial(load_scenario("dock"), 0))


def test_it_has_the_pose_and_velocity_that_it_is_given(mirror):
    mirror.follow(Odometry(3.0, Pose(2, 1, 2.5), Twist(0.3, -0.1, 0.2)))
    assert (mirror.time, *mirror.pose, *mirror.velocity) == pytest.approx((3, 2, 1, 2.5, 0.3, -0.1, 0.2))


@pytest.mark.parametrize(("gap", "contacts"), [(0.002, 0), (0.0, 1), (-0.002, 1)])
def test_a_robot_that_gazebo_has_stopped_at_a_wall_has_touched_it(mirror, gap, contacts):
    mirror.follow(Odometry(1.0, Pose(4.5 - 0.178 - gap, 3, math.pi / 2), STOP))
    assert mirror.contacts == contacts


def test_the_battery_charges_on_the_pads_and_starts_afresh_with_the_trial(mirror):
    def battery(time, x):
        readings = mirror.follow(Odometry(time, Pose(x, 3, math.pi), STOP))
        return next(reading for reading in readings if isinstance(reading, Battery))

    assert battery(720.0, 2.0)[:3] == pytest.approx((720, 0.5, -1))
    mirror.begin()
    assert battery(0.0, 0.061 + 0.24 + 0.178)[:3] == pytest.approx((0, 0.6, 2))

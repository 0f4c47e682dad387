import math

import pytest

from thalweg import Pose, Twist
from thalweg.drive.response import SentCommand


def test_a_late_scan_is_placed_where_the_robot_was(room, locobot):
    world = room(locobot)
    world.observe(1.0, Pose(0, 0, 0), scan=False)
    observation = world.observe(1.1, Pose(1, 0, 0.2), scan=world.scan(1.025, Pose()))
    assert observation.sweep.odom_from_base == pytest.approx((0.25, 0, 0.05))


def test_invalid_and_out_of_order_readings_are_dropped(room, locobot):
    world = room(locobot)
    first = world.observe(1.0)
    world.observe(0.9, Pose(1, 0, 0))
    latest = world.observe(1.1, odometry=Pose(math.nan, 0, 0), scan=False)
    assert (latest.odometry, latest.sweep) == (first.odometry, first.sweep)


def test_odometry_is_carried_forward_until_it_is_stale(room, locobot):
    world = room(locobot)
    world.observe(1.0, velocity=Twist(1.0))
    assert world.observer.observe(1.1).fresh_odometry(0.2).pose.x == pytest.approx(0.1)
    assert world.observer.observe(1.3).fresh_odometry(0.2) is None


def test_readings_are_taken_again_after_the_clock_jumps_back(room, locobot):
    world = room(locobot)
    world.observe(100.0)
    assert world.observe(1.0).odometry is None
    assert world.observe(1.1).sweep.stamp == 1.1


def test_an_empty_twist_is_made_good_from_the_poses(room, locobot):
    world = room(locobot)
    for step in range(8):
        observation = world.observe(0.02 * step, Pose().advanced(Twist(0.4, 0, 1.0), 0.02 * step), scan=False)
    assert observation.odometry.velocity == pytest.approx((0.4, 0, 1.0), abs=1e-3)
    assert observation.inputs.twist_is_empty


def test_the_prediction_runs_through_the_commands_in_flight(room, locobot):
    world = room(locobot)
    for step in range(8):
        world.observer.commands.add(SentCommand(0.6 + 0.05 * step, Twist(wz=0.2 * (step >= 4)), 0.4))
    observation = world.observe(1.0)
    stamp, pose, velocity = observation.predicted(observation.fresh_odometry(), locobot)
    assert (stamp, pose.yaw, velocity.wz) == pytest.approx((1.4, 0.2 * (0.2 - 0.06), 0.193), abs=0.003)

import dataclasses
import math

import numpy as np
import pytest

from thalweg import Pose, Twist
from thalweg.control.command import Command
from thalweg.control.guard import Guard

STOP = Twist()


def verdict(guard, observation, twist, zone=None):
    guard.offer("controller", Command(twist, zone), observation.time)
    return guard.step(observation)


def test_a_safe_command_passes_and_one_beyond_the_limits_keeps_its_arc(room, locobot):
    guard, observation = Guard(locobot), room(locobot).observe(0.0)
    assert verdict(guard, observation, Twist(0.3, 0, 0.2)) == (Twist(0.3, 0, 0.2), "controller", "")
    assert verdict(guard, observation, Twist(7.0, 1.0, 2.0)).twist == pytest.approx((0.7, 0, 0.2))


@pytest.mark.parametrize("name", ["locobot", "jackal"])
def test_full_speed_at_a_wall_ends_just_short_of_it(room, request, name):
    robot = request.getfixturevalue(name)
    world, guard, pose, velocity = room(robot, [(2.0, -3, 2.5, 3)]), Guard(robot), Pose(), STOP
    for cycle in range(160):
        command = verdict(guard, world.observe(cycle * 0.05, pose, velocity, scan=cycle % 2 == 0), Twist(9.0)).twist
        velocity = robot.limits.approach(velocity, command, 0.05)
        pose = pose.advanced(velocity, 0.05)
    assert 0.01 < 2.0 - pose.x - robot.footprint.reach(0) < 0.04
    assert verdict(guard, world.observe(8.0, pose), Twist(-0.1)).twist.vx == -0.1, "it may still back away"


def test_a_corner_may_not_swing_into_an_obstacle(room, jackal):
    guard, observation = Guard(jackal), room(jackal, discs=[(0.15, 0.27, 0.03)]).observe(0.0)
    assert verdict(guard, observation, Twist(wz=3.0)).twist.wz < 1.0
    assert verdict(guard, observation, Twist(0.5)).twist.vx == 0.5


def test_it_turns_at_the_start_but_reverses_only_into_what_it_has_seen(room, jackal):
    world, guard = room(jackal), Guard(jackal)
    assert verdict(guard, world.observe(0.0), Twist(wz=2.0)).twist.wz == 2.0
    unseen = verdict(guard, world.observe(0.1, Pose(-0.03, 0, 0), Twist(-0.5)), Twist(-0.5))
    assert (unseen.twist.vx > -0.4, unseen.reason) == (True, "the way has not been seen")
    guard.step(world.observe(0.2, Pose(0.6, 0, 0)))
    assert verdict(guard, world.observe(0.3, Pose(0.6, 0, 0), Twist(-0.5)), Twist(-0.5)).twist.vx == -0.5


def test_the_blind_ring_is_free_until_something_is_seen_entering_it(room, locobot):
    robot = dataclasses.replace(locobot, lidar=dataclasses.replace(locobot.lidar, range_min=0.45))
    world, guard = room(robot), Guard(robot)
    assert verdict(guard, world.observe(0.0, velocity=Twist(0.6)), Twist(0.6)).twist.vx == 0.6
    for time, x in ((0.1, 0.57), (0.2, 0.4), (0.3, 0.35), (0.4, 0.35), (0.5, 0.35), (0.6, 0.35)):
        world.discs = [(x, 0, 0.1)]
        answer = verdict(guard, world.observe(time), Twist(0.65))
    assert answer.twist.vx < 0.1
    world.discs = []
    assert verdict(guard, world.observe(0.7), Twist(0.3)).twist.vx == 0.3


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("old scan", "scan"), ("blank scan", "scan"), ("old odometry", "odometry"), ("bad command", "not a number")],
)
def test_stale_or_invalid_input_means_zero(room, locobot, fault, reason):
    world, guard = room(locobot), Guard(locobot)
    guard.step(world.observe(0.0))
    blank = dataclasses.replace(world.scan(0.3, Pose()), ranges=np.full(720, np.nan))
    observation = {
        "old scan": lambda: world.observe(0.3, scan=False),
        "blank scan": lambda: world.observe(0.3, scan=blank),
        "old odometry": lambda: world.observer.observe(0.15),
        "bad command": lambda: world.observe(0.3),
    }[fault]()
    answer = verdict(guard, observation, Twist(math.nan if fault == "bad command" else 0.2))
    assert answer.twist == STOP
    assert reason in answer.reason


def test_teleoperation_overrides_the_controller_until_it_times_out(room, locobot):
    world, guard = room(locobot), Guard(locobot)
    guard.offer("teleop", Command(Twist(wz=0.5)), 0.0)
    assert verdict(guard, world.observe(0.4), Twist(0.2))[:2] == (Twist(wz=0.5), "teleop")
    assert verdict(guard, world.observe(0.6), Twist(0.2))[:2] == (Twist(0.2), "controller")
    assert guard.step(world.observe(0.9)) == (STOP, "", "")


def test_a_contact_zone_admits_creeping_only_and_hides_nothing_outside_it(room, locobot):
    dock, zone = (0.195, -0.2, 0.4, 0.2), np.array([(0.17, -0.3), (0.5, -0.3), (0.5, 0.3), (0.17, 0.3)])
    observation = room(locobot, [dock]).observe(0.0)
    assert verdict(Guard(locobot), observation, Twist(0.1)).twist.vx < 0.03
    assert verdict(Guard(locobot), observation, Twist(0.1), zone).twist.vx == 0.1
    assert verdict(Guard(locobot), observation, Twist(0.5), zone).twist.vx < 0.03
    foot_beside = room(locobot, [dock], [(0.13, 0.16, 0.02)]).observe(0.0)
    assert verdict(Guard(locobot), foot_beside, Twist(0.1), zone).twist.vx < 0.03


def test_without_a_lidar_speed_is_capped_and_odometry_watched(room, locobot):
    blind, world = dataclasses.replace(locobot, lidar=None), room(locobot)
    assert verdict(Guard(blind), world.observe(0.0, scan=False), Twist(0.7)).twist.vx == pytest.approx(0.25)
    assert verdict(Guard(blind), world.observer.observe(0.5), Twist(0.7)).twist == STOP

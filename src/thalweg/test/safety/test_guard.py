import dataclasses
import math

import numpy as np
import pytest

from thalweg import Pose, Twist
from thalweg.control.command import Command
from thalweg.safety.guard import Guard
from thalweg.safety.parameters import GuardParameters
from thalweg.sensing.history import Odometry

STOP = Twist()


def verdict(guard, observation, twist, zone=None):
    """As if the command had been ramped up to already."""
    guard.sent = guard.sent._replace(stamp=observation.time - 0.05, twist=twist)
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
    assert 0.01 < 2.0 - pose.x - robot.footprint.reach(0) < 0.05
    assert verdict(guard, world.observe(8.0, pose), Twist(-0.1)).twist.vx < -0.09, "it may still back away"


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
    assert verdict(guard, world.observe(0.4), Twist(0.2))[:2] == (pytest.approx((0, 0, 0.25)), "teleop")
    assert verdict(guard, world.observe(0.6), Twist(0.2))[:2] == (Twist(0.2), "controller")
    assert guard.step(world.observe(0.9)) == (STOP, "", "")


def test_teleoperation_only_creeps_while_the_arm_holds_the_base(room, locobot):
    world, guard, asked = room(locobot), Guard(locobot), Twist(0.5, 0, 1.0)
    for cycle in range(40):
        if cycle < 20:
            guard.offer("manipulation", Command(STOP), cycle * 0.05)
        guard.offer("teleop", Command(asked), cycle * 0.05)
        reason = guard.step(world.observe(cycle * 0.05, velocity=guard.sent.twist)).reason
        twist = guard.sent.twist
        if cycle == 10:
            assert twist.vx + twist.wz * locobot.footprint.outer_radius == pytest.approx(0.15)
            assert (twist.wz / twist.vx, reason) == (pytest.approx(2.0), "the arm may be out")
    assert reason != "the arm may be out"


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


def push(guard, world, twist, began, cycles, pose=None, source="teleop", **sensing):
    """The verdicts while a robot that does not move is asked for `twist`."""
    verdicts = []
    for cycle in range(cycles):
        observation = world.observe(began + 0.05 * cycle, pose, **sensing)
        guard.offer(source, Command(twist), observation.time)
        verdicts.append(guard.step(observation))
    guard.withdraw(source)
    return verdicts


def test_speeding_up_is_ramped_along_the_arc_and_slowing_down_is_not(room, locobot):
    world, guard = room(locobot), Guard(locobot)
    ramp = np.array([answer.twist for answer in push(guard, world, Twist(0.2, 0, 0.4), 0.0, 5)])
    assert ramp == pytest.approx(np.outer([0.05, 0.1, 0.15, 0.2, 0.2], (1, 0, 2)))
    assert push(guard, world, Twist(0.01), 0.25, 1)[0].twist == pytest.approx((0.01, 0, 0))
    assert push(guard, world, Twist(-0.25), 0.3, 1)[0].twist.vx == pytest.approx(-0.05)


def test_the_commands_in_flight_count_though_the_wheels_have_not_begun_to_turn(room, locobot):
    slow = dataclasses.replace(locobot, drive=dataclasses.replace(locobot.drive, delay=0.4))
    world = room(slow, [(0.178 + 0.12, -3, 1.0, 3)])
    sent = [answer.twist.vx for answer in push(Guard(slow), world, Twist(0.7), 0.0, 8)]
    assert 0.03 < 0.05 * sum(sent) < 0.1


def with_ranges(world, time, change):
    scan = world.scan(time, Pose())
    return dataclasses.replace(scan, ranges=change(scan.ranges.copy()))


@pytest.mark.parametrize(
    ("others", "words"), [(math.inf, "as if it were covered"), (math.nan, "only 1 of the lidar's 720 beams")]
)
@pytest.mark.parametrize("sound_scans", [0, 3])
def test_one_echo_is_no_scan(room, locobot, others, words, sound_scans):
    world, guard = room(locobot), Guard(locobot)
    push(guard, world, STOP, 0.0, sound_scans)
    spoilt = with_ranges(world, 0.2, lambda ranges: np.where(np.arange(720) == 9, ranges, others))
    answer = verdict(guard, world.observe(0.2, scan=spoilt), Twist(0.2))
    assert (answer.twist, words in answer.reason, guard.distrust) == (STOP, True, answer.reason)
    assert verdict(guard, world.observe(0.3), Twist(0.2)).twist.vx == 0.2


def test_an_empty_field_must_be_declared(room, locobot):
    for least, speed in ((3, 0.0), (0, 0.2)):
        guard = Guard(locobot, GuardParameters(least_echoes=least))
        assert verdict(guard, room(locobot, size=50.0).observe(0.0), Twist(0.2)).twist.vx == speed


def test_a_half_covered_lidar_shows_no_free_floor_there(room, locobot):
    world, guard = room(locobot, [(0.5, -3, 1.0, 3)]), Guard(locobot)
    push(guard, world, STOP, 0.0, 2)
    for time in np.arange(0.1, 12, 0.1):
        ahead = np.abs(np.arange(720) - 360) < 170
        scan = with_ranges(world, time, lambda ranges, ahead=ahead: np.where(ahead, np.inf, ranges))
        guard.step(world.observe(time, scan=scan))
    for time, speed, allowed in ((11.95, 0.25, 0.0), (12.0, -0.25, -0.25)):
        observation = world.observe(time, velocity=Twist(speed), scan=False)
        assert verdict(guard, observation, Twist(speed)).twist.vx == allowed


def test_no_echo_never_erases_what_is_near_but_an_echo_from_beyond_does(room, locobot):
    world, guard = room(locobot, discs=[(0.24, 0.0, 0.04)]), Guard(locobot)
    push(guard, world, STOP, 0.0, 2)
    for time in np.arange(0.1, 15, 0.1):
        scan = with_ranges(world, time, lambda ranges: np.where(ranges < 0.3, np.inf, ranges))
        guard.step(observation := world.observe(time, scan=scan))
    assert verdict(guard, observation, Twist(0.2)).twist.vx < 0.02
    world.discs = []
    push(guard, world, STOP, 15.0, 4)
    assert verdict(guard, world.observe(15.2), Twist(0.2)).twist.vx == 0.2


def test_floor_seen_long_ago_is_not_reversed_over_except_at_a_creep_out_of_a_dock(room, jackal):
    world, guard = room(jackal), Guard(jackal)
    for step in range(21):
        guard.step(world.observe(0.05 * step, Pose(0.05 * step), Twist(1.0 * (step < 20))))
    assert push(guard, world, Twist(-0.3), 1.05, 2, Pose(1.0))[-1].twist.vx == -0.3
    push(guard, world, STOP, 1.15, 230, Pose(1.0))
    late = push(guard, world, Twist(-0.3), 12.65, 2, Pose(1.0))[-1]
    assert (late.twist.vx > -0.08, late.reason) == (True, "the way has not been seen")
    assert push(guard, world, Twist(-0.3), 12.75, 2, Pose(1.0), "docking")[-1].twist.vx == pytest.approx(-0.15)
    assert push(guard, world, Twist(wz=1.0), 12.85, 3, Pose(1.0))[-1].twist.wz == 1.0


def test_the_emergency_stop_holds_all_and_a_bumper_lets_the_robot_back_away(room, locobot):
    world, guard = room(locobot), Guard(locobot)
    assert verdict(guard, world.observe(0.0), Twist(0.3)).twist.vx == 0.3
    for stop, words, retreat in (
        ("emergency_stop", "emergency", 0.0),
        ("bumper", "bumper", -0.1),
        ("cliff", "drop", -0.1),
    ):
        world.observer.stops = frozenset([stop])
        observation = world.observer.observe(0.0)
        answers = [verdict(guard, observation, twist) for twist in (Twist(0.3), Twist(wz=1.0), Twist(-0.25))]
        assert [answer.twist.vx + answer.twist.wz for answer in answers] == pytest.approx([0, 0, retreat])
        assert all(words in answer.reason for answer in answers)
    world.observer.stops = frozenset()
    assert verdict(guard, world.observe(0.05), Twist(0.3)).twist.vx == 0.3


@pytest.mark.parametrize(("offset", "words"), [(-0.1, "behind ours"), (0.1, "ahead of ours")])
def test_odometry_on_a_clock_that_is_a_little_off_drives_and_is_named(room, locobot, offset, words):
    world, guard = room(locobot), Guard(locobot)
    world.observer.add_odometry(Odometry(5.0 + offset, Pose(), STOP))
    world.observer.add_scan(world.scan(5.0, Pose()))
    assert verdict(guard, world.observer.observe(5.0), Twist(0.2)).twist.vx == 0.2
    assert f"0.10 s {words}" in guard.advice()["odometry clock"]


@pytest.mark.parametrize(("offset", "words"), [(-3.0, "3.00 s old"), (3.0, "3.00 s in the future")])
def test_a_clock_that_is_far_off_stops_the_robot_and_is_named(room, locobot, offset, words):
    world = room(locobot)
    world.observer.add_odometry(Odometry(5.0 + offset, Pose(), STOP))
    answer = verdict(Guard(locobot), world.observer.observe(5.0), Twist(0.2))
    assert (answer.twist, words in answer.reason, "clocks" in answer.reason) == (STOP, True, True)

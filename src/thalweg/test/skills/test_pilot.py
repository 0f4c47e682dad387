import math

import pytest

from thalweg import Path, Pose, Twist
from thalweg.control.command import Command
from thalweg.skills.follow_path import PathCursor
from thalweg.skills.pilot import Pilot
from thalweg.skills.requests import BackUp, FollowPath, Spin, Wait

AHEAD = Path.through([(0, 0), (2, 0)], 1.0).resampled(0.1)


def drive(pilot, world, request, *, stuck=False, resend=False):
    """The outcome, the last pose, the time taken and the top speed, on a base that does just as it is told."""
    skill, pose, velocity, top = pilot.start(request), Pose(), Twist(), 0.0
    for cycle in range(600):
        observation = world.observe(cycle * 0.05, pose, velocity, scan=cycle % 2 == 0)
        pilot.observe(observation)
        if resend and cycle % 5 == 0:
            skill = pilot.start(request)
        result = skill.step(observation)
        if result is not None and not isinstance(result, Command):
            return result, pose, observation.time, top
        velocity = Twist() if stuck or result is None else result.twist
        pose, top = pose.advanced(velocity, 0.05), max(top, velocity.speed)
    raise AssertionError("the skill never ended")


def test_a_path_ends_on_its_position_and_heading_within_the_speed_limit(room, locobot):
    pilot = Pilot(locobot)
    pilot.set_speed_limit(50, percentage=True)
    outcome, pose, _, top = drive(pilot, room(locobot), FollowPath(AHEAD))
    assert outcome.succeeded
    assert pose == pytest.approx((2, 0, 1), abs=0.05)
    assert top == pytest.approx(0.35)


def test_an_obstacle_at_the_edge_of_the_path_is_passed_without_a_new_plan(room, jackal):
    assert drive(Pilot(jackal), room(jackal, discs=[(1.0, 0.15, 0.1)]), FollowPath(AHEAD))[0].succeeded


def test_a_blocked_path_ends_with_patience_exceeded(room, locobot):
    outcome, pose, _, _ = drive(Pilot(locobot), room(locobot, [(1, -3, 1.2, 3)]), FollowPath(AHEAD))
    assert (outcome.code, pose.x < 1 - 0.178 - 0.02) == (104, True)


def test_new_paths_give_a_stuck_robot_no_more_time(room, locobot):
    outcome, _, seconds, _ = drive(Pilot(locobot), room(locobot), FollowPath(AHEAD), stuck=True, resend=True)
    assert (outcome.code, seconds) == (105, pytest.approx(10, abs=0.1))


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (FollowPath(AHEAD, "os:system"), 101),
        (FollowPath(Path.through([])), 103),
        (FollowPath(Path.through([(0, 0), (math.nan, 0)])), 103),
        (Spin(6.0, time_allowance=1.0), 701),
        (BackUp(0.5, 0.2), 714),
    ],
)
def test_failures_carry_nav2s_codes(room, locobot, request_, code):
    assert drive(Pilot(locobot), room(locobot, [(-1, -1, -0.5, 1)]), request_)[0].code == code


@pytest.mark.parametrize(("request_", "end"), [(Spin(-4.0), (0, 0, math.tau - 4)), (BackUp(0.3, 0.15), (-0.3, 0, 0))])
def test_recoveries_cover_what_was_asked(room, locobot, request_, end):
    outcome, pose, _, _ = drive(Pilot(locobot), room(locobot), request_)
    assert (outcome.code, pose) == (0, pytest.approx(end, abs=0.01))


def test_waiting_goes_by_the_observations_time(room, locobot):
    assert drive(Pilot(locobot), room(locobot), Wait(1.5))[2] == pytest.approx(1.5)


def test_a_path_that_comes_back_on_itself_is_not_cut_short():
    cursor = PathCursor(Path.through([(0, 0), (3, 0), (3, 0.1), (0, 0.1)]).resampled(0.1))
    assert cursor.remaining(Pose(0.0, 0.08, 0)).length == pytest.approx(6.1, abs=0.05)

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg.codes import DockCode
from thalweg.geometry.pose import STOP, Pose
from thalweg.sensing.observation import Battery, Observation
from thalweg.skills.docking import Dock, DockingParameters, Docks
from thalweg.skills.docking.base import is_charging
from thalweg.skills.docking.dock import DockState
from thalweg.skills.requests import DockRobot, UndockRobot
from thalweg.skills.skill import Outcome

NEAR = (-1.0, 0.1, 0.2)
ONE_RETRY = {"gains": {"docking": {"max_retries": 1, "blocked_timeout": 2, "charge_timeout": 1}}}
BACKWARD = {"direction": "backward"}


def assert_docked(rig, outcome, within=0.005, retries=0):
    assert (outcome.code, outcome.values["num_retries"]) == (0, retries), outcome.reason
    assert abs(rig.error.y) < within
    assert abs(rig.error.x) < within
    assert abs(rig.error.yaw) < math.radians(1)
    assert rig.deepest < 0.015


def phases(rig):
    return [state for state, _ in itertools.groupby(rig.states)]


@pytest.mark.parametrize("start", [(-1.0, 1.41, 2.0), (-1.7, -2.1, -2.5), (-2.6, 0.0, 3.1), (-0.3, 0.5, 0.0)])
def test_a_stored_pose_that_is_10_cm_and_5_degrees_off_is_only_a_hint(rig, start):
    robot = rig(start)
    assert_docked(robot, robot.dock())
    assert phases(robot) == [DockState.INITIAL_PERCEPTION, DockState.CONTROLLING, DockState.WAIT_FOR_CHARGE]
    assert robot.seconds < 20


def test_the_marker_stays_in_view_on_the_way_onto_the_axis_and_the_speed_falls_with_distance(rig):
    robot = rig((-1.6, 0.5, -0.25))
    assert_docked(robot, robot.dock())
    assert all(robot.seen)
    speeds = np.array([command.twist.vx for command in robot.commands])
    to_go = -np.array(robot.poses)[: len(speeds), 0]
    assert np.interp([0.05, 0.25, 0.6], to_go[::-1], speeds[::-1]) == pytest.approx([0.055, 0.125, 0.245], abs=0.015)


@pytest.mark.parametrize(
    "options",
    [
        {"holonomic": True},
        {"holonomic": True, "kind": BACKWARD},
        {"kind": BACKWARD, "camera": (-0.15, 0, 0.3, 0, 0, math.pi)},
        {"camera": (0.05, 0.08, 0.55, 0, 0, 0)},  # high: the marker leaves the image 0.2 m before the dock
        {"camera": (0.1, 0, 0.1, math.pi, -0.3, 0)},  # low, tilted up and upside down
        {"kind": {"marker_offset": 0.1, "marker_size": 0.15, "contact_distance": 0.05}},
        {"mount_error": (0.02, 0.04, 0.035)},
        {"located": False},
    ],
    ids=str,
)
def test_other_robots_and_docks(rig, options):
    robot = rig((-1.2, -0.7, 2.0), **options)
    assert_docked(robot, robot.dock(), within=0.008)


@pytest.mark.parametrize(("direction", "dock_yaw"), itertools.product(("forward", "backward"), (0.0, math.pi, -2.0)))
def test_docking_and_undocking_twice_always_leaves_on_the_open_side(rig, direction, dock_yaw):
    robot = rig(NEAR, kind={"direction": direction}, dock_yaw=dock_yaw)
    for _ in range(2):
        assert_docked(robot, robot.dock())
        assert robot.run(UndockRobot()).succeeded
        assert robot.error == pytest.approx((-0.5, 0, 0), abs=0.05)


def test_redundant_requests_give_a_clear_result_and_no_motion(rig):
    away, docked = rig(NEAR), rig((0, 0, 0))
    refusal, agreement = away.run(UndockRobot()), docked.dock(navigate_to_staging_pose=True)
    assert (refusal.code, "not on a dock" in refusal.reason) == (DockCode.DOCK_NOT_VALID, True)
    assert (agreement.code, agreement.reason) == (0, "already on 'home'")
    assert away.commands == docked.commands == docked.requests == []


def test_a_robot_that_starts_on_its_dock_with_a_full_battery_can_undock(rig):
    robot = rig((0, 0, 0), powered=False)
    assert robot.run(UndockRobot()).succeeded
    assert robot.pose.x < -0.45


def test_a_round_robot_that_may_not_reverse_turns_about_to_undock(rig):
    limits = {"speed": 0.5, "turn_rate": 1.5, "acceleration": 1, "turn_acceleration": 3}
    robot = rig((0, 0, 0), robot={"limits": limits})
    assert robot.run(UndockRobot()).succeeded
    assert (robot.pose.x < -0.45, robot.deepest < 0.005) == (True, True)


def test_undocking_fails_when_the_way_is_blocked_or_time_runs_out(rig):
    assert "blocks" in rig((0, 0, 0), robot=ONE_RETRY, blocked=lambda: True).run(UndockRobot()).reason
    assert rig((0, 0, 0)).run(UndockRobot(max_undocking_time=0.5)).code == DockCode.FAILED_TO_CONTROL


def test_a_robot_on_another_dock_backs_out_before_it_navigates(rig):
    robot = rig((0, 0, 0), navigation_outcome=Outcome(208, "no path"))
    home = robot.docking.docks.named("home")
    robot.docking.docks = Docks({"home": home, "far": Dock("far", Pose(9, 9, 0), home.kind)})
    outcome = robot.dock(dock_id="far", navigate_to_staging_pose=True)
    assert (outcome.code, outcome.reason) == (DockCode.FAILED_TO_STAGE, "could not reach the staging pose: no path")
    assert robot.pose.x < -0.45


def test_staging_navigates_to_the_front_of_the_dock(rig):
    robot = rig((-4.0, 3.0, 0.0), stored_error=(0, 0, 0))
    assert_docked(robot, robot.dock(navigate_to_staging_pose=True))
    assert robot.map_from_dock.inverse() @ robot.requests[0].pose == pytest.approx((-0.7, 0, 0))


def test_staging_that_takes_too_long_is_cancelled_with_the_camera_never_used(rig):
    robot = rig((-4.0, 3.0, 0.0), navigation_outcome=None)
    assert robot.dock(navigate_to_staging_pose=True, max_staging_time=1.0).code == DockCode.FAILED_TO_STAGE
    assert (robot.requests[1:], robot.seen, phases(robot)) == (["cancelled"], [], [DockState.NAV_TO_STAGING_POSE])


def test_a_goal_may_bring_its_own_pose(rig):
    robot = rig(NEAR)
    assert_docked(robot, robot.dock(dock_id="", dock_pose=robot.map_from_dock))


@pytest.mark.parametrize(
    ("fields", "options", "code", "words"),
    [
        ({"dock_id": "hom"}, {}, DockCode.DOCK_NOT_IN_DB, "did you mean 'home'"),
        ({"dock_pose": Pose(), "dock_type": "other"}, {}, DockCode.DOCK_NOT_VALID, "no dock type"),
        ({"dock_pose": Pose(math.nan)}, {}, DockCode.DOCK_NOT_VALID, "finite"),
        ({}, {"robot": {"camera": None}}, DockCode.FAILED_TO_DETECT_DOCK, "has no camera"),
        ({}, {"camera": (0, 0, 0.3, 0, 1.2, 0)}, DockCode.DOCK_NOT_VALID, "cannot see the marker"),
        ({"navigate_to_staging_pose": True}, {"located": False}, DockCode.FAILED_TO_STAGE, "no pose on the map"),
    ],
)
def test_what_cannot_be_done_is_refused_without_moving(rig, fields, options, code, words):
    robot = rig(NEAR, **options)
    outcome = robot.dock(**fields)
    assert (outcome.code, words in outcome.reason, robot.pose[:2]) == (code, True, NEAR[:2])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"covered": lambda: True}, "was not seen;"),
        ({"marker_id": 5}, "only 5"),
        ({"stored_error": (0, 2, 0)}, "m from"),
    ],
)
def test_a_missing_or_wrong_marker_ends_with_904_away_from_the_dock(rig, options, words):
    robot = rig(NEAR, robot=ONE_RETRY, **options)
    outcome = robot.dock()
    assert (outcome.code, outcome.values["num_retries"]) == (DockCode.FAILED_TO_DETECT_DOCK, 1)
    assert words in outcome.reason
    assert robot.deepest < -0.4


def test_a_marker_that_is_covered_on_the_way_stops_the_robot(rig):
    robot = rig(NEAR, robot=ONE_RETRY)
    robot.covered = lambda: robot.deepest > -0.5
    assert robot.dock().code == DockCode.FAILED_TO_DETECT_DOCK
    assert robot.deepest < -0.3


def test_a_passer_by_only_delays_it(rig):
    robot = rig(NEAR)
    robot.covered = robot.blocked = lambda: 102 < robot.time < 105
    assert_docked(robot, robot.dock())


def test_an_obstacle_that_stays_ends_with_905(rig):
    robot = rig(NEAR, robot=ONE_RETRY)
    robot.blocked = lambda: robot.pose.x > -0.4 and robot.commands[-1].twist.vx > 0
    outcome = robot.dock()
    assert (outcome.code, outcome.reason) == (DockCode.FAILED_TO_CONTROL, "something blocks the way to the dock")


def test_contacts_that_stop_the_robot_a_little_early_count_as_arrival(rig):
    robot = rig(NEAR)
    robot.blocked = lambda: robot.pose.x > -0.015
    assert robot.dock().succeeded


def test_a_shove_near_the_dock_costs_a_retry_and_no_contact(rig):
    robot = rig(NEAR)
    shoves = [Pose(0, 0.03, 0)]

    def shove():
        if robot.pose.x > -0.1 and shoves:
            robot.pose @= shoves.pop()

    robot.covered = shove
    assert_docked(robot, robot.dock(), retries=1)
    assert DockState.RETRY in robot.states


def test_a_dock_without_power_ends_with_906_unless_it_is_not_meant_to_charge(rig):
    outcome = rig(NEAR, robot=ONE_RETRY, powered=False).dock()
    assert (outcome.code, outcome.values["num_retries"]) == (DockCode.FAILED_TO_CHARGE, 1)
    robot = rig(NEAR, powered=False, kind={"charges": False})
    assert_docked(robot, robot.dock())
    assert robot.dock().reason == "already on 'home'"


def test_a_wild_frame_now_and_then_does_not_swing_the_approach(rig):
    steady, disturbed, frames = rig((-1.6, 0.3, 0.0)), rig((-1.6, 0.3, 0.0)), itertools.count(1)

    def mirrored(marker):
        """Perspective the other way about, as the flipped pose would show it."""
        heights = marker.rays[[1, 0, 3, 2], 1]
        return marker if next(frames) % 9 else replace(marker, rays=np.column_stack([marker.rays[:, 0], heights]))

    disturbed.edit_marker = mirrored
    steady.dock()
    assert_docked(disturbed, disturbed.dock())
    assert np.abs(np.array(steady.poses[:120]) - disturbed.poses[:120])[:, 1].max() < 0.02


@pytest.mark.parametrize("scale", [0.8, 1.25])
def test_a_marker_of_the_wrong_size_is_found_out_before_the_dock(rig, scale):
    robot = rig((-0.8, 0.05, 0.0), print_scale=scale)
    outcome = robot.dock()
    assert outcome.code == DockCode.DOCK_NOT_VALID
    assert float(outcome.reason.split()[5]) == pytest.approx(0.1 * scale, abs=0.003)
    assert robot.deepest < -0.2


def test_a_marker_printed_3_percent_small_still_docks(rig):
    robot = rig((-1.6, 0.6, 0.0), print_scale=0.97)
    assert_docked(robot, robot.dock(), within=0.01)


def test_the_contact_zone_is_the_dock_and_not_the_way_to_it(rig):
    robot = rig(NEAR)
    robot.dock()
    zone = (robot.pose @ robot.odom.inverse()).apply(robot.commands[-1].contact_zone)
    assert (*zone.min(axis=0), *zone.max(axis=0)) == pytest.approx((0.148, -0.25, 0.638, 0.25), abs=0.01)


def test_a_camera_that_falls_silent_stops_the_robot_within_three_frames(rig):
    robot = rig(NEAR)
    skill = robot.docking.start(DockRobot("home", navigate_to_staging_pose=False))
    while not (command := skill.step(last := robot.observe(True))).twist.vx:
        robot.pose, robot.time = robot.pose.advanced(command.twist, 0.05), robot.time + 0.05
    later = (
        replace(last, time=last.time + gap, odometry=last.odometry._replace(stamp=last.time + gap))
        for gap in (0.1, 0.25)
    )
    assert [skill.step(observation).twist == STOP for observation in later] == [False, True]


def test_lost_odometry_stops_the_robot_and_then_ends_the_goal(rig):
    robot = rig(NEAR)
    skill = robot.docking.start(DockRobot("home", navigate_to_staging_pose=False))
    last = robot.observe(False)
    skill.step(last)
    assert skill.step(replace(last, time=last.time + 1)).twist == STOP
    assert skill.step(Observation(last.time + 4)).reason == "no odometry for 3 s"


def with_neighbour(robot, aside):
    home = robot.docking.docks.named("home")
    other = replace(home, name="other", pose=home.pose @ Pose(0, aside))
    robot.docking.docks, robot.marker_places = robot.docking.docks.including(other), [0.0, aside]
    return robot


def test_of_two_docks_with_one_marker_it_takes_the_right_one_or_none(rig):
    options = {"start": (-1.5, 0.6, 0), "robot": {"gains": {"docking": {"max_retries": 0}}}}
    both, covered, lost = (with_neighbour(rig(**options), 0.6) for _ in range(3))
    covered.marker_places, lost.located = [0.6], False
    assert_docked(both, both.dock())
    for robot in (covered, lost):
        outcome = robot.dock()
        assert (outcome.code, "'other'" in outcome.reason) == (DockCode.FAILED_TO_DETECT_DOCK, True)
        assert robot.deepest < -0.5


def test_a_marker_that_is_covered_on_the_way_is_not_swapped_for_a_copy(rig):
    robot = rig((-1.8, 0, 0), robot={"gains": {"docking": {"max_retries": 0}}})
    robot.markers = lambda: robot.marker_at(0.0 if robot.pose.x < -1.2 else 0.6)
    assert robot.dock().code == DockCode.FAILED_TO_DETECT_DOCK
    assert abs(robot.pose.y) < 0.1


def test_charging_on_a_close_neighbour_is_not_being_docked(rig):
    robot = with_neighbour(rig((0, 0, 0), stored_error=(0, 0, 0)), 0.4)
    assert "already" not in robot.dock(dock_id="other").reason
    assert robot.poses[-1].distance_to(Pose()) > 0.3


def test_a_marker_that_would_be_inside_the_robot_is_refused(rig):
    outcome = rig(NEAR, kind={"marker_distance": 0.1}).dock()
    assert (outcome.code, "inside the robot" in outcome.reason) == (DockCode.DOCK_NOT_VALID, True)


@pytest.mark.parametrize(
    ("battery", "charging", "on_charger"),
    [
        (Battery(0, 0.5, math.nan, says_charging=True), True, True),
        (Battery(0, 0.5, 0.0, says_charging=True), True, True),
        (Battery(0, 0.5, 0.01, says_charging=True), False, False),  # a sensor's noise
        (Battery(0, 1.0, 0.02, says_full=True), False, True),
        (Battery(0, 1.0, -1.0, says_full=True), False, False),
        (Battery(0, 0.5, math.nan), False, False),
    ],
)
def test_charging_is_told_by_the_current_or_else_by_the_status(battery, charging, on_charger):
    observation, settings = Observation(1.0, battery=battery), DockingParameters()
    assert is_charging(observation, settings) == charging
    assert is_charging(observation, settings, or_full=True) == on_charger

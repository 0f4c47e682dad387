import math
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from thalweg import InputError, Twist, load_robot
from thalweg.control.command import Command
from thalweg.robot.sensors import Imu
from thalweg.safety.guard import Guard
from thalweg.sensing.observation import Observer
from thalweg.sensing.scan import Scan
from thalweg_sim.running.runner import OnboardStack, hand_over, run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

ROOM = (3.05, 0, 0.1, 6), (-3.05, 0, 0.1, 6), (0, 2.05, 6, 0.1), (0, -2.55, 6, 0.1)


@pytest.fixture
def trial_with(scenario_of, world_file):
    def make(true_robot, more="", walls=ROOM, props=""):
        world = world_file(*walls, more=props)
        return prepare_trial(scenario_of(f"world: {world}\ngoal: [2, 1]\ntrue_robot: {true_robot}\n{more}"), 0)

    return make


def weave(trial, seconds=6.0, twist=None, belief=None):
    """The last observation, the guard, the true pose and the last scan, after a slalom."""
    belief = belief or trial.robot
    observer, guard, scan = Observer(belief.footprint, belief.lidar), Guard(belief), None
    with closing(trial.simulator()) as simulator:
        simulator.camera_on = False
        while simulator.time < seconds:
            for reading in (reading for _ in range(5) for reading in simulator.step()):
                hand_over(reading, observer, belief)
                scan = reading if isinstance(reading, Scan) else scan
            time, observation = simulator.time, observer.observe(simulator.time)
            slalom = Twist(0.35) if time % 6 < 3 else Twist(0.0, 0.0, 1.8 * math.copysign(1, math.sin(3 * time)))
            guard.offer("teleop", Command((twist or slalom).scaled(time > 0.5)), time)
            simulator.command(guard.step(observation).twist)
        return observation, guard, simulator.pose, scan


def test_keys_are_merged_in_depth_for_the_simulator_alone(trial_with):
    trial = trial_with("{drive: {delay: 0.2}, lidar: {rate: 5}, footprint: {polygon: [[1, 1], [-1, 1], [0, -1]]}}")
    true, told = trial.true_robot, trial.robot
    assert (true.drive.delay, true.drive.track, true.lidar.rate, true.lidar.beams) == (0.2, 0.23, 5, 720)
    assert (told.drive.delay, told.lidar.rate, told.footprint.is_disc, true.footprint.is_disc) == (
        0.02,
        10,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("{drive: {dealy: 1}}", "scenario.yaml: true_robot.drive.dealy: unknown key; did you mean 'delay'"),
        ("{lidar: {frame: laser}}", "true_robot.lidar.frame: .* has no link 'laser'"),
        ("{faults: {brakes: 2}}", "true_robot.faults.brakes: should be less than or equal to 1"),
        ("{faults: {glass: [window]}}", "true_robot.faults.glass: nothing is named 'window'"),
        ("{motors: {free_speed: 9, time_constant: 1, breakaway: 0}}", "true_robot.motors: cannot add"),
        ("7", "true_robot: should be a valid dictionary"),
    ],
)
def test_a_wrong_key_is_named_in_the_scenario(trial_with, keys, words):
    with pytest.raises(InputError, match=words):
        trial_with(keys)


@pytest.mark.parametrize(
    ("keys", "shift", "clockwise"),
    [
        ("{lidar: {rate: 6}}", 0.0, False),
        ("{lidar: {rate: 6, clockwise: true}}", 0.0, True),
        ("{lidar: {rate: 5, stamped_at: end}}", -0.2, False),
        ("{faults: {lidar_clock: -0.1, odometry_clock: 0.08}}", 0.18, False),
        ("{lidar: {delay: 0.15}}", 0.0, False),
    ],
)
def test_the_lidars_clock_and_direction_are_found_and_the_walls_come_out_straight(trial_with, keys, shift, clockwise):
    observation, _, _, _ = weave(trial_with(keys), 5.15)
    assert (observation.inputs.scan_shift, observation.inputs.clockwise) == (pytest.approx(shift, abs=0.012), clockwise)
    assert abs(observation.odometry.velocity.wz) > 1.0
    x, y = observation.scan_pose.pose.apply(observation.sweep.points).T
    assert np.percentile(np.min(np.abs([x - 3, x + 3, y - 2, y + 2.5]), axis=0), 90) < 0.05


def test_a_lidar_that_is_turned_a_little_is_found_out(trial_with):
    observation, guard, _, _ = weave(trial_with("{faults: {lidar_mount: [0, 0, 0.035]}}"), 6.0, Twist(0.4))
    assert observation.inputs.lidar_yaw == pytest.approx(0.035, abs=0.008)
    assert "correct lidar_link's yaw" in guard.advice()["lidar.frame"]


def test_weak_brakes_are_found_out_at_the_first_hard_stop(trial_with):
    guard = weave(trial_with("{faults: {brakes: 0.5}}"))[1]
    assert "about 50% of its limits" in guard.advice()["limits.acceleration"]


def test_a_gyro_holds_the_heading_of_a_base_that_skids_in_its_turns(trial_with):
    trial = trial_with("{imu: {frame: base_link}, faults: {turn_slip: 0.3}}")
    errors = []
    for imu in (None, Imu(frame="base_link")):
        observation, _, pose, _ = weave(trial, 3.0, Twist(0.2, 0, 0.8), replace(trial.robot, imu=imu))
        errors.append(abs(observation.odometry.pose.yaw - pose.yaw))
    assert (errors[0] > 0.4, errors[1] < 0.02) == (True, True), errors


def test_wheels_that_spin_against_something_unseen_are_stopped(trial_with):
    kerb = "<model name='kerb'><static>1</static><pose>0.6 0 0.04 0 0 0</pose><link><collision name='c'><geometry>"
    kerb += "<box><size>0.1 3 0.08</size></box></geometry></collision></link></model>"
    trial, said = trial_with("{faults: {grip: 1.0}}", props=kerb), []
    for seconds in (3.4, 3.9):
        observation, guard, pose, _ = weave(trial, seconds, Twist(0.3))
        said.append(guard.distrust)
    assert (pose.x < 0.42, observation.odometry.pose.x > 0.5) == (True, True)
    assert any("the wheels turn but the scans show no motion" in words for words in said), said


@pytest.mark.parametrize(("value", "expected"), [("inf", math.inf), ("zero", 0.0), ("nan", math.nan)])
def test_each_drivers_way_of_saying_no_reading(trial_with, value, expected):
    keys = f"{{lidar: {{range_min: 0.3}}, faults: {{no_reading: {value}, stated_range_min: 0.05}}}}"
    scan = weave(trial_with(keys, walls=[(0.3, 0, 0.1, 3)]), 0.3)[3]
    assert (scan.range_min, *scan.ranges[[0, 360]]) == pytest.approx((0.05, expected, expected), nan_ok=True)
    assert np.nanmedian(scan.ranges[478:483]) == pytest.approx(0.5, abs=0.06)


def test_dark_walls_echo_only_from_nearby_and_glass_only_squarely(trial_with):
    walls = [(1.05, 0, 0.1, 8)]
    dark, glass = (
        weave(trial_with(f"{{faults: {{{kind}: [walls]}}}}", walls=walls), 0.3)[3] for kind in ("dark", "glass")
    )
    widths = [
        np.ptp(np.flatnonzero(np.isfinite(scan.ranges) & (scan.ranges > 0.5))) * scan.angle_increment / 2
        for scan in (dark, glass)
    ]
    assert widths == pytest.approx([math.acos(1 / 1.5), 0.1], abs=0.03)


def test_a_run_that_the_guard_holds_names_the_cause(trial_with):
    result = run_trial(trial_with("{faults: {emergency_stop: [1.5, 99]}}", "time_limit: 4"))
    assert result.reason.endswith("the guard holds the robot: the emergency stop is on")
    assert (0.1 < result.metrics["path_length"] < 1.0, result.recording.velocities[-1].speed < 1e-3) == (True, True)


def test_the_stop_button_holds_the_arm_too():
    scenario, onboards = load_scenario("lock-open"), []
    setup = replace(scenario.setup, true_robot={"faults": {"emergency_stop": [1.5, 99]}})
    trial = prepare_trial(replace(scenario, setup=setup), 0)
    result = run_trial(trial, make_onboard=lambda *given: onboards.append(OnboardStack(*given)) or onboards[0])
    stack, joints = onboards[0].stack, onboards[0].observation.joints.positions
    assert ("the emergency stop is on" in result.reason, result.recording.times[-1] < 2.2) == (True, True)
    assert stack.joint_targets == pytest.approx({name: joints[name] for name in trial.robot.posture})


@pytest.mark.parametrize(("name", "view"), [("locobot", 90), ("jackal", 90), ("jackal", 180), ("mecanum", 120)])
def test_a_front_lidar_reaches_a_goal_behind_the_robot(trial_with, name, view):
    trial = trial_with("{}", f"robot: {name}\nstart: {{pose: [0, 0, 3.3]}}\ntime_limit: 20")
    narrow = replace(load_robot(name).lidar, field_of_view=math.radians(view), beams=2 * view)
    result = run_trial(replace(trial, robot=replace(trial.robot, lidar=narrow)))
    assert (result.success, result.metrics["duration"] < 10) == (True, True), result.reason

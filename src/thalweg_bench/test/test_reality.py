"""The guard and the stack on robots that are not what their files say."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg_bench import reality
from thalweg_bench.reality.envelope import CASES, DECLARED_DELAY
from thalweg_bench.reality.teleoperation import COURSES, teleoperate, with_delay
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


@pytest.fixture(scope="module")
def robots(tmp_path_factory):
    return {robot.name: robot for robot in reality.lidar_robots(tmp_path_factory.mktemp("puck"))}


def drive(robot, case, course="wall", seed=0):
    random = np.random.default_rng(seed)
    return teleoperate(robot, reality.changes_for(case, robot, random), course, random)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.data(), st.sampled_from(COURSES), st.floats(0, DECLARED_DELAY), st.integers(0, 10**6))
def test_no_robot_of_the_envelope_touches_anything(robots, data, course, delay, seed):
    robot = with_delay(robots[data.draw(st.sampled_from(sorted(robots)))], delay)
    assert not drive(robot, data.draw(st.just("random") | st.sampled_from(list(CASES))), course, seed).touched


@pytest.mark.parametrize("case", CASES)
def test_the_smallest_robot_is_safe_under_each_fault(robots, case):
    assert drive(with_delay(robots["puck"], DECLARED_DELAY), case, seed=3).least_gap > 0.005


@pytest.mark.parametrize(
    ("name", "course", "seed"),
    [("omni", "outside corner", 118), ("mecanum", "outside corner", 118), ("jackal", "post", 55)],
)
def test_the_worst_robot_stops_short_of_a_tip_that_beams_miss_and_a_post_that_it_seems_to_veer_past(
    robots, name, course, seed
):
    assert drive(with_delay(robots[name], DECLARED_DELAY), "both, 15 % fast", course, [seed, 77]).least_gap > 0.004


def test_every_sound_robot_gets_up_to_speed_stops_near_the_wall_and_is_given_no_advice(robots):
    for robot in robots.values():
        ending = drive(robot, "sound", seed=4)
        assert (0.01 < ending.last_gap < 0.1, ending.top_speed > 0.8 * robot.limits.speed) == (True, True), robot.name
        assert ending.advice == {}


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("odometry always frozen", "the odometry is frozen"),
        ("lidar covered", "as if it were covered"),
        ("stop button", "the emergency stop is on"),
        ("0.2 s undeclared", "answers after 0.22 s, not 0.02; correct drive.delay"),
        ("empty twist", "twist is empty"),
        ("5 Hz, stamped at the end", "5 Hz, not 10; correct lidar.rate"),
        ("5 Hz, stamped at the end", "s ahead of the odometry's"),
    ],
)
def test_the_guard_says_what_is_wrong(robots, case, words):
    ending = drive(robots["locobot"], case, seed=4)
    assert words in "\n".join([*ending.reasons, *ending.advice.values()])


def test_a_base_that_skids_does_not_make_its_scans_look_stale(robots):
    assert drive(robots["jackal"], "skidding").last_gap < 0.1


def test_without_its_reserves_the_guard_does_touch(robots):
    robot = robots["locobot"]
    bare = replace(robot, gains={"guard": {"spare_delay": 0.0, "brake_share": 1.0}})
    assert drive(bare, "half brakes", seed=4).touched


@pytest.mark.slow
@pytest.mark.parametrize("declared", [0.02, 0.3])
def test_a_random_robot_docks_and_its_faults_are_named(robots, declared):
    scenario = load_scenario("dock")
    drive_keys = {"delay": 0.3, "gain": [0.87, 1, 1.14], "dead_band": [0.05, 0, 0.2]}
    truth = {"drive": drive_keys, "lidar": {"rate": 6}, "faults": {"odometry_clock": -0.1, "lidar_clock": 0.08}}
    setup = replace(scenario.setup, true_robot=truth, success=load_scenario("demo").setup.success.copy())
    del setup.success["visit_distance"]
    trial = prepare_trial(replace(scenario, setup=setup), 1)
    result = run_trial(replace(trial, robot=with_delay(trial.robot, declared)))
    assert result.success, result.reason
    said = "\n".join(result.summary()["advice"])
    assert ("forward dead band is 0.05" in said, "drive.delay" in said) == (True, declared < 0.3), said

"""The target lock on rendered images, and the figures that judge it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg import InputError
from thalweg.arm.lock import TargetLock
from thalweg.skills.following import Following
from thalweg_bench.lock import plain_onboard
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.overrides import Overrides, choose_scenario
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


def run(name, seed=0, **options):
    return run_trial(prepare_trial(load_scenario(name), seed), **options)


@pytest.mark.slow
def test_it_stops_short_of_the_marker_and_aims_better_than_the_plain_law():
    ours, plain = run("lock-open"), run("lock-open", make_onboard=plain_onboard)
    assert ours.success, ours.reason
    assert ours.metrics["target_distance"] == pytest.approx(0.4, abs=0.03)
    assert ours.metrics["target_error"] < plain.metrics["target_error"] / 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lock-pillars", "lock-chase"])
def test_it_holds_a_marker_that_is_hidden_on_the_way(name):
    result = run(name)
    assert result.success, result.reason
    assert sum(not sight.exposed for sight in result.recording.sight.sights[50:]) > 10


@pytest.mark.slow
def test_standing_it_follows_the_height_and_turns_back_once():
    result = run("lock-standing")
    assert result.success, result.reason
    assert (result.metrics["rapid_turns"], result.metrics["path_length"]) == (1, pytest.approx(0, abs=1e-3))
    heights = [sight.camera[2] for sight in result.recording.sight.sights[30:]]
    assert (min(heights), max(heights)) == pytest.approx((0.45, 0.68), abs=0.03)


def test_an_arm_that_does_not_follow_fails_the_metrics():
    class Frozen(TargetLock):
        def aim(self):
            super().aim()
            return {}

    def frozen(trial, recording):
        onboard = OnboardStack(trial, recording)
        onboard.stack.following = Following(trial.robot, onboard.stack, Frozen)
        return onboard

    scenario = load_scenario("lock-standing")
    trial = prepare_trial(replace(scenario, setup=replace(scenario.setup, time_limit=4)), 0)
    metrics = run_trial(trial, make_onboard=frozen).metrics
    assert metrics["refind_anywhere"] > 3
    assert metrics["target_in_view"] < 0.99


def test_the_tree_leaf_follows_and_the_arm_is_folded_after(scenario_of, tmp_path):
    leaves = '<FollowTarget marker_id="1" standoff="0.6"/><Wait wait_duration="2"/>'
    (tmp_path / "t.xml").write_text(f"<root><BehaviorTree><Sequence>{leaves}</Sequence></BehaviorTree></root>")
    stand = "{model: 'model://marker_stand', pose: [1.2, 0.3, 3.14], target: true}"
    onboards = []
    result = run_trial(
        prepare_trial(scenario_of(f"world: hall\nmap: none\ntree: t.xml\nprops: [{stand}]"), 0),
        make_onboard=lambda *arguments: onboards.append(OnboardStack(*arguments)) or onboards[0],
    )
    assert (result.success, result.metrics["target_distance"]) == (True, pytest.approx(0.6, abs=0.04))
    assert onboards[0].observation.joints.positions == pytest.approx(result.trial.robot.posture, abs=2e-3)


def test_a_marker_that_is_already_at_the_standoff_is_found(scenario_of):
    stand = "{model: 'model://marker_stand', pose: [0.4, 0, 3.14], target: true}"
    scenario = scenario_of(f"world: hall\nmap: none\nfollow: {{marker_id: 1}}\ntime_limit: 9\nprops: [{stand}]")
    result = run_trial(prepare_trial(scenario, 0))
    assert result.success, result.reason


def test_servos_keep_to_the_joints_speed_and_their_integral_bears_a_load():
    simulator = prepare_trial(load_scenario("lock-open"), 0).simulator()
    simulator.camera_on = False
    simulator.command_joints({"waist": 2.0, "elbow": math.nan})
    simulator.data.joint("joint/waist").qfrc_applied = 2.0  # N m; 0.02 rad without the integral
    angles = [(simulator.step(), simulator.servos.read(0).positions["waist"])[1] for _ in range(1000)]
    assert np.diff(angles).max() / 0.01 == pytest.approx(math.pi, rel=0.05)
    assert angles[-1] == pytest.approx(2.0, abs=0.002)


def test_bad_scenarios_name_the_field(scenario_of):
    with pytest.raises(InputError, match=r"jackal\.yaml: camera"):
        prepare_trial(choose_scenario("lock-open", Overrides(robot="jackal")), 0)
    with pytest.raises(InputError, match=r"follow\.standoff"):
        prepare_trial(scenario_of("world: hall\nfollow: {marker_id: 1, standoff: 0.1}"), 0)
    with pytest.raises(InputError, match="shows no marker"):
        prepare_trial(scenario_of("follow: {marker_id: 1}\nprops: [{model: 'model://crate', target: true}]"), 0)

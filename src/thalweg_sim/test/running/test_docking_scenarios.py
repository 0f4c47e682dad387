"""Docking from rendered images, with physics and the guard, judged by the simulator's truth."""

import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg.codes import DockCode
from thalweg_bench import Options, docking
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import Placement, PropSetup, load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

MARKER = (0.061, 3.0)


def trial_of(name, seed=0, docking_gains=None, **changes):
    scenario = load_scenario(name)
    trial = prepare_trial(replace(scenario, setup=replace(scenario.setup, **changes)), seed)
    return replace(trial, robot=replace(trial.robot, gains={**trial.robot.gains, "docking": docking_gains}))


def test_starts_fill_the_sector_before_the_marker():
    starts = np.array([trial_of("dock", seed).start for seed in range(12)])
    x, y = (starts[:, :2] - MARKER).T
    assert 2 <= np.hypot(x, y).min() < 2.3 < 2.7 < np.hypot(x, y).max() <= 3
    assert 0.5 < np.abs(np.arctan2(y, x)).max() <= math.pi / 4
    assert np.ptp(starts[:, 2]) > 4


def test_it_docks_within_five_millimetres_and_a_degree():
    result = run_trial(trial_of("dock", 1000))
    assert result.success, result.reason
    assert result.recording.poses[-1][:2] == pytest.approx((MARKER[0] + 0.25 + 0.168, MARKER[1]), abs=0.005)
    assert result.metrics["duration"] < 30


@pytest.mark.slow
def test_the_benchmark_docks_backwards_too_and_the_papers_method_ends_further_off():
    ((paper, backward),) = docking.run(Options(count=1, seed=1, only=("paper", "backward"))).values()
    assert (backward["within 5 mm and 1 deg"], backward["contacts"]) == ("1/1", 0)
    assert paper["within 5 mm and 1 deg"] == "0/1"
    assert float(paper["lateral (mm)"].split()[0]) < 100


def test_something_on_the_approach_stops_the_robot(tmp_path):
    (tmp_path / "pole.sdf").write_text(
        '<sdf version="1.9"><model name="pole"><static>true</static><link name="link"><collision name="pole">'
        "<pose>0 0 0.5 0 0 0</pose><geometry><cylinder><radius>0.03</radius><length>1</length></cylinder></geometry>"
        "</collision></link></model></sdf>"
    )
    pole = PropSetup(model=str(tmp_path / "pole.sdf"), pose=(0.55, 3.15, 0))
    gains, start = {"max_retries": 0, "blocked_timeout": 1}, Placement(pose=(1.3, 3.0, 3.14))
    result = run_trial(trial_of("dock", docking_gains=gains, start=start, props=(pole,)))
    assert (result.error_code, result.metrics["contacts"]) == (DockCode.FAILED_TO_CONTROL, 0)
    assert 0.6 < result.recording.poses[-1].x < 0.9


def test_a_covered_marker_ends_with_904_and_the_robot_at_rest():
    crate, start = PropSetup(model="model://crate", pose=(0.55, 3.0, 0)), Placement(pose=(1.3, 3.0, 3.14))
    gains = {"max_retries": 0, "detection_timeout": 0.5, "search_turn_rate": 1.2}
    result = run_trial(trial_of("dock", docking_gains=gains, start=start, props=(crate,)))
    assert (result.error_code, result.metrics["contacts"]) == (DockCode.FAILED_TO_DETECT_DOCK, 0)
    assert result.recording.velocities[-1] == pytest.approx((0, 0, 0), abs=0.005)


def test_a_patrol_breaks_off_to_charge_and_then_goes_on_to_the_same_place():
    scenario = load_scenario("patrol").setup
    battery, start = replace(scenario.battery, charge=0.303, charge_time=4), Placement(pose=(1.8, 3.0, 0))
    result = run_trial(trial_of("patrol", battery=battery, start=start, visits=scenario.visits[:1], time_limit=32))
    assert (result.metrics["dockings"], result.metrics["contacts"]) == (1, 0)
    assert result.recording.battery.charge > 0.8
    assert result.metrics["visit_distance"] < 0.25


@pytest.mark.slow
def test_a_taught_dock_is_entered_within_three_millimetres_by_a_miscalibrated_webcam():
    trial = trial_of("dock-taught", 1000)
    assert trial.truth.faults.camera_focal != trial_of("dock-taught", 1001).truth.faults.camera_focal
    result = run_trial(trial)
    assert result.success, result.reason
    assert max(result.metrics["dock_lateral_error"], result.metrics["dock_depth_error"]) < 0.003
    assert max(pose.distance_to(trial.start) for pose in result.recording.poses) > 1.3

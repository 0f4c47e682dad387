from dataclasses import replace

import pytest

from thalweg.robot.robot_file import with_gains
from thalweg_bench.crowds.long_robots import tight_trial
from thalweg_sim.running.runner import run_trial


@pytest.mark.parametrize(
    ("kind", "controller"),
    [("in a row along a wall", "tracker"), ("in a bay off an aisle", "vfh"), ("in a corner", "pid")],
)
def test_a_long_robot_gets_into_a_tight_place_under_any_controller(tmp_path, kind, controller):
    trial = tight_trial(kind, 1, tmp_path)
    setup = replace(trial.scenario.setup, controller=controller)
    result = run_trial(replace(trial, scenario=replace(trial.scenario, setup=setup)))
    assert result.success, result.reason
    assert result.metrics["min_clearance"] > 0.01


def test_without_the_search_over_poses_it_does_not(tmp_path):
    trial = tight_trial("in a row along a wall", 1, tmp_path)
    setup = replace(trial.scenario.setup, time_limit=40.0)
    robot = with_gains(trial.robot, {"voronoi": {"pose_search": False}})
    assert not run_trial(replace(trial, robot=robot, scenario=replace(trial.scenario, setup=setup))).success

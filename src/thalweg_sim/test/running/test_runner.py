"""Whole runs in one process."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pytest

from thalweg import Pose
from thalweg.mapping.map_file import save_map
from thalweg_bench.barn import scenario_for, score
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.overrides import Overrides, choose_scenario
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial
from thalweg_sim.world.floor_plan import floor_plan
from thalweg_sim.world.loading import load_world

HALL = [(0, 2, 5, 0.1), (0, -2, 5, 0.1), (2.5, 0, 0.1, 4), (-2.5, 0, 0.1, 4)]


def run(scenario, seed=0, **options):
    return run_trial(prepare_trial(scenario, seed), **options)


def test_the_demo_docks_and_repeats_bit_for_bit_with_or_without_a_report():
    first, again = run(load_scenario("demo"), 3), run(load_scenario("demo"), 3, detailed=True)
    assert (first.success, first.reason, first.metrics["contacts"]) == (True, "docked and charging", 0)
    assert first.summary()["trajectory"] == again.summary()["trajectory"]
    assert np.diff(first.recording.times).max() < 0.05
    crate = again.trial.world.props[-1].pose[:2, 3]
    assert np.hypot(*(again.recording.plans.entries[0][1] - crate).T).min() < 0.5, "the box was in the first plan's way"


@pytest.mark.slow
def test_a_robot_that_is_not_bundled_runs_the_demo(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures", tmp_path / "my röver")
    result = run(choose_scenario("demo", Overrides(robot=str(folder / "rover.yaml"))))
    assert result.success, result.reason


def test_a_map_raised_into_walls_is_crossed_without_a_prior_map(tmp_path):
    save_map(floor_plan(load_world("flat")), tmp_path / "flat.yaml")
    overrides = Overrides(str(tmp_path / "flat.yaml"), start=(7.0, 6.5, 3.0), goal=(3.0, 6.5))
    result = run(choose_scenario(None, overrides))
    assert (result.trial.prior_map, result.reason) == (None, "arrived")
    assert result.metrics["path_length"] > 7


@pytest.mark.parametrize(("number", "least_score"), [(228, 0.5), (294, 0.45)])  # 294 has a gap that barely fits
def test_a_barn_world_is_crossed_at_or_near_the_top_score(shared_data, number, least_score):
    world = shared_data / "barn" / f"world_{number}.world"
    result = run(scenario_for(world))
    assert (result.success, score(world, result.metrics["duration"]) >= least_score) == (True, True)


@pytest.mark.parametrize(("robot", "width"), [("locobot", 0.356), ("jackal", 0.416)])
def test_a_door_ten_centimetres_wider_than_the_robot_is_passed_from_the_side(world_file, scenario_of, robot, width):
    jamb, turn = (width + 0.1) / 2 + 1, Pose(yaw=0.6)
    world_file(*HALL, (0, jamb, 0.1, 2), (0, -jamb, 0.1, 2), yaw=turn.yaw)
    start, goal = list(turn @ Pose(-1.0, 1.0, 2.0)), list(turn @ Pose(1.0, 1.0, 0.0))
    result = run(scenario_of(f"robot: {robot}\nworld: world.sdf\nmap: none\nstart: {{pose: {start}}}\ngoal: {goal}"))
    assert result.success, result.reason
    assert result.metrics["goal_distance"] < 0.1


def test_tracker_steps_aside_for_someone_who_would_walk_into_it(world_file, scenario_of):
    world_file((4, 1.1, 11, 0.1), (4, -1.1, 11, 0.1), (-1.5, 0, 0.1, 2.2), (9.5, 0, 0.1, 2.2))
    walker = "{model: 'model://person', route: [[8.5, 0], [-1, 0]], speed: 0.8}"
    trial = prepare_trial(scenario_of(f"world: world.sdf\ngoal: [6, 0]\nprops: [{walker}]"), 0)
    *walls, person = trial.world.props
    oncoming = dataclasses.replace(person, route=dataclasses.replace(person.route, head_start=2.0))
    result = run_trial(dataclasses.replace(trial, world=dataclasses.replace(trial.world, props=(*walls, oncoming))))
    assert result.success, result.reason
    assert np.abs(np.array(result.recording.poses)[:, 1]).max() > 0.45


@pytest.mark.slow
@pytest.mark.parametrize("task", ["goal: [7, 6, 1.5]", "through"])
def test_nav2s_default_trees_run_unchanged(shared_data, scenario_of, tmp_path, task):
    trees = shared_data / "trees" / "nav2_jazzy"
    tree = trees / "navigate_to_pose_w_replanning_and_recovery.xml"
    if task == "through":
        stock, task, tree = trees / "navigate_through_poses_w_replanning_and_recovery.xml", "", tmp_path / "m.xml"
        leaf = f'<NavigateThroughPoses goals="8.5;3.75;0;7;6;1.5" behavior_tree="{stock}"/>'
        tree.write_text(f"<root><BehaviorTree>{leaf}</BehaviorTree></root>")
    result = run(scenario_of(f"start: {{pose: [5, 3.75, 0]}}\ntree: {tree}\n{task}"))
    assert result.success, result.reason
    assert result.recording.poses[-1] == pytest.approx((7, 6, 1.5), abs=0.1)
    assert (np.array(result.recording.poses)[:, 0].max() > 7.7) == (not task)


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ("time_limit: 1", "not done within the time limit of 1 s"),
        ("success: {path_length: {max: 0.5}}", "path_length is"),
        ("success: {visit_distance: {max: 1}}", "cannot be measured"),
        ("props: [{model: 'model://person', route: [[3, 1], [3, 4]], speed: 9}]", "touched an obstacle"),
    ],
)
def test_the_judge_goes_by_truth_and_says_why(scenario_of, extra, reason):
    scenario = scenario_of(f"start: {{pose: [3, 3, 0]}}\ngoal: [4, 3]\n{extra}")
    result = run(scenario)
    assert (result.success, reason in result.reason) == (False, True)

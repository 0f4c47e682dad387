"""The whole stack among people."""

import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg.codes import PlanCode
from thalweg.mapping.grid import OCCUPIED
from thalweg.robot.robot_file import with_gains
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


@pytest.fixture
def among(tmp_path):
    """A trial across the hall, among people who each go through rows of t, x and y."""

    def make(*people, robot="jackal", more="map: none"):
        rows = [f"{t},{index},{x},{y}" for index, person in enumerate(people) for t, x, y in person]
        (tmp_path / "people.csv").write_text("\n".join(["t,id,x,y", *rows]))
        lines = "start: {pose: [-4, 0, 0]}", "goal: [3, 0, 0]", "crowd: {tracks: people.csv}", "time_limit: 60", more
        (tmp_path / "run.yaml").write_text("\n".join(["version: 1", f"robot: {robot}", "world: hall", *lines]))
        return prepare_trial(load_scenario(tmp_path / "run.yaml"), 0)

    return make


class Untracked(OnboardStack):
    def observe(self, time):
        observation = super().observe(time)
        return replace(observation, tracks=type(observation.tracks)())


@pytest.mark.parametrize(
    ("robot", "controller"), [("jackal", "tracker"), ("locobot", "tracker"), ("mecanum", "pid"), ("omni", "vfh")]
)
def test_someone_who_walks_straight_at_the_robot_is_got_round(among, robot, controller):
    trial = among([(0, 4, 0), (9, -5.5, 0)], robot=robot, more=f"map: none\ncontroller: {controller}")
    result = run_trial(trial)
    assert result.success, result.reason


def test_without_tracking_that_person_walks_into_it(among):
    rank = [[(0, 4, y), (9, -5.5, y)] for y in (-0.6, 0.0, 0.6)]
    assert run_trial(among(*rank, robot="locobot"), make_onboard=Untracked).recording.contacts
    assert run_trial(among(*rank, robot="locobot")).success


@pytest.mark.parametrize("more", ["map: none", "map: world"])
def test_a_goal_that_someone_stands_on_is_waited_for(among, more):
    result = run_trial(among([(0, 3, 0), (16, 3, 0), (19, 3, 3), (60, 3, 3)], more=more))
    log = result.recording
    waiting = [pose for time, pose in zip(log.times, log.poses, strict=True) if 8 < time < 16]
    assert (result.success, result.metrics["goal_distance"] < 0.1) == (True, True), result.reason
    assert max(pose.distance_to(waiting[0]) for pose in waiting) < 0.05
    assert 0.7 < math.dist(waiting[0][:2], (3, 0)) < 1.4


def test_the_wait_for_a_goal_ends_with_the_planners_code_or_within_a_tolerance(among):
    trial = among([(0, 3, 0), (60, 3, 0)])
    result = run_trial(replace(trial, robot=with_gains(trial.robot, {"router": {"goal_patience": 2.0}})))
    assert (result.error_code, result.recording.contacts) == (PlanCode.GOAL_OCCUPIED, 0)
    result = run_trial(replace(trial, robot=with_gains(trial.robot, {"follow_path": {"occupied_tolerance": 0.9}})))
    assert result.success, result.reason
    assert (0.5 < result.metrics["goal_distance"] <= 0.92, result.metrics["duration"] < 10) == (True, True)


def test_walkers_stay_out_of_the_planners_map(among):
    def cells_on_the_floor(onboard):
        """Away from where they set off, and were first seen standing."""
        counts = []

        class Watched(onboard):
            def observe(self, time):
                if planner := self.stack.router.planner:
                    points = planner.grid.from_cell_units(np.argwhere(planner.grid.cells >= OCCUPIED)[:, ::-1])
                    counts.append(int((np.abs(points) < (5.5, 2.5)).all(axis=1).sum()))
                return super().observe(time)

        run_trial(among(*people), make_onboard=Watched)
        return max(counts)

    people = [[(0, x, 3.3 * side), (8, x, -3.3 * side)] for x, side in ((-1.5, 1), (0, -1), (1.5, 1))]
    assert (
        cells_on_the_floor(OnboardStack) < cells_on_the_floor(Untracked) / 4
    )  # one who comes out of hiding leaves a few


def test_the_bundled_crowd_is_crossed():
    result = run_trial(prepare_trial(load_scenario("crowd"), 0))
    assert result.success, result.reason


@pytest.mark.parametrize("seed", [1, 3])
def test_a_reactive_controller_goes_on_after_a_long_dodge(seed):
    result = run_trial(prepare_trial(load_scenario("moving-obstacles"), seed))
    assert (result.success, result.metrics["duration"] < 40) == (True, True), result.reason

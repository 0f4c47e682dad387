import math
from dataclasses import replace

import numpy as np
import pytest

from thalweg import InputError, Twist
from thalweg.codes import PlanCode
from thalweg.control.controller import BUILT_IN
from thalweg.robot.robot_file import with_gains
from thalweg_bench import Options, control
from thalweg_bench.control import doors, odometry, pid_steps
from thalweg_bench.control.rig import hall_trial
from thalweg_sim.judging.metrics import coverage
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


@pytest.mark.slow
@pytest.mark.parametrize("name", control.SCENARIOS)
def test_each_scenario_passes(name):
    result = run_trial(prepare_trial(load_scenario(name), 101))
    assert result.success, result.reason


@pytest.mark.parametrize("controller", list(BUILT_IN))
def test_a_robot_that_cannot_reverse_turns_in_a_narrow_corridor_for_a_goal_behind_it(controller):
    half = 1.3 * 0.178
    corridor = ((-3, half, 3, half + 0.1), (-3, -half - 0.1, 3, -half))
    trial = hall_trial((0, 0, 0), (-1.5, 0, 3.14), 1, corridor, controller=controller, time_limit=40.0)
    forwards_only = replace(trial.robot, limits=replace(trial.robot.limits, reverse_speed=0.0))
    result = run_trial(replace(trial, robot=forwards_only))
    assert result.success, result.reason
    assert result.metrics["goal_distance"] < 0.1
    assert min(velocity.vx for velocity in result.recording.velocities) > -0.01


@pytest.mark.parametrize("controller", list(BUILT_IN))
@pytest.mark.parametrize("robot", ["locobot", "jackal"])
def test_a_door_that_fits_is_passed(controller, robot):
    result = doors.through_door(robot, controller, 0.10 if controller == "tracker" else 0.14, seed=1)
    assert result.success, result.reason


@pytest.mark.parametrize("controller", list(BUILT_IN))
def test_a_door_that_is_too_narrow_ends_with_no_valid_path(controller):
    result = doors.through_door("locobot", controller, -0.02, seed=0)
    assert (result.error_code, result.recording.contacts) == (PlanCode.NO_VALID_PATH, 0)


@pytest.mark.parametrize("controller", ["pid", "vfh", "napvig"])
def test_stepwise_subgoals_on_a_single_plan_reach_the_goal(controller):
    setup = {"controller": controller, "robot": "mecanum", "tree": "plan_on_demand", "time_limit": 40.0}
    trial = hall_trial((-2, 0, 0), (2, 0, 1), 0, [(-0.3, -0.3, 0.3, 0.3)], **setup)
    robot = with_gains(trial.robot, {"horizon": {"mode": "stepwise", "lookahead": 1.0}})
    result = run_trial(replace(trial, robot=robot))
    assert result.success, result.reason
    assert result.metrics["goal_distance"] < 0.1


@pytest.mark.parametrize("step", pid_steps.STEPS.values(), ids=list(pid_steps.STEPS))
def test_pid_beats_its_paper_on_its_own_steps(step):
    response = pid_steps.step_response(step, 7)
    assert response.overshoot < 2
    assert response.steady_error < 0.01
    assert response.path_error < 0.02
    assert response.settling.max() <= max(step.settling)


def test_pid_keeps_to_a_planned_curve():
    assert pid_steps.curved_path_error("mecanum", 7) < 0.02


def test_odometry_ends_within_six_centimetres_on_each_kind_of_course():
    one_of_each = {course.kind: course.legs for course in odometry.courses(np.random.default_rng(0))}
    assert all(0 < odometry.end_error(legs, 0, radius_error=0.0) < 0.06 for legs in one_of_each.values())


@pytest.mark.parametrize(("robot", "gains", "lag"), [("omni", (0.81, 0.78), 0.21), ("mecanum", (0.93, 0.93), 0.16)])
def test_the_simulated_base_has_the_identified_lag_even_while_it_turns(robot, gains, lag):
    simulator = hall_trial((0, 0, 0), (0, 0, 0), robot=robot).simulator()
    for tick in range(150):
        simulator.command(Twist(0.5, 0.5, 1.0))
        simulator.step()
        if tick == round((lag + 0.02) * 100) - 1:
            assert simulator.velocity.vx == pytest.approx(0.5 * gains[0] * (1 - 1 / math.e), rel=0.05)
    assert simulator.velocity[:2] == pytest.approx(0.5 * np.array(gains), rel=0.01)


def test_coverage_does_not_reach_through_walls_or_count_what_is_walled_off():
    def covered(wall):
        line = np.column_stack([np.linspace(-5.9, 5.9, 600), np.full(600, -3.3)])
        return coverage(hall_trial((0, -3.3, 0), (0, -3.3, 0), boxes=[wall]), line)

    assert covered((-6, -2.7, 6, -2.6)) == 1.0
    assert covered((-6, -2.7, 5, -2.6)) == pytest.approx(0.14, abs=0.02)


def test_an_unknown_case_is_refused():
    with pytest.raises(InputError, match="timing"):
        control.run(Options(only=("timming",)))

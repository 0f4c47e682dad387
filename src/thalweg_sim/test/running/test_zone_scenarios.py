from dataclasses import replace

import pytest

from thalweg import Zone, Zones
from thalweg.skills.requests import BackUp
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.overrides import Overrides, choose_scenario
from thalweg_sim.scenarios.trial import prepare_trial


def box(left, bottom, right, top):
    return Zones((Zone(kind="keep_out", polygon=[(left, bottom), (right, bottom), (right, top), (left, top)]),))


def across_the_hall(**overrides):
    return prepare_trial(choose_scenario(None, Overrides("hall", start=(-2, 0, 0), goal=(2, 0), **overrides)), 0)


@pytest.mark.parametrize(("robot", "controller"), [("locobot", "tracker"), ("jackal", "vfh")])
def test_the_bundled_scenario_passes(robot, controller):
    result = run_trial(prepare_trial(choose_scenario("zones", Overrides(robot=robot, controller=controller)), 1))
    assert result.success, result.reason
    assert result.metrics["keep_out_time"] > 2


def test_the_metrics_show_a_robot_that_does_not_know_of_the_zones():
    trial = prepare_trial(choose_scenario("zones", Overrides(robot="jackal")), 1)
    metrics = run_trial(trial, make_onboard=lambda _, log: OnboardStack(replace(trial, zones=Zones()), log)).metrics
    assert metrics["keep_out_clearance"] < 0 < 0.3 < metrics["zone_overspeed"]
    assert metrics["zone_cost"] > 30


@pytest.mark.parametrize("controller", ["napvig", "vfh"])
def test_a_controller_with_no_planner_goes_round_a_zone(controller):
    result = run_trial(replace(across_the_hall(controller=controller, planner="straight"), zones=box(0, -1, 0.3, 0.8)))
    assert result.success, result.reason
    assert result.metrics["keep_out_clearance"] > 0.03


def test_a_zone_that_is_drawn_in_front_of_a_driving_robot_is_gone_round():
    class Edited(OnboardStack):
        def observe(self, time):
            if not self.stack.zones and self.observation.map_pose and self.observation.map_pose.x > -0.9:
                self.stack.set_zones(trial.zones)
            return super().observe(time)

    trial = replace(across_the_hall(), zones=box(0, -1, 1, 1))
    result = run_trial(trial, make_onboard=lambda _, log: Edited(replace(trial, zones=Zones()), log))
    assert result.success, result.reason
    assert result.metrics["keep_out_clearance"] > 0.03


def test_backing_up_ends_before_a_zone_with_its_code():
    result = run_trial(replace(across_the_hall(), zones=box(-4, -1, -2.7, 1), request=BackUp(1.0, 0.2)))
    assert "in the way" in result.reason
    assert 0.03 < result.metrics["keep_out_clearance"] < 0.25

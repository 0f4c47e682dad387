import math
from contextlib import closing
from dataclasses import replace

import pytest

from thalweg.errors import InputError
from thalweg.geometry.pose import Pose, Twist
from thalweg.sensing.history import Odometry
from thalweg_bench import Options, cart
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


@pytest.fixture(scope="module")
def trial():
    return prepare_trial(load_scenario("cart-dock"), 0)


@pytest.mark.slow
def test_the_cart_docks():
    results = cart.run(Options(count=2, seed=100, only=("ours",)))
    assert "Failures" not in results
    assert next(iter(results.values()))[0]["docked"] == "2/2"


@pytest.mark.parametrize("last", [Twist(0.2), Twist(math.nan), Twist(0.0, 0.0, 1e9)])
def test_the_motors_are_off_within_250_ms_of_the_last_sound_command(trial, last):
    with closing(trial.simulator()) as simulator:
        simulator.camera_on = False
        for _ in range(100):
            simulator.command(Twist(0.2))
            readings = simulator.step()
        odometry = next(reading for reading in readings if isinstance(reading, Odometry))
        assert odometry.pose.x == pytest.approx(simulator.pose.distance_to(trial.start), rel=0.1)
        assert simulator.velocity.vx == pytest.approx(0.2, abs=0.03)
        simulator.command(last)
        for _ in range(21 if last.vx == 0.2 else 1):
            simulator.step()
        assert simulator.firmware.drivetrain.duties == [0, 0]


def test_motors_without_firmware_gains_name_the_field(trial):
    with pytest.raises(InputError, match=r"cart\.yaml.*gains\.firmware\.edges_per_turn"):
        replace(trial, robot=replace(trial.robot, gains={})).simulator()


@pytest.mark.slow
def test_a_first_docking_needs_no_map(trial):
    def without_a_map(trial, recording):
        onboard = OnboardStack(replace(trial, prior_map=None), recording)
        onboard._observer.map_from_odom = None
        return onboard

    result = run_trial(replace(trial, start=Pose(2.0, 3.2, 1.0)), make_onboard=without_a_map)
    assert result.success, result.reason

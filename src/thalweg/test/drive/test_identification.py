import math

import numpy as np
import pytest

from thalweg.drive.drive_log import AxisLog
from thalweg.drive.identification import fit_axis, is_excited


def logged(gain, lag, delay, band=0.0, acceleration=math.inf, levels=(0, 0.3, 0, -0.8, 0.15, 1.0, -0.4, 0.6, 0)):
    """A base integrated in milliseconds, with commands at 20 Hz and noisy responses at 50 Hz."""
    commands, speeds = np.repeat(levels, 2000).astype(float), [0.0]
    for command in np.concatenate([np.zeros(round(delay * 1000)), commands])[: len(commands) - 1]:
        push = (gain * np.sign(command) * max(0, abs(command) - band) - speeds[-1]) / lag
        speeds.append(speeds[-1] + 0.001 * min(acceleration, max(-acceleration, push)))
    times = np.arange(len(commands)) / 1000
    noisy = speeds + np.random.default_rng(0).normal(0, 0.02, len(speeds))
    return AxisLog(np.column_stack([times, commands])[::50], np.column_stack([times, noisy])[7::20])


@pytest.mark.parametrize("truth", [(0.81, 0.21, 0.02, 0), (0.92, 0.095, 0.05, 0.1), (1.3, 0.6, 0.45, 0.2)])
def test_the_model_is_recovered_from_a_noisy_log(truth):
    model = fit_axis(logged(*truth)).model
    assert model[:2] == pytest.approx(truth[:2], rel=0.05)
    assert model[2:] == pytest.approx((*truth[2:], math.inf), abs=0.01)


def test_an_acceleration_limit_is_not_mistaken_for_lag():
    model = fit_axis(logged(1.0, 0.1, 0.03, acceleration=1.0)).model
    assert (model.acceleration, model.time_constant) == (pytest.approx(1, rel=0.03), pytest.approx(0.1, rel=0.2))


def test_steps_of_one_size_give_a_gain_and_no_dead_band():
    model = fit_axis(logged(0.8, 0.2, 0.0, levels=(0, 0.5, 0, -0.5))).model
    assert (model.gain, model.dead_band) == pytest.approx((0.8, 0), abs=0.01)


def test_an_axis_that_was_never_commanded_is_not_fitted():
    assert not is_excited(logged(1, 0.1, 0, levels=(0, 0)))

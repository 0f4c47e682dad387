import math

import numpy as np
import pytest
from scipy import signal

from thalweg.drive.pid import Gains, Pid, ultimate_point, ziegler_nichols


def test_the_output_is_the_bilinear_transform_of_the_filtered_law():
    p, i, d, seconds = 2.0, 0.7, 0.8, 0.01
    lag = d / p / 10
    numerator, denominator = signal.bilinear([p * lag + d, p + i * lag, i], [lag, 1, 0], 1 / seconds)
    errors = np.append(0.0, np.random.default_rng(0).normal(size=100))
    pid = Pid(Gains(p, i, d), smoothing=10)
    assert [pid.step(error, seconds) for error in errors] == pytest.approx(
        signal.lfilter(numerator, denominator, errors)
    )


@pytest.mark.parametrize(("lag", "delay"), [(0.21, 0.07), (0.0, 0.05), (1.0, 0.01)])
def test_the_ultimate_gain_puts_the_loop_at_minus_one(lag, delay):
    gain, period = ultimate_point(lag, delay)
    s = 1j * math.tau / period
    assert gain * np.exp(-delay * s) / (s * (lag * s + 1)) == pytest.approx(-1)
    assert ziegler_nichols(lag, delay) == pytest.approx((0.6 * gain, 1.2 * gain / period, 0.075 * gain * period))


def test_back_calculation_removes_most_of_the_overshoot_of_a_saturated_step():
    def overshoot(told):
        pid, position, farthest = Pid(Gains(2.0, 1.0, 0.2)), 0.0, 0.0
        for _ in range(2000):
            speed = min(1.0, max(-1.0, pid.step(5.0 - position, 0.01)))
            if told:
                pid.saturated(speed)
            position += speed * 0.01
            farthest = max(farthest, position)
        return farthest - 5.0

    assert overshoot(told=False) > 2.0
    assert overshoot(told=True) < 0.3


def test_a_repeated_stamp_and_a_first_error_give_no_kick():
    pid = Pid(Gains(2.0, 1.0, 1.0))
    assert [pid.step(1.0, 0.0), pid.step(3.0, 0.0)] == [2.0, 6.0]

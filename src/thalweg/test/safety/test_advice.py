import pytest

from thalweg.drive.estimator import DriveEstimator
from thalweg.safety.advice import advice
from thalweg.sensing.observation import InputReport


@pytest.mark.parametrize(("shift", "keys"), [(0.2, ["lidar clock"]), (0.0, ["lidar.delay"])])
def test_old_stamps_are_put_down_to_the_lidars_clock_or_to_its_delay_but_not_to_both(locobot, shift, keys):
    inputs = InputReport(scan_age=0.24, scan_shift=shift)
    estimator = DriveEstimator(locobot.drive, locobot.limits, locobot.footprint.outer_radius, 0.2)
    assert [key for key in advice(locobot, inputs, estimator) if key.startswith("lidar")] == keys

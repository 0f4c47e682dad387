import pytest

from thalweg.sensing.timing import camera_shift


@pytest.mark.parametrize(
    ("age", "scan_shift", "shift"),
    [
        (0.08, 0.0, 0.0),
        (0.2, 0.0, 0.0),
        (0.23, 0.15, 0.15),
        (-0.07, -0.15, -0.15),
        (0.08, -0.2, 0.0),
        (-0.1, 0.0, -0.185),
    ],
    ids=["sound", "late", "behind", "ahead", "the lidar alone", "a clock of its own"],
)
def test_a_camera_takes_the_lidars_clock_only_if_that_explains_its_stamps(age, scan_shift, shift):
    assert camera_shift(age, scan_shift) == pytest.approx(shift)

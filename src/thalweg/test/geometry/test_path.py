import math

import numpy as np
import pytest

from thalweg import Path, Pose


def test_resampling_keeps_the_ends_and_the_final_heading():
    path = Path.through([(0, 0), (1, 0), (1, 2)], final_heading=3.0).resampled(0.1)
    assert path.end == pytest.approx((1, 2, 3.0))
    assert np.diff(path.distances) == pytest.approx(0.1)
    assert path.headings[[0, 15]] == pytest.approx([0, math.pi / 2])


def test_transforming_turns_points_and_headings():
    assert Path.through([(0, 0), (1, 0)]).transformed(Pose(1, 1, math.pi / 2)).end == pytest.approx((1, 2, math.pi / 2))

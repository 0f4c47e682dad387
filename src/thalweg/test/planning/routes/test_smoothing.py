import numpy as np
import pytest

from thalweg import Path
from thalweg.planning.routes.smoothing import smoothed

CORNER = Path.through([(0, 0), (2, 0), (2, 2)], 1.0).resampled(0.05)


def nothing(_):
    return np.empty(0, int)


def turning(path):
    return np.abs(np.diff(path.headings[:-1]))


def test_a_staircase_becomes_a_line_with_the_same_ends():
    stairs = Path.through(np.cumsum([(0.05, 0), (0, 0.05)] * 40, axis=0) + 5e6, 1.0)
    result = smoothed(stairs, nothing)
    assert turning(result).sum() < turning(stairs).sum() / 50
    assert (result.points[0].tolist(), result.end) == (stairs.points[0].tolist(), stairs.end)


def test_a_corner_is_rounded_only_as_far_as_an_obstacle_allows():
    def near_post(path):
        return np.flatnonzero(np.hypot(*(path.points - (1.9, 0.1)).T) < 0.09)

    assert len(near_post(smoothed(CORNER, nothing)))
    careful = smoothed(CORNER, near_post)
    assert (len(near_post(careful)), turning(careful).max() < 1.2) == (0, True)


def test_a_reversal_stays_where_it_is():
    there_and_back = Path.through([(0, 0), (1, 0), (2, 0), (1, 0.1), (0, 0.2)])
    assert smoothed(there_and_back, nothing).points[:, 0].max() == pytest.approx(2.0)

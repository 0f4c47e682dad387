import math

import numpy as np
import pytest

from thalweg.control.napvig.landmarks import Landmarks


def trail(places, capacity=100):
    landmarks = Landmarks(capacity)
    for time, place in enumerate(places):
        landmarks.visit(np.array(place, dtype=float), 0.4, float(time))
    return landmarks


def test_the_way_back_follows_the_trail_round_a_wall():
    there = [(0.3 * step, 0.0) for step in range(11)]
    distances, before = trail([*there, (3.0, 0.45), *((x, 0.9) for x, _ in reversed(there))]).ways_back()
    assert distances[0] == pytest.approx(6.9)
    assert before[0] == 1


def test_leads_are_kept_on_new_ground_only_and_close_when_it_is_covered():
    landmarks = trail([(0, 0)])
    landmarks.add_leads(np.array([(0.3, 0.0), (1.0, 0.0), (1.1, 0.0), (0.0, 1.0)]), np.array([0, 1, 0, 1], dtype=bool))
    assert landmarks.leads[landmarks.is_open].tolist() == [[1, 0], [0, 1]]
    assert landmarks.is_dead_end[:2].tolist() == [False, True]
    landmarks.visit(np.array([0.7, 0.0]), 0.4, 1.0)
    assert landmarks.leads[landmarks.is_open].tolist() == [[0, 1]]


def test_landmarks_fade_by_the_time_passed_in_and_the_oldest_make_way():
    landmarks = trail([(0.3 * step, 0) for step in range(30)], capacity=10)
    assert len(landmarks) == 10
    assert np.isfinite(landmarks.ways_back()[0]).all()
    assert landmarks.crowding(np.array([(8.7, 0.0), (0.0, 0.0)]), 129.0, 0.2, 0.01) == pytest.approx([math.exp(-1), 0])

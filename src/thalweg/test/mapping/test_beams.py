import math

import numpy as np

from thalweg.mapping.beams import trace_beams

ANGLES = np.linspace(-math.pi, math.pi, 720, endpoint=False)


def echo_ranges(lengths, hits):
    return 0.025 * np.hypot(*trace_beams(0.0, 0.0, ANGLES, lengths, hits, 0.12, 3.0, 0.025)[1].T)


def test_noise_and_dropouts_leave_no_stray_echoes_in_front_of_a_near_wall():
    random = np.random.default_rng(0)
    scans = [echo_ranges(random.normal(0.25, 0.01, 720), random.random(720) > 0.01) for _ in range(100)]
    assert np.mean([scan.min() < 0.225 for scan in scans]) < 0.4


def test_a_wire_in_front_of_a_wall_is_not_smoothed_away():
    lengths = np.full(720, 0.3)
    lengths[100] = 0.25
    assert echo_ranges(lengths, np.ones(720, bool)).min() < 0.251

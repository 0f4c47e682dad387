import numpy as np

from thalweg.sensing.recorded_body import OwnReturns


def removed_from_last(scans):
    own = OwnReturns()
    for ranges in scans:
        own.add(ranges)
    return np.flatnonzero(np.isnan(own.removed(scans[-1]))).tolist()


def drive(count=1000):
    random = np.random.default_rng(0)
    scans = random.uniform(0.6, 8.0, (count, 360))
    scans[:, 100:104] = random.normal(0.22, 0.01, (count, 4))
    return scans


def test_a_post_goes_with_its_flickering_edge_and_a_wall_that_is_near_for_a_while_stays():
    scans = drive()
    scans[-1, 104], scans[600:, 200:260], scans[:, 300:] = 0.23, 0.3, np.inf
    assert removed_from_last(scans) == [100, 101, 102, 103, 104]


def test_a_robot_that_stands_keeps_all_that_is_near():
    assert removed_from_last(np.tile(drive(1), (100, 1))) == []


def test_a_lidar_whose_number_of_beams_varies_is_read_as_it_is():
    assert removed_from_last([*drive(), drive(1)[0, :350]]) == []

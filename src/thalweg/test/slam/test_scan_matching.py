import numpy as np
import pytest

from thalweg import Pose
from thalweg.scan_matching.matcher import ScanMatcher
from thalweg_bench.slam import plans

ROUND = plans.route([(1.5, 1.5), (12, 1.5), (11.5, 7), (1.5, 7.5), (1.5, 2)])


def errors(walls, poses, reported, matcher=None):
    matcher, found = matcher or ScanMatcher(), []
    matcher.set_pose(poses[0])
    for pose, sweep in zip(poses, plans.sweeps(walls, poses, reported, np.random.default_rng(1), np.pi), strict=True):
        matcher.update(sweep)
        found.append(pose.distance_to(matcher.map_from_odom @ sweep.odom_from_base))
    return np.array(found)


def test_the_bias_of_odometry_is_learnt(hall):
    matcher, wrong = ScanMatcher(), plans.Errors(1.15, 0.8, 0.05)
    assert errors(hall, ROUND, plans.odometry(ROUND, np.random.default_rng(0), wrong), matcher).max() < 0.04
    gains = matcher.odometry.gains
    assert (gains[0, 0], gains[2, 2], gains[2, 0]) == pytest.approx((1 / 1.15, 1 / 0.8, -0.05 / 1.15 / 0.8), abs=0.06)


def test_scans_a_metre_apart_with_poor_odometry_are_placed_where_they_were_taken(hall):
    poses = ROUND[::10]
    assert errors(hall, poses, plans.odometry(poses, np.random.default_rng(0), plans.Errors(noise=0.12))).max() < 0.06


@pytest.mark.parametrize("jump", [Pose(0.35), Pose(0, 0, 0.6), Pose(40, -7, 2)])
def test_a_jump_of_odometry_is_not_followed(hall, jump):
    reported = ROUND[:60] + [ROUND[59] @ jump @ ROUND[59].inverse() @ pose for pose in ROUND[60:120]]
    assert errors(hall, ROUND[:120], reported).max() < 0.04


def test_reversing_that_is_reported_as_driving_forwards(hall):
    steps = np.r_[np.full(40, 0.12), 0.05, 0, -0.05, np.full(25, -0.12), -0.05, 0, 0.05, np.full(20, 0.12)]
    poses, reported = ([Pose(1.5 + x, 1.5) for x in np.cumsum(own)] for own in (steps, abs(steps)))
    assert errors(hall, poses, reported).max() < 0.04


def test_scans_alone_hold_the_pose(hall):
    assert errors(hall, ROUND, [Pose()] * len(ROUND), ScanMatcher(use_odometry=False)).max() < 0.05


def test_a_bare_corridor_leaves_the_distance_to_odometry_and_says_so():
    matcher, poses = ScanMatcher(), plans.route([(0, 0), (30, 0)])
    reported = plans.odometry(poses, np.random.default_rng(0), plans.Errors(1.0, 1.0, 0.02, 0.0))
    assert errors(plans.box(-50, -1, 80, 1.3), poses, reported, matcher).max() < 0.15
    assert matcher.covariance[0, 0] > 30 * 0.05**2

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Footprint, Pose, Twist
from thalweg.geometry.transforms import from_rpy
from thalweg.sensing.scan import Scan, place_scan, read_scan

DISC = Footprint.disc(0.1)


def read(ranges, mount=None, **options):
    scan = Scan(0.0, np.array(ranges), 0.0, 0.1, 0.2, 5.0, np.eye(4) if mount is None else mount)
    return read_scan(scan, Pose(), DISC, **options)


def test_special_ranges_follow_rep_117():
    sweep = read([1.0, math.inf, math.nan, 0.0, -math.inf, 0.15, 7.0])
    assert sweep.bearings == pytest.approx([0, 0.1, 0.4, 0.6])
    assert sweep.lengths == pytest.approx([1, 5, 0.2, 5])
    assert sweep.hits.tolist() == [True, False, True, False]


def test_a_driver_that_sends_blanks_for_no_return_can_clear_with_them():
    assert read([1.0, 0.0, math.nan], blank_is_clear=True).lengths == pytest.approx([1, 5, 5])


@pytest.mark.parametrize("blank_is_clear", [False, True])
def test_a_scan_of_nothing_but_blanks_is_no_scan(blank_is_clear):
    assert read([0.0, math.nan], blank_is_clear=blank_is_clear) is None
    assert read([], blank_is_clear=blank_is_clear) is None


def test_an_upside_down_lidar_turns_the_other_way():
    sweep = read([1.0, 2.0], from_rpy((0.5, 0, 0), (math.pi, 0, 0)))
    assert sweep.points == pytest.approx(np.array([[0.5 + 2 * math.cos(0.1), -2 * math.sin(0.1)], [1.5, 0]]))


def test_the_robots_own_body_is_left_out():
    assert read([0.3, 1.0], from_rpy((-0.3, 0, 0))).lengths == pytest.approx([1.0])


@given(st.floats(-2, 2), st.floats(-1, 1), st.floats(-3, 3), st.sampled_from([1, -1]), st.sampled_from([1, -1]))
def test_a_scan_swept_on_the_move_shows_a_round_room_as_round(forward, left, turn, listing, timing):
    def pose_at(stamp):
        return Pose().advanced(Twist(forward, left, turn), stamp)

    mount, first, step, tick = (
        from_rpy((0.2, 0.1, 0)),
        -listing * math.pi,
        listing * math.tau / 360,
        timing * 0.15 / 360,
    )
    ranges = []
    for beam in range(360):
        x, y, yaw = pose_at(0.15 + beam * tick) @ Pose(0.2, 0.1, first + beam * step)
        along = x * math.cos(yaw) + y * math.sin(yaw)
        ranges.append(math.sqrt(along**2 - x * x - y * y + 9) - along)
    scan = Scan(0.15, np.array(ranges), first, step, 0.1, 10.0, mount, tick)
    sweep = place_scan(scan, pose_at, DISC)
    assert sweep.stamp == pytest.approx(0.15 + 359 * max(tick, 0))
    assert np.hypot(*sweep.odom_from_base.apply(sweep.points).T) == pytest.approx(3.0, abs=0.003)
    assert (np.diff(sweep.bearings) >= 0).all()


@pytest.mark.parametrize("increment", [math.nan, math.inf, 5.0])
def test_a_senseless_time_increment_counts_as_none(increment):
    scan = Scan(1.0, np.ones(9), 0.0, 0.1, 0.2, 5.0, np.eye(4), increment)
    assert place_scan(scan, lambda stamp: Pose(stamp), DISC).lengths == pytest.approx(1.0)

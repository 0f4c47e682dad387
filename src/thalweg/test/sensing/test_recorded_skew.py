import itertools

import numpy as np
import pytest

from thalweg import Footprint, Pose
from thalweg.sensing.recorded_skew import Timing, find_timing, stated_timing, straightened
from thalweg.sensing.scan import Scan
from thalweg_bench.slam import plans

WALLS, BODY = plans.box(-3, -2, 5, 4), Footprint.disc(0.15)
ANGLES = np.linspace(-np.pi, np.pi, 180, endpoint=False)


def pose_at(time):
    return Pose(0.4 * time, 0.0, 0.5 * np.sin(3 * time))


@pytest.mark.parametrize("timing", itertools.starmap(Timing, itertools.product((True, False), repeat=2)))
def test_scans_come_out_straight_at_their_stamps_however_the_driver_times_them(timing):
    scans, increment = [], 0.14 / len(ANGLES)
    for stamp in 0.14 * np.arange(25):
        after = increment * np.arange(len(ANGLES))[:: 1 if timing.of_first else -1] * (1 if timing.of_oldest else -1)
        ranges = [plans.ranges_at(WALLS, pose_at(stamp + t), ANGLES[[n]])[0] for n, t in enumerate(after)]
        scan = Scan(stamp, np.array(ranges), -np.pi, ANGLES[1] - ANGLES[0], 0.1, 12.0, np.eye(4), increment)
        scans.append((scan, lambda seconds, stamp=stamp: pose_at(stamp + seconds)))
    found = find_timing(scans, BODY) or stated_timing(scan)
    assert found == timing
    sweep = straightened(*scans[7], BODY, found)
    assert (sweep.stamp, sweep.odom_from_base) == (scans[7][0].stamp, pytest.approx(pose_at(sweep.stamp)))
    x, y = sweep.odom_from_base.apply(sweep.points).T
    assert np.abs([x + 3, x - 5, y + 2, y - 4]).min(axis=0).max() < 0.02

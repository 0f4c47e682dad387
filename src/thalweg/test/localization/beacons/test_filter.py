import math

import numpy as np
import pytest

from thalweg import InputError, Pose, Twist
from thalweg.localization.beacons.filter import BeaconFilter
from thalweg.sensing.history import Odometry, OdometryHistory
from thalweg.sensing.ranges import Ranges, load_beacons

BEACONS = {name: np.array((x, y, 2.0)) for name, x, y in zip("abcd", (0, 15, 15, 0), (0, 0, 15, 15), strict=True)}
ANTENNA = np.array((0.25, -0.1, 0.3))
CIRCLING = Twist(0.5, 0.0, 0.2)


class Drive:
    """A robot whose odometry drifts, with 10 cm of noise, outliers and dropouts on its ranges."""

    def __init__(self):
        self.random, self.history = np.random.default_rng(0), OdometryHistory()
        self.filter = BeaconFilter(BEACONS, ANTENNA, np.random.default_rng(1))
        self.time, self.pose, self.odom = 0.0, Pose(7.0, 4.0, 0.5), Pose(-30.0, 8.0, 2.0)

    def go(self, seconds, twist=CIRCLING, heard="abcd", blocked="", one_by_one=False):
        """The position's error at each step; NaN while there is no pose."""
        errors = []
        for _ in range(round(seconds * 10)):
            self.time, self.pose = self.time + 0.1, self.pose.advanced(twist, 0.1)
            self.odom = self.odom.advanced(Twist(1.01 * twist.vx, 0.0, twist.wz + 0.02 * twist.vx), 0.1)
            self.history.add(Odometry(self.time, self.odom, twist))
            antenna, distances = np.append(self.pose.apply(ANTENNA[:2]), ANTENNA[2]), {"stranger": 1.0}
            for name in (name for name in heard if self.random.random() > 0.1):
                detour = self.random.uniform(0.5, 3) * (name in blocked or self.random.random() < 0.1)
                distances[name] = math.dist(antenna, BEACONS[name]) + self.random.normal(0, 0.1) + detour
            for part in [dict([pair]) for pair in distances.items()] if one_by_one else [distances]:
                self.filter.update(Ranges(self.time, part), self.history)
            self.filter.follow(self.odom)
            believed = self.filter.map_from_odom and self.filter.map_from_odom @ self.odom
            errors.append(believed.distance_to(self.pose) if believed else math.nan)
        return np.array(errors)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize("one_by_one", [False, True])
def test_it_claims_no_pose_until_it_has_moved_and_then_is_within_centimetres(one_by_one):
    drive = Drive()
    assert np.isnan(drive.go(5, Twist(), one_by_one=one_by_one)).all()
    assert rms(drive.go(35, one_by_one=one_by_one)[50:]) < 0.035
    assert (drive.pose.inverse() @ drive.filter.map_from_odom @ drive.odom).yaw == pytest.approx(0, abs=0.04)


def test_it_rides_out_a_blocked_beacon_a_long_halt_and_a_short_silence():
    drive = Drive()
    drive.go(20)
    assert rms(drive.go(15, blocked="b")) < 0.05
    assert rms(drive.go(40, Twist())) < 0.03
    assert drive.go(4, heard="").max() < 0.15
    assert rms(drive.go(10)[20:]) < 0.04


def test_it_gives_up_a_pose_that_nothing_has_checked_for_ten_metres():
    drive = Drive()
    drive.go(10)
    assert np.isnan(drive.go(24, Twist(0.5), heard="")[[150, -1]]).tolist() == [False, True]


@pytest.mark.parametrize("move", [Pose(4.0, 3.0, 2.0), Pose(0.8, 0.0, 0.0), Pose(yaw=3.0)])
def test_it_notices_being_carried_and_finds_its_pose_again(move):
    drive = Drive()
    drive.go(15)
    drive.pose @= move
    errors = drive.go(20)
    assert np.isnan(errors[:20]).any()
    assert rms(errors[100:]) < 0.04


@pytest.mark.parametrize(
    ("beacons", "message"),
    [
        ("{a: [0, 0, 2], b: [5, 0, 2]}", "three or more"),
        ("{a: [0, 0, 2], b: [5, 0, 2], c: [9, 0.1, 2]}", "not on one line"),
        ("{a: [0, 0], b: [5, 0, 2], c: [0, 5, 2]}", r"beacons\.a"),
        ("{a: [0, .nan, 2], b: [5, 0, 2], c: [0, 5, 2]}", "finite"),
    ],
)
def test_a_beacon_file_that_cannot_give_a_position_is_refused(tmp_path, beacons, message):
    (tmp_path / "b.yaml").write_text(f"version: 1\nbeacons: {beacons}")
    with pytest.raises(InputError, match=message):
        load_beacons(tmp_path / "b.yaml")


def test_beacons_may_be_named_by_numbers(tmp_path):
    (tmp_path / "b.yaml").write_text("version: 1\nbeacons: {1: [0, 0, 2], 2: [5, 0, 2], 3: [0, 5, 2]}")
    assert load_beacons(tmp_path / "b.yaml")["2"].tolist() == [5, 0, 2]

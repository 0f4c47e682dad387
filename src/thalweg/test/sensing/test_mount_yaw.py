import math

import pytest

from thalweg import Pose
from thalweg.sensing.mount_yaw import MountYaw
from thalweg.sensing.scan_odometry import ScanPose


def correction_after(metres, error_at):
    """In degrees, on a straight drive whose scans move `error_at(way)` degrees aside."""
    mount, seen = MountYaw(), Pose()
    for step in range(round(metres / 0.2) + 1):
        mount.add(ScanPose(step * 0.1, seen, Pose(0.2 * step), (1.0, 1.0, 1.0), 0.0))
        aside = mount.correction - math.radians(error_at(0.2 * step))
        seen = seen @ Pose(0.2 * math.cos(aside), 0.2 * math.sin(aside))
    return math.degrees(mount.correction)


def test_a_skid_while_setting_off_is_not_taken_for_a_turned_lidar():
    assert correction_after(5.0, lambda way: 0.9 * (way < 0.7)) == 0


@pytest.mark.parametrize(("degrees", "metres"), [(2.0, 1.0), (-0.9, 3.0)])
def test_a_large_error_is_corrected_at_once_and_a_small_one_on_the_way(degrees, metres):
    assert correction_after(metres, lambda _: degrees) == pytest.approx(degrees, abs=0.01)

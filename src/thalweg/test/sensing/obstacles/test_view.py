import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg.geometry.transforms import from_rpy, invert, moved
from thalweg.robot.sensors import Lidar
from thalweg.sensing.obstacles.flattening import flattened
from thalweg.sensing.obstacles.floor import FloorFit
from thalweg.sensing.obstacles.view import Band, surveyed

quick = settings(max_examples=25, deadline=None, derandomize=True)
ANGLE = st.floats(-math.pi, math.pi)
FLOOR = np.array([(x, y, 0.0) for x in np.linspace(0.4, 2.9, 40) for y in np.linspace(-1, 1, 30)])


@quick
@given(ANGLE, ANGLE, ANGLE)
def test_what_counts_does_not_depend_on_how_the_sensor_is_turned(roll, pitch, yaw):
    mount = from_rpy((0.1, 0.0, 0.5), (roll, pitch, yaw))
    kerb, shelf, lintel, stair, rug = (1, 0.5, 0.05), (2, -1, 0.6), (1, -1, 0.8), (2.1, 0, -0.5), (1.5, 1, 0.01)
    points = moved(invert(mount), np.array([kerb, shelf, lintel, stair, rug, (math.nan, 0, 0), (5, 0, 0.3)]))
    marks = surveyed(np.ascontiguousarray(points, np.float32), mount, Band(0.02, 0.7, 3.0, 1, False))[0]
    assert marks[:, :3] == pytest.approx(np.array([kerb, shelf, (1.1, 0, 0)]), abs=1e-4)


@quick
@given(st.floats(-0.04, 0.04), st.floats(-0.05, 0.05))
def test_the_floor_is_levelled_though_the_mount_is_off(roll, pitch):
    told, true = from_rpy((0.2, 0, 0.6), (0, 0.5, 0)), from_rpy((0.2, 0, 0.6), (roll, 0.5 + pitch, 0))
    points, fit = moved(invert(true), FLOOR), FloorFit()
    mount = [fit.levelled(points, told, 3.0) for _ in range(4)][-1]
    assert np.abs(moved(mount, points)[:, 2]).max() < 0.012


@pytest.mark.parametrize("edge", [0.3, 0.7, 1.2, 2.0])
def test_a_platform_five_centimetres_high_is_not_taken_for_a_tilted_floor(edge):
    mount, ground = from_rpy((0.2, 0, 0.6), (0, 0.5, 0)), FLOOR + np.outer(FLOOR[:, 0] > edge, (0, 0, 0.05))
    points, fit = moved(invert(mount), ground), FloorFit()
    levelled = [fit.levelled(points, mount, 3.0) for _ in range(4)][-1]
    marks = surveyed(np.ascontiguousarray(points, np.float32), levelled, Band(0.02, 0.7, 3.0, 1, False))[0]
    assert marks[marks[:, 2] > 0, 0].min() == pytest.approx(max(edge, 0.4), abs=0.07)
    assert (marks[:, 2] > 0).all(), "nor is the floor before it a drop"


@quick
@given(st.floats(-3.0, 3.0), st.floats(-0.2, 0.2), st.floats(-3.0, 3.0))
def test_a_cloud_flattens_to_its_level_points_whatever_the_lidars_tilt(bearing, pitch, yaw):
    mount, lidar = from_rpy((0, 0, 0.5), (0, pitch, yaw)), Lidar(frame="", rings=16, beams=360)
    along = np.array([math.cos(bearing), math.sin(bearing), 0.0])
    wall, table, floor = 4 * along + (0, 0, 0.52), 2 * along + (0, 0, 0.3), 3 * along
    scan = flattened(1.0, moved(invert(mount), np.array([wall, table, floor])), mount, lidar)
    (beam,) = np.flatnonzero(np.isfinite(scan.ranges))
    seen = yaw + scan.angle_min + beam * scan.angle_increment
    assert (scan.ranges[beam], math.remainder(seen - bearing, math.tau)) == pytest.approx((4, 0), abs=0.01)

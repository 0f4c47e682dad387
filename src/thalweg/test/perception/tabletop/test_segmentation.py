import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import Pose
from thalweg.arm.picking.reach import off_square
from thalweg.geometry.transforms import from_rpy
from thalweg.perception.calibration import Calibration
from thalweg.perception.tabletop.items import Item
from thalweg.perception.tabletop.segmentation import combine, point_cloud, read_tabletop
from thalweg.sensing.depth import DepthImage

RAYS = Calibration.pinhole(320, 240, math.radians(70)).all_rays
CAMERA = from_rpy((0, 0, 0.5), (0, 0.5, 0)) @ from_rpy(rpy=(-math.pi / 2, 0, -math.pi / 2))
TABLE = Item(Pose(0.7, 0), (0.8, 0.8), 0.0, 0.22, is_round=True)


def depths_of(solids):
    """Ray casting of our own, so that the simulator's renderer is not its own judge."""
    rays = np.dstack([RAYS, np.ones(RAYS.shape[:2])]).reshape(-1, 3) @ CAMERA[:3, :3].T
    eye, depths = CAMERA[:3, 3], np.where(rays[:, 2] < 0, -CAMERA[2, 3] / rays[:, 2], np.inf)
    for solid in solids:
        start, along = solid.pose.inverse().apply(eye[:2]), Pose(yaw=-solid.pose.yaw).apply(rays[:, :2])
        spans = [(np.array([[solid.bottom], [solid.top]]) - eye[2]) / rays[:, 2]]
        if solid.is_round:
            a, b = (along**2).sum(axis=1), along @ start
            half = np.sqrt((b * b - a * (start @ start - solid.size[0] ** 2 / 4)).clip(0))
            spans.append(np.array([-b - half, -b + half]) / a)
        else:
            spans += [(np.array([[-0.5], [0.5]]) * solid.size[i] - start[i]) / along[:, i] for i in (0, 1)]
        enter, leave = np.min(spans, axis=1).max(axis=0), np.max(spans, axis=1).min(axis=0)
        depths = np.where(enter < leave, np.minimum(depths, enter), depths)
    return np.where(depths < 4, depths, np.nan).reshape(RAYS.shape[:2])


def look(*solids, believed=CAMERA):
    clean, random = depths_of(solids), np.random.default_rng(0)
    images = [DepthImage(0.0, clean + 0.004 * clean**2 * random.standard_normal(clean.shape), RAYS) for _ in range(3)]
    return read_tabletop(point_cloud(images, believed), believed[:3, 3], np.array([0.72, 0.02]), 0.55)


@pytest.mark.parametrize("count", [0, 1, 4, 7])
def test_objects_are_counted_without_being_told_their_number(count):
    ys = np.linspace(-0.27, 0.27, count)
    seen = look(TABLE, *(Item(Pose(0.6, y, 9 * y), (0.04, 0.04), 0.22, 0.3, i % 2) for i, y in enumerate(ys)))
    assert sorted(item.pose.y for item in seen.items) == pytest.approx(ys, abs=0.004)
    assert (*seen.table.centre, seen.table.top) == pytest.approx((0.7, 0, 0.22), abs=0.006)


@settings(max_examples=12)
@given(st.floats(-0.1, 0.1), st.floats(0, 3.1), st.floats(0.03, 0.05), st.floats(0.03, 0.05), st.booleans())
def test_from_close_by_kind_place_and_size_are_right_to_millimetres(y, yaw, width, depth, is_round):
    truth = Item(Pose(0.42, y, yaw), (width, width if is_round else depth), 0.22, 0.3, is_round)
    (item,) = look(TABLE, truth).items
    assert (item.is_round, item.top) == (is_round, pytest.approx(0.3, abs=0.002))
    assert item.pose.distance_to(truth.pose) < 0.003
    assert sorted(item.size) == pytest.approx(sorted(truth.size), abs=0.005)
    assert is_round or off_square(item.pose.yaw, yaw) < math.radians(3)


def test_a_camera_that_is_mounted_two_degrees_off_sees_no_phantoms():
    seen = look(TABLE, Item(Pose(0.6), (0.04, 0.04), 0.22, 0.3), believed=CAMERA @ from_rpy(rpy=(0.035, 0, 0.02)))
    assert [item.top - item.bottom for item in seen.items] == pytest.approx([0.08], abs=0.004)


@pytest.mark.parametrize(
    "solids", [[], [Item(Pose(0.7), (0.8, 0.8), 0.0, 0.9, True)], [Item(Pose(0.7), (0.1, 2), 0, 2)]]
)
def test_bare_floor_a_barrel_and_a_wall_are_no_tables(solids):
    assert look(*solids) is None


def test_a_blind_camera_sees_no_table():
    points = point_cloud([DepthImage(0.0, np.full(RAYS.shape[:2], np.nan), RAYS)], CAMERA)
    assert read_tabletop(points, CAMERA[:3, 3], np.zeros(2), 1.0) is None


def test_an_object_that_a_thinner_one_cuts_in_two_is_counted_once_over_two_views_that_are_not_in_line():
    items = Item(Pose(0.5), (0.02, 0.02), 0.22, 0.33, True), Item(Pose(0.62), (0.05, 0.055), 0.22, 0.28)
    turn = Pose(0.7, 0, 1.7) @ Pose(-0.7)
    first, second = look(TABLE, *items), look(TABLE, *(item.transformed(turn) for item in items))
    assert len(first.items) == 3
    assert len(combine([first]).items) == 2
    both = combine([first, second.transformed(Pose(0.05, 0.04) @ turn.inverse())])
    assert sorted(item.pose.x for item in both.items) == pytest.approx([0.5, 0.62], abs=0.01)

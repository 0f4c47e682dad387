import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import InputError, Pose, load_robot
from thalweg.arm.picking.jaws import Jaws
from thalweg.arm.picking.manipulator import Manipulator
from thalweg.arm.picking.postures import carrying, views
from thalweg.arm.picking.reach import line_to, stances
from thalweg.arm.picking.scenery import table_solid
from thalweg.perception.tabletop.items import Item
from thalweg.skills.manipulation.context import item_solid

YOUBOT = load_robot("youbot")
TABLE = Item(Pose(0.75), (0.8, 0.8), 0.0, 0.22, is_round=True).prism
BOX, GRASP = Item(Pose(0.55), (0.04, 0.04), 0.22, 0.3), np.array([0.55, 0.0, 0.275])


@pytest.fixture(scope="module")
def arm():
    return Manipulator(YOUBOT)


def test_the_hand_comes_down_a_straight_line_at_one_pitch(arm):
    poses = arm.chain.forward(line := line_to(arm, GRASP, 0.6))
    assert poses[-1, :3, 3] == pytest.approx(GRASP, abs=1e-4)
    assert np.ptp(np.diff(poses[:, :3, 3], axis=0), axis=0).max() < 1e-4
    assert poses[:, 2, 1:3] == pytest.approx(np.tile([0, -math.sin(0.6)], (len(poses), 1)), abs=1e-4)
    assert arm.planner.contact(line, [table_solid(TABLE, arm.waist), item_solid(BOX)]) is None


@pytest.mark.parametrize(
    ("x", "y", "top", "is_clear"),
    [(0.55, 0.1, 0.33, True), (0.55, 0.065, 0.33, False), (0.44, 0, 0.35, False), (0.44, 0, 0.26, True)],
)
def test_a_neighbour_beside_the_hand_or_under_the_wrist_forbids_the_grasp(arm, x, y, top, is_clear):
    neighbour = item_solid(Item(Pose(x, y), (0.04, 0.04), 0.22, top)).with_margin(0.012)
    assert (arm.planner.contact(line_to(arm, GRASP, 0.6), [neighbour]) is None) == is_clear


def test_what_is_too_far_too_low_or_too_wide_is_refused(arm):
    assert line_to(arm, np.array([0.75, 0, 0.275]), 0.6) is None
    assert "'table'" in arm.planner.contact(
        line_to(arm, np.array([0.55, 0, 0.23]), 0.6), [table_solid(TABLE, arm.waist)]
    )
    assert "finger" in arm.planner.contact(line_to(arm, GRASP, 0.6), [item_solid(replace(BOX, size=(0.04, 0.075)))])


def test_a_turning_jaw_is_measured_from_its_shapes():
    jaws = Jaws(porter := load_robot("porter"))
    assert jaws.gap(0.39) == pytest.approx(0.034, abs=1e-3)  # where its pad is parallel to the fixed one
    assert jaws.gap(0.7) == pytest.approx(0.034 + (0.085 - 0.0234) * math.tan(0.31), abs=1e-3)
    assert jaws.centre(0.04, 0.006) == pytest.approx(-0.018 + 0.026)
    assert (Jaws(YOUBOT).gap(0.02), Jaws(YOUBOT).centre(0.04, 0.006)) == (pytest.approx(0.04), 0)
    with pytest.raises(InputError, match="between the pads"):
        Jaws(replace(porter, gripper=replace(porter.gripper, frame="gripper_link")))


@settings(max_examples=15)
@given(st.floats(0.15, 0.34), st.floats(-3.2, 3.2), st.floats(-0.7, 0.7))
def test_some_stance_beside_the_table_reaches_each_point_along_its_bearing(arm, radius, side, askew):
    point, bearing = np.array([0.75 + radius * math.cos(side), radius * math.sin(side), 0.275]), side + math.pi + askew
    reached = 0
    for pose, *_ in stances(arm, point, [bearing], lambda _: 0.01, TABLE, 0.065):
        local = np.array([*pose.inverse().apply(point[:2]), point[2]])
        assert YOUBOT.footprint.distances(pose.inverse().apply(TABLE.rim(0.005))).min() > 0.055
        assert math.cos(pose.yaw + arm.bearing_of(local, 0.01) - bearing) == pytest.approx(1)
        reached = reached or line_to(arm, local, 0.25, 0.01) is not None
    assert reached


def test_a_view_puts_its_target_in_the_middle_of_the_image(arm):
    target = np.array([0.7, 0.2, 0.22, 1.0])
    x, y, z, _ = np.linalg.solve(arm.base_from_camera(next(views(arm, target[:3]))), target)
    assert math.hypot(x, y) / z < 0.01


@pytest.mark.parametrize("tilt", [0.0, 1.0])
def test_a_load_is_carried_within_the_footprint_and_tipped_no_more_than_it_may_be(arm, tilt):
    grasp = line_to(arm, GRASP, 0.6)[-1]
    loaded = arm.holding(BOX.corners, grasp)
    joints = carrying(arm, 0.6, loaded, tilt)
    assert arm.overhang(joints, loaded) <= 0 < arm.overhang(arm.rest, loaded)
    assert arm.chain.forward(joints)[2, :3] @ arm.chain.forward(grasp)[2, :3] > math.cos(tilt + 1e-3)


def test_the_arm_goes_round_something_tall_with_room_to_spare(arm):
    left, right = (arm.solve(arm.hand_pose(np.array([0.42, y, 0.35]), 0.4), arm.rest) for y in (0.3, -0.3))
    post = item_solid(Item(Pose(0.52), (0.05, 0.05), 0.0, 0.6))
    path = arm.way(left, right, [post], arm.planner)[0]
    assert len(arm.way(left, right, [], arm.planner)[0]) == 2 < len(path)
    assert arm.planner.contact(path, [post.with_margin(0.019)]) is None


def test_a_robot_that_cannot_pick_is_told_what_it_lacks():
    fixed_camera = replace(YOUBOT, depth_camera=replace(YOUBOT.depth_camera, frame="lidar_link"))
    for robot, field in ((load_robot("locobot"), "gripper"), (fixed_camera, "depth_camera.frame")):
        with pytest.raises(InputError, match=f"yaml: {field}: "):
            Manipulator(robot)

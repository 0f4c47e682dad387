import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg import InputError, Pose, load_robot
from thalweg.arm.picking.manipulator import NO_LOAD, Manipulator
from thalweg.arm.picking.postures import carrying, views, way
from thalweg.arm.picking.reach import plan_reach, stances
from thalweg.perception.items import Item

YOUBOT = load_robot("youbot")
ARM = Manipulator(YOUBOT)
TABLE = Item(Pose(0.75), (0.8, 0.8), 0.0, 0.22, is_round=True).prism
BOX, GRASP = Item(Pose(0.55), (0.04, 0.04), 0.22, 0.3), np.array([0.55, 0.0, 0.275])


def test_the_hand_comes_down_a_straight_line_at_one_pitch():
    poses = ARM.chain.forward(plan_reach(ARM, GRASP, 0.6, [TABLE, BOX.prism], [], 0.012).line)
    assert poses[-1, :3, 3] == pytest.approx(GRASP, abs=1e-4)
    assert np.ptp(np.diff(poses[:, :3, 3], axis=0), axis=0).max() < 1e-4
    assert poses[:, 2, 1:3] == pytest.approx(np.tile([0, -math.sin(0.6)], (len(poses), 1)), abs=1e-4)


@pytest.mark.parametrize(
    ("x", "y", "top", "is_clear"),
    [(0.55, 0.1, 0.33, True), (0.55, 0.065, 0.33, False), (0.44, 0, 0.35, False), (0.44, 0, 0.26, True)],
)
def test_a_neighbour_beside_the_hand_or_under_the_wrist_forbids_the_grasp(x, y, top, is_clear):
    neighbour = Item(Pose(x, y), (0.04, 0.04), 0.22, top).prism
    assert (plan_reach(ARM, GRASP, 0.6, [TABLE, BOX.prism], [neighbour], 0.012) is not None) == is_clear


def test_what_is_too_far_too_low_or_too_wide_is_refused():
    assert plan_reach(ARM, np.array([0.75, 0, 0.275]), 0.6, [], [], 0.012) is None
    assert plan_reach(ARM, np.array([0.55, 0, 0.23]), 0.6, [TABLE], [], 0.012) is None
    assert plan_reach(ARM, GRASP, 0.6, [replace(BOX, size=(0.04, 0.075)).prism], [], 0.012) is None


@settings(max_examples=15)
@given(st.floats(0.15, 0.34), st.floats(-3.2, 3.2), st.floats(-0.7, 0.7))
def test_some_stance_beside_the_table_reaches_each_point_along_its_bearing(radius, side, askew):
    point, bearing = np.array([0.75 + radius * math.cos(side), radius * math.sin(side), 0.275]), side + math.pi + askew
    reached = 0
    for pose, *_ in stances(ARM, point, [bearing], TABLE, 0.065):
        local = np.array([*pose.inverse().apply(point[:2]), point[2]])
        assert YOUBOT.footprint.distances(pose.inverse().apply(TABLE.rim(0.005))).min() > 0.055
        assert math.cos(pose.yaw + ARM.bearing_of(local) - bearing) == pytest.approx(1)
        reached = reached or plan_reach(ARM, local, 0.25, [TABLE.transformed(pose.inverse())], [], 0.012)
    assert reached


def test_a_view_puts_its_target_in_the_middle_of_the_image():
    target = np.array([0.7, 0.2, 0.22, 1.0])
    x, y, z, _ = np.linalg.solve(ARM.base_from_camera(next(views(ARM, target[:3]))), target)
    assert math.hypot(x, y) / z < 0.01


def test_a_load_is_carried_upright_within_the_footprint():
    grasp = plan_reach(ARM, GRASP, 0.6, [], [], 0.0).line[-1]
    load = ARM.load_of(BOX.corners, grasp)
    joints = carrying(ARM, 0.6, load)
    assert ARM.overhang(joints, load) <= 0 < ARM.overhang(ARM.rest, load)
    assert ARM.chain.forward(joints)[2, :3] == pytest.approx(ARM.chain.forward(grasp)[2, :3], abs=1e-4)


def test_the_arm_draws_in_to_swing_past_something_tall():
    left, right = (ARM.solve(ARM.hand_pose(np.array([0.42, y, 0.35]), 0.4), ARM.rest) for y in (0.3, -0.3))
    post = Item(Pose(0.52), (0.05, 0.05), 0.0, 0.6).prism
    assert len(way(ARM, left, right, [], NO_LOAD)) == 2 < len(way(ARM, left, right, [post], NO_LOAD))


def test_a_robot_that_cannot_pick_is_told_what_it_lacks():
    fixed_camera = replace(YOUBOT, depth_camera=replace(YOUBOT.depth_camera, frame="lidar_link"))
    for robot, field in ((load_robot("locobot"), "gripper"), (fixed_camera, "depth_camera.frame")):
        with pytest.raises(InputError, match=f"yaml: {field}: "):
            Manipulator(robot)

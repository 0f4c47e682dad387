import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import InputError
from thalweg.arm.lock import LockParameters
from thalweg.arm.lock.mast import CameraMast
from thalweg.arm.lock.overhang import ArmOverhang


@pytest.fixture(scope="module")
def masts(locobot):
    """The locobot's, and one with its waist and elbow turning the other way and its camera off to a side."""
    joints, posture = dict(locobot.body.joints), dict(locobot.posture)
    for name in ("waist", "elbow"):
        joint = joints[name]
        joints[name], posture[name] = (
            replace(joint, axis=-joint.axis, lower=-joint.upper, upper=-joint.lower),
            -posture[name],
        )
    origin = joints["camera_link_joint"].origin.copy()
    origin[:3, 3] += 0, 0.02, 0.04
    joints["camera_link_joint"] = replace(joints["camera_link_joint"], origin=origin)
    other = replace(locobot, body=replace(locobot.body, joints=joints), posture=posture)
    return [CameraMast(robot, LockParameters()) for robot in (locobot, other)]


@given(which=st.integers(0, 1), bearing=st.floats(-3, 3), distance=st.floats(0.7, 4), height=st.floats(0.1, 1.5))
def test_the_optical_axis_passes_through_the_target(masts, which, bearing, distance, height):
    mast, point = masts[which], np.array([distance * math.cos(bearing), distance * math.sin(bearing), height])
    bend = mast.bend_for(point)
    joints = mast.joints(mast.bearing_to(point), bend, mast.elevation_to(point, bend))
    x, y, z, _ = np.linalg.solve(mast.chain.forward(joints), [*point, 1])
    assert math.atan2(math.hypot(x, y), z) < 1e-3
    assert (mast.bend_of(joints), mast.bearing_of(joints)) == pytest.approx((bend, mast.bearing_to(point)))


@pytest.mark.parametrize(("target", "wrist"), [(0.0, 0.2), (0.5, 0.240175), (0.6, 0.340175), (2.0, 0.4)])
def test_the_wrist_follows_the_targets_height_from_20_to_40_centimetres(locobot, masts, target, wrist):
    joints = masts[0].joints(0.0, masts[0].bend_for(np.array([2, 0, target])), 0.0)
    placed = locobot.body.transform("shoulder_link", "wrist_link", dict(zip(masts[0].names, joints, strict=True)))
    assert placed[:3, 3] == pytest.approx((0, 0, 0.03865 + wrist), abs=1e-9)


def test_a_tall_arm_fits_the_footprint_but_a_low_one_turned_back_does_not(locobot, masts):
    mast, arm_overhang = masts[0], ArmOverhang(locobot, masts[0])
    assert arm_overhang.unavoidable < 0.02  # the guard's margin
    assert arm_overhang.overhang(0.0, mast.most_bend) == 0
    assert arm_overhang.overhang(math.pi, mast.most_bend) == pytest.approx(0.12, abs=0.02)
    assert arm_overhang.most_bend(0.0, 0.3, 0.0) >= mast.most_bend
    assert arm_overhang.most_bend(0.0, math.pi, 0.0) == pytest.approx(mast.least_bend, abs=0.01)


def test_a_height_that_could_hit_the_base_is_refused(locobot):
    low = LockParameters(lowest=0.01)
    raised = dict(locobot.body.joints)
    origin = raised["lidar_link_joint"].origin.copy()
    origin[2, 3] = 0.3
    raised["lidar_link_joint"] = replace(raised["lidar_link_joint"], origin=origin)
    robot = replace(locobot, body=replace(locobot.body, joints=raised))
    with pytest.raises(InputError, match=r"gains\.lock\.lowest"):
        ArmOverhang(robot, CameraMast(robot, low))


def test_a_robot_with_no_such_arm_is_told_so(jackal):
    with pytest.raises(InputError, match="as the locobot has"):
        CameraMast(jackal, LockParameters())

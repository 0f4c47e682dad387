import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import Chain, InputError
from thalweg.geometry.transforms import from_rpy

X, Y, Z = np.eye(3)
# Each joint's offset from the one before, and its axis.
UR = [((0, 0, 0.089), Z), ((0, 0.136, 0), Y), ((0.425, -0.12, 0), Y), ((0.392, 0, 0), Y), ((0, 0.093, 0), -Z)]
UR += [((0, 0, -0.095), Y)]
WRIST = [((0.1, 0, 0.04), X), ((0.3, 0, 0), Y), ((0.08, 0, 0), X)]
INDUSTRIAL = [((0, 0, 0.4), Z), ((0.15, 0, 0), Y), ((0, 0, 0.6), Y), *WRIST]
PUMA = [((0, 0, 0.6), Z), ((0, 0.2, 0), Y), ((0, -0.05, 0.43), Y), *WRIST]


def chain_of(folder, joints, limit=math.pi, tilt=0.0, ends=("l0", "tool")):
    parts = ['<link name="tool"/>', *(f'<link name="l{index}"/>' for index in range(7))]
    for index, (offset, axis) in enumerate(joints):
        xyz, direction = (" ".join(map(str, vector)) for vector in (offset, axis))
        parts.append(
            f'<joint name="j{index}" type="revolute"><parent link="l{index}"/><child link="l{index + 1}"/>'
            f'<origin xyz="{xyz}" rpy="{tilt} 0 {tilt}"/><axis xyz="{direction}"/>'
            f'<limit lower="{-limit}" upper="{limit}"/></joint>'
        )
    parts.append(
        '<joint name="t" type="fixed"><parent link="l6"/><child link="tool"/>'
        '<origin xyz="0.05 0.08 0.02" rpy="0.3 1 -2"/></joint>'
    )
    (folder / "arm.urdf").write_text(f'<robot name="arm">{"".join(parts)}</robot>')
    return Chain.from_urdf(folder / "arm.urdf", *ends)


def gap(solutions, joints):
    return np.abs(np.angle(np.exp(1j * (np.reshape(solutions, (-1, 6)) - joints)))).max(axis=1).min(initial=9)


def assert_solves(chain, solutions, pose):
    assert 1 <= len(solutions) <= 8
    assert np.abs(chain.forward(np.array(solutions)) - pose).max() < 1.5e-5
    assert ((chain.lower <= solutions) & (solutions <= chain.upper)).all()


@given(first=st.integers(0, 3), meet=st.booleans(), seed=st.integers(0, 1000))
def test_any_three_in_a_row_that_meet_or_are_parallel_give_every_branch(tmp_path_factory, first, meet, seed):
    random = np.random.default_rng(seed)
    offsets, axes = random.uniform(-0.3, 0.3, (6, 3)), random.normal(size=(6, 3))
    if meet:
        offsets[first + 1], offsets[first + 2] = 0.1 * axes[first], 0.1 * axes[first + 2]
    else:
        axes[first + 1], axes[first + 2] = axes[first], -axes[first]
    chain = chain_of(tmp_path_factory.mktemp("arm"), list(zip(offsets, axes, strict=True)))
    assert chain.has_closed_form
    for joints in random.uniform(-math.pi, math.pi, (20, 6)):
        solutions = chain.branches(pose := chain.forward(joints))
        assert_solves(chain, solutions, pose)
        assert gap(solutions, joints) < 2e-3
    for start in random.uniform(-math.pi, math.pi, (50, 6)):
        found = chain.refine(pose, start)
        assert not found.solved or gap(solutions, found.joints) < 0.01


@pytest.mark.parametrize("ends", [("l0", "tool"), ("tool", "l0")])
@pytest.mark.parametrize("arm", [UR, INDUSTRIAL, PUMA])
def test_right_angles_are_solved_though_most_are_singular(tmp_path, arm, ends):
    chain = chain_of(tmp_path, arm, ends=ends)
    for joints in itertools.product((0, math.pi / 2, math.pi, -0.7), repeat=4):
        pose = chain.forward([0.4, *joints, -1.0])
        assert_solves(chain, chain.branches(pose), pose)


@pytest.mark.parametrize("off", [0.0, 1e-9, 1e-6, 1e-4])
@pytest.mark.parametrize("arm", [UR, INDUSTRIAL])
def test_a_straight_wrist_keeps_its_own_branch_and_the_seed(tmp_path, arm, off):
    chain = chain_of(tmp_path, arm, limit=2.8)
    for joints in np.random.default_rng(0).uniform(-2.8, 2.8, (100, 6)):
        joints[4] = off
        solutions = np.array(chain.branches(pose := chain.forward(joints)))
        assert_solves(chain, solutions, pose)
        assert np.abs(solutions - joints)[:, [0, 4]].max(axis=1).min() < 1e-3
        assert chain.solve(pose, joints) == pytest.approx(joints, abs=0.02)


def test_a_wrist_on_the_waists_axis_has_four_branches(tmp_path):
    chain = chain_of(tmp_path, INDUSTRIAL)
    lean = -math.asin(0.15 / math.hypot(0.4, 0.64)) - math.atan2(0.4, 0.64)
    solutions = chain.branches(pose := chain.forward([1, lean, 0, 0.5, 1, 0]))
    assert_solves(chain, solutions, pose)
    assert len(solutions) == 4


@pytest.mark.parametrize("arm", [UR, INDUSTRIAL])
def test_rounded_files_and_poses_lose_no_branch(tmp_path, arm):
    exact, rounded = chain_of(tmp_path, arm), chain_of(tmp_path, arm, tilt=0.0003)
    assert rounded.has_closed_form
    for joints in np.random.default_rng(0).uniform(0.2, 1.3, (50, 6)):
        assert gap(rounded.branches(rounded.forward(joints)), joints) < 1e-3
        assert gap(exact.branches(exact.forward(joints).round(6)), joints) < 1e-3


def test_what_has_no_answer(tmp_path):
    chain = chain_of(tmp_path, UR)
    assert chain.solve_all(from_rpy((2, 0, 0))) == chain.solve_all(from_rpy((1e200, 0, 0))) == []
    with pytest.raises(InputError, match="rigid"):
        chain.solve_all(np.full((4, 4), np.nan))
    assert not chain_of(tmp_path, UR, tilt=0.02).has_closed_form
    assert not chain_of(tmp_path, [*UR[:4], ((0.1, 0, 0), Y), UR[5]]).has_closed_form  # five are parallel

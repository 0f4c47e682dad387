import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from thalweg import Chain, InputError, load_robot
from thalweg.geometry.transforms import from_rpy, invert
from thalweg.robot.body import load_body

QUARTER = math.pi / 2
# Each joint: kind, origin, rpy, axis, and any more XML.
SIX = [
    ("revolute", "0 0 0.1", "0 0 0", "0 0 1"),
    ("revolute", "0 0.1 0", f"0 {QUARTER} 0", "0 1 0"),
    ("revolute", "0 -0.1 0.4", "0 0 0", "0 1 0"),
    ("continuous", "0 0 0.4", f"0 {QUARTER} 0", "0 1 0"),
    ("revolute", "0 0.1 0", "0 0 0", "0 0 1"),
    ("continuous", "0 0 0.1", "0 0 0", "0 1 0"),
]
ODD = [
    ("prismatic", "0 0 0.1", "0.1 0.2 0.3", "1 1 0"),
    ("continuous", "0.1 0 0.1", "0 0 0", "0 0 -1"),
    ("fixed", "0 0.1 0.1", "1 0 0", "1 0 0"),
    ("revolute", "0 0 0.2", "0 0.4 0", "0 1 0"),
    ("revolute", "0.2 0 0", "0 0 0", "0 1 0", '<mimic joint="j3" multiplier="-0.5" offset="0.2"/>'),
    ("revolute", "0.2 0 0", "0 0 1", "1 2 3"),
]
ROUNDED = [  # a pitch arm with a sideways offset, a reversed elbow, and 1.57 for a right angle
    ("revolute", "0 0 0.1", "0 0 0.3", "0 0 -1"),
    ("revolute", "0.03 0.04 0.05", "1.57 0 0", "0 0 1"),
    ("revolute", "0.05 0.2 0", "3.14 0 0", "0 0 1"),
    ("revolute", "0.2 0 0.01", "0 0 0.5", "0 0 1"),
    ("revolute", "0.06 0.01 0", "0 1.57 0", "0 0 1"),
]
ARMS = {"six": SIX, "seven": [ODD[0], *SIX], "odd": ODD, "rounded": ROUNDED, "four": ROUNDED[:4]}


def write(path, joints):
    parts = [f'<link name="l{index}"/>' for index in range(len(joints) + 1)]
    for index, (kind, xyz, rpy, axis, *more) in enumerate(joints):
        limit = 0.4 if kind == "prismatic" else 2.9
        parts.append(
            f'<joint name="j{index}" type="{kind}"><parent link="l{index}"/><child link="l{index + 1}"/>'
            f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/><limit lower="{-limit}" upper="{limit}"/>'
            f"{''.join(more)}</joint>"
        )
    path.write_text(f'<robot name="arm">{"".join(parts)}</robot>')
    return path


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arms")
    return {name: write(folder / f"{name}.urdf", joints) for name, joints in ARMS.items()}


@pytest.fixture(scope="module")
def chains(files):
    widow = Chain(load_robot("locobot").body, "arm_base_link", "tool_link")
    return {name: Chain.from_urdf(path) for name, path in files.items()} | {"widow": widow}


def draw(chain, count, seed=0):
    low, high = np.maximum(chain.lower, -7), np.minimum(chain.upper, 7)
    return np.random.default_rng(seed).uniform(low, high, (count, len(low)))


def reaches(chain, joints, pose):
    if joints is None or (joints < chain.lower).any() or (joints > chain.upper).any():
        return False
    error = invert(pose) @ chain.forward(joints)
    return max(np.linalg.norm(error[:3, 3]), Rotation.from_matrix(error[:3, :3]).magnitude()) <= 1e-5


def test_the_widowx_at_zero_is_where_its_maker_says(chains):
    # Its LoCoBot version stands 5.825 mm lower, and the tool point is 93.575 mm beyond the last joint.
    tool = from_rpy((0, 0, 0.072 - 0.066175)) @ chains["widow"].forward(np.zeros(5)) @ from_rpy((0.093575, 0, 0))
    assert tool == pytest.approx(from_rpy((0.408575, 0, 0.31065)), abs=1e-12)


@pytest.mark.parametrize(("base", "tip"), [("l0", "l6"), ("l6", "l0"), ("l4", "l6")])
def test_forward_agrees_with_the_body_in_either_direction(files, base, tip):
    chain, body = Chain.from_urdf(files["odd"], base, tip), load_body(files["odd"])
    assert "j4" not in chain.joint_names
    for joints in draw(chain, 5):
        expected = body.transform(base, tip, dict(zip(chain.joint_names, joints, strict=True)))
        assert chain.forward(joints) == pytest.approx(expected, abs=1e-12)


@given(name=st.sampled_from(list(ARMS)), seed=st.integers(0, 1000))
def test_the_jacobian_matches_finite_differences(chains, name, seed):
    chain = chains[name]
    joints = draw(chain, 1, seed)[0]
    here, nudged = chain.forward(joints), chain.forward(joints + 1e-7 * np.eye(len(joints)))
    spins = Rotation.from_matrix(nudged[:, :3, :3] @ here[:3, :3].T).as_rotvec()
    assert chain.jacobian(joints) == pytest.approx(np.hstack([(nudged - here)[:, :3, 3], spins]).T / 1e-7, abs=1e-5)


@pytest.mark.parametrize("name", [*ARMS, "widow"])
def test_reachable_poses_are_solved_within_limits_and_repeatably(chains, name):
    chain = chains[name]
    joints = draw(chain, 300)
    joints[:60] = np.where(draw(chain, 60, 1) > 0.2, joints[:60], np.maximum(chain.lower, -7))  # against limits
    joints[60] = 0
    poses = chain.forward(joints)
    answers = chain.solve_many(poses)
    assert all(reaches(chain, answer, pose) for answer, pose in zip(answers, poses, strict=True))
    assert np.array_equal(chain.solve(poses[7]), answers[7])


@pytest.mark.parametrize("name", [*ARMS, "widow"])
@pytest.mark.parametrize("spread", [0.0, 0.1, 0.7])
def test_no_known_solution_is_nearer_to_the_seed(chains, name, spread):
    chain = chains[name]
    known = draw(chain, 30)
    seeds = known + np.random.default_rng(1).normal(0, spread, known.shape)
    answers = np.array(chain.solve_many(chain.forward(known), seeds))
    assert (np.linalg.norm(answers - seeds, axis=1) <= np.linalg.norm(known - seeds, axis=1) + 1e-3).all()


@pytest.mark.parametrize("name", ["rounded", "four", "widow"])
def test_the_closed_form_has_every_branch(chains, name):
    chain = chains[name]
    assert chain.has_closed_form
    counts = set()
    for joints in draw(chain, 100):
        branches = chain.solve_all(chain.forward(joints))
        counts.add(len(branches))
        assert np.abs(np.array(branches) - joints).max(axis=1).min() < 1e-3
    assert max(counts) == (4 if name == "widow" else 1)  # with rounded angles, only one branch is exact


def test_a_six_joint_arm_has_up_to_eight_solutions(chains):
    assert chains["six"].has_closed_form
    assert len(chains["six"].solve_all(chains["six"].forward([0.4, -1, 1.6, 0.3, 1, 0.2]))) == 8


def test_samples_are_distinct_solutions_and_the_nearest_comes_first(chains):
    chain = chains["seven"]
    seed = draw(chain, 1)[0].clip(-2, 2)
    found, is_all = chain.sample(pose := chain.forward(seed), seed, 30)
    assert not is_all
    assert len(found) > 5
    assert all(reaches(chain, joints, pose) for joints in found)
    assert found[0] == pytest.approx(seed, abs=1e-3)
    assert chain.refine(pose, seed + 0.01).joints == pytest.approx(seed, abs=0.03)


def test_a_tool_on_the_waist_axis_keeps_the_seeds_waist(chains):
    lean = -math.atan2(0.05, 0.2)
    seed = np.array([0.7, lean, -QUARTER - lean, 0, -0.2])
    assert chains["widow"].solve(chains["widow"].forward(seed), seed) == pytest.approx(seed, abs=1e-4)


@pytest.mark.parametrize("name", ["six", "widow"])
def test_a_position_alone_or_with_a_direction(chains, name):
    chain = chains[name]
    for pose in chain.forward(draw(chain, 30)):
        assert chain.forward(chain.solve(pose[:3, 3]))[:3, 3] == pytest.approx(pose[:3, 3], abs=1e-5)
        pointed = chain.forward(chain.solve(pose[:3, 3], direction=2 * pose[:3, 0], axis=(1, 0, 0)))
        assert pointed[:3, [0, 3]] == pytest.approx(pose[:3, [0, 3]], abs=1e-5)


@pytest.mark.parametrize("method", ["damped", "newton", "gradient"])
def test_each_iteration_converges(chains, method):
    chain = chains["widow"]
    for pose in chain.forward(draw(chain, 5)):
        assert reaches(chain, chain.solve(pose, method=method), pose)


def test_an_unreachable_target_gives_none_and_the_best_try(chains):
    chain, far = chains["widow"], (2, 0, 0.104825)
    assert chain.solve(far) is None
    assert chain.attempt(far).position_error == pytest.approx(2 - math.hypot(0.05, 0.2) - 0.265, abs=2e-3)
    assert chain.solve(from_rpy((0.3, 0, 0.2), (0, 0, 0.01))) is None  # five joints cannot yaw the tool
    assert chain.solve(from_rpy((1e200, 0, 0))) is None


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((np.full((4, 4), np.nan),), {}, "rigid"),
        ((from_rpy((0.3, 0, 0.2)).T,), {}, "rigid"),
        ((np.diag([1, 1, -1, 1]),), {}, "rigid"),
        (([1, 2],), {}, "4x4"),
        (([0, 0, np.inf],), {}, "finite"),
        (([0, 0, 1], [0, 0]), {}, "waist, shoulder"),
        (([0, 0, 1],), {"direction": (0, 0, 0)}, "not zero"),
        (([0, 0, 1],), {"method": "newtn"}, "did you mean 'newton'"),
    ],
)
def test_bad_questions_are_refused(chains, arguments, options, message):
    with pytest.raises(InputError, match=message):
        chains["widow"].solve(*arguments, **options)


def test_chains_that_cannot_be_solved_are_refused(tmp_path, files):
    with pytest.raises(InputError, match="choose from l0, l1"):
        Chain.from_urdf(files["six"], tip="hand")
    with pytest.raises(InputError, match="no joint moves"):
        Chain.from_urdf(files["odd"], "l2", "l3")
    with pytest.raises(InputError, match="is floating"):
        Chain.from_urdf(write(tmp_path / "a.urdf", [("floating", *SIX[0][1:]), *SIX]))
    with pytest.raises(InputError, match="no free joint"):
        Chain.from_urdf(write(tmp_path / "a.urdf", [(*SIX[0], '<mimic joint="j0"/>')]))

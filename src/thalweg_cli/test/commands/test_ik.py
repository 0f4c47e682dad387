import json
from pathlib import Path

import numpy as np
import pytest

from thalweg import Chain
from thalweg.geometry.transforms import to_quaternion
from thalweg_cli.main import execute

LOCOBOT = Path(__file__).parents[4] / "description" / "locobot.urdf.xacro"


@pytest.fixture
def ik(capsys):
    return lambda options, file=LOCOBOT: (execute(["ik", *options.split(), str(file)]), *capsys.readouterr())


def test_a_full_pose_with_negative_numbers_and_a_seed(ik):
    joints = [-2.0, -0.3, 0.4, -0.5, 1.0]
    pose = Chain.from_urdf(LOCOBOT, tip="camera_link").forward(joints)
    numbers = " ".join(f"{value:.6f}" for value in (*pose[:3, 3], *to_quaternion(pose)))
    status, out, _ = ik(f"--json --tip camera_link --seed -2 -0.2 0.3 -0.5 1 --pose {numbers}")
    assert status == 0
    assert list(json.loads(out)["joints"].values()) == pytest.approx(joints, abs=1e-4)


def test_a_position_and_direction(ik):
    status, out, _ = ik("--tip tool_link --base arm_base_link --pose 0.2 0 0.1 --direction 0 0 -1 --axis 1 0 0")
    pitches = [float(line.split()[1]) for line in out.splitlines()[1:4]]
    assert (status, np.sin(sum(pitches))) == (0, pytest.approx(1))


def test_an_unreachable_pose_says_how_far_off_the_best_try_was(ik):
    status, out, err = ik("--tip tool_link --base arm_base_link --pose 1 0 0.104825 --json")
    assert (status, json.loads(out)["position_error"]) == (1, pytest.approx(0.529, abs=1e-3))
    assert "0.529 m off" in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tip camera --pose 0 0 0", "choose from arm_base_link"),
        ("--tip tool_link --base floor --pose 0 0 0", "choose from arm_base_link"),
        ("--pose 0 0 0", "camera_optical_frame"),
        ("--tip tool_link --pose 0 0 0 1", "X Y Z QX"),
        ("--tip tool_link --pose 0 0 nan", "X Y Z QX"),
        ("--tip tool_link --pose 0 0 0 0 0 0 0", "quaternion is zero"),
    ],
)
def test_bad_input_gets_one_line(ik, options, message):
    status, out, err = ik(options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_broken_urdf_lists_the_links(ik, tmp_path):
    joint = '<joint name="j" type="fixed"><parent link="a"/><child link="c"/></joint>'
    (tmp_path / "a.urdf").write_text(f'<robot><link name="a"/><link name="b"/>{joint}</robot>')
    status, _, err = ik("--tip b --pose 0 0 0", tmp_path / "a.urdf")
    assert (status, "choose from a, b" in err) == (2, True)

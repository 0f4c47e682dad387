import math

import pytest

from thalweg import InputError
from thalweg.robot.body import load_body

URDF = """<robot name="r"><link name="a"/><link name="b"/><link name="c"/>
<joint name="turn" type="revolute"><parent link="a"/><child link="b"/><origin xyz="1 0 0"/><axis xyz="0 0 2"/>
<limit lower="-2" upper="2"/></joint>
<joint name="slide" type="prismatic"><parent link="b"/><child link="c"/><limit upper="9"/>
<mimic joint="turn" multiplier="2" offset="1"/></joint></robot>"""


def test_transforms_follow_joints_and_mimics(tmp_path):
    (tmp_path / "r.urdf").write_text(URDF)
    pose = load_body(tmp_path / "r.urdf").transform("a", "c", {"turn": math.pi / 2})
    assert pose[:3, 3] == pytest.approx((1, math.pi + 1, 0))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<child link="b"/>', '<child link="bb"/>', "joint turn: child: no link 'bb'.*a, b, c"),
        ('type="revolute"', 'type="revolut"', "did you mean 'revolute'"),
        ('xyz="1 0 0"', 'xyz="1 0"', "line 2: origin xyz"),
        ('lower="-2"', 'lower="3"', "swap"),
        ('<link name="c"/>', '<link name="c"/><link name="d"/>', "found: a, d"),
        ('<parent link="a"/>', '<parent link="c"/>', "loop"),
        ('<child link="c"/>', '<child link="b"/>', "second parent"),
        ('mimic joint="turn"', 'mimic joint="x"', "mimics no joint"),
    ],
)
def test_a_broken_urdf_names_the_fault(tmp_path, old, new, message):
    (tmp_path / "r.urdf").write_text(URDF.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_body(tmp_path / "r.urdf")

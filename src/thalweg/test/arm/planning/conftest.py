import numpy as np
import pytest

from thalweg import ArmPlanner, Box
from thalweg.geometry.transforms import from_rpy

# Six joints whose links are spheres, with a finger and a link that mimics the elbow.
JOINTS = [
    ("slide", "prismatic", "base", "0 0 0.05", "0 1 0", 0.1, 0),
    ("waist", "continuous", "slide", "0 0 0.1", "0 0 1", 0, 0.1),
    ("shoulder", "revolute", "waist", "0.02 0 0.1", "0 1 0", 2.0, 0.3),
    ("elbow", "revolute", "shoulder", "0 0 0.3", "0 -1 0", 2.9, 0.3),
    ("wrist", "revolute", "elbow", "0 0.01 0.3", "0 1 0", 2.0, 0.05),
    ("hand", "revolute", "wrist", "0 0 0.08", "0 0 1", 3.0, 0.05),
    ("finger", "prismatic", "hand", "0 0 0.08", "1 0 0", 0.05, 0),
    ("strut", "revolute", "waist", "0 -0.15 0", "0 1 0", 9.0, 0.05),
]


@pytest.fixture(scope="session")
def urdf(tmp_path_factory):
    parts = ['<link name="base"><collision><geometry><sphere radius="0.08"/></geometry></collision></link>']
    for name, kind, parent, origin, axis, limit, length in JOINTS:
        spheres = (
            f'<collision><origin xyz="0 0 {z}"/><geometry><sphere radius="0.025"/></geometry></collision>'
            for z in np.arange(0, length + 0.001, 0.05)
        )
        mimic = '<mimic joint="elbow" multiplier="-1.5" offset="0.2"/>' * (name == "strut")
        parts.append(
            f'<link name="{name}">{"".join(spheres)}</link><joint name="{name}" type="{kind}"><parent link="{parent}"/>'
            f'<child link="{name}"/><origin xyz="{origin}"/><axis xyz="{axis}"/>{mimic}'
            f'<limit lower="{-limit}" upper="{limit}" velocity="2"/></joint>'
        )
    path = tmp_path_factory.mktemp("arm") / "arm.urdf"
    path.write_text(f'<robot name="arm">{"".join(parts)}</robot>')
    return path


@pytest.fixture(scope="session")
def planner(urdf):
    return ArmPlanner.from_urdf(urdf, tip="hand")


@pytest.fixture(scope="session")
def wall():
    """A sheet of no thickness, which stands between `ends`."""
    return Box((0.6, 0, 0.7), from_rpy((0.55, 0, 0.3)), name="wall")


@pytest.fixture
def ends():
    return np.array([[0, -1.0, 1.0, -0.6, 0.3, 0], [0, 1.0, 1.0, -0.6, 0.3, 1]])

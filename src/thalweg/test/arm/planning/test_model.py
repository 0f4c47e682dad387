import numpy as np
import pytest
import trimesh

from thalweg import ArmPlanner, Box, Cylinder, InputError
from thalweg.arm.planning import covers
from thalweg.arm.planning.surfaces import shapes_of
from thalweg.geometry.transforms import from_rpy, invert, moved

MESH = '<collision><geometry><mesh filename="{}" scale="{}"/></geometry></collision>'


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def arm_with(folder, shapes, **options):
    (folder / "a.urdf").write_text(
        f'<robot name="a"><link name="base"/><link name="arm">{shapes}</link><link name="tip"/>'
        '<joint name="j" type="continuous"><parent link="base"/><child link="arm"/></joint><joint name="t" '
        'type="fixed"><parent link="arm"/><child link="tip"/><origin xyz="0.2 0 0"/></joint></robot>'
    )
    return ArmPlanner.from_urdf(folder / "a.urdf", **options)


def outside(points, spheres):
    return (np.linalg.norm(points[:, None] - spheres[:, :3], axis=2) - spheres[:, 3]).min(axis=1)


@pytest.mark.parametrize("size", [(0.05, 0.08, 0.3), (0.1, 0.1, 0.0), (0.01, 0.01, 0.01)])
def test_a_box_is_covered_closely(size):
    pose, random = from_rpy((0.1, 0, 0.2), (0.3, 0.2, 1)), np.random.default_rng(0)
    spheres = covers.cover(shapes_of(Box(size, pose)))
    points = random.uniform(-0.7, 0.7, (5000, 3)).clip(-0.5, 0.5) * size
    assert outside(moved(pose, points), spheres).max() <= 0
    beyond = np.abs(moved(invert(pose), spheres[:, :3])) + spheres[:, 3:] - np.array(size) / 2
    assert beyond.max() < (0.05 * max(*size, 0.07) if min(size) else 0.01)


def test_a_cylinders_rim_is_covered_and_the_cover_is_kept(tmp_path, monkeypatch):
    shapes, angles = shapes_of(Cylinder(0.04, 0.1)), np.linspace(0, 7, 1000)
    spheres = covers.cover(shapes)
    assert (
        outside(np.column_stack([0.04 * np.cos(angles), 0.04 * np.sin(angles), 0 * angles + 0.05]), spheres).max() <= 0
    )
    with monkeypatch.context() as patch:
        patch.delattr(covers, "_fit")
        assert np.array_equal(covers.cover(shapes), spheres)
    next(tmp_path.rglob("*.npy")).write_text("cut short")
    assert np.array_equal(covers.cover(shapes), spheres)


@pytest.mark.parametrize("kind", ["stl", "OBJ", "dae"])
def test_a_fork_with_a_hole_keeps_its_gap_in_any_format(tmp_path, kind):
    prongs = [trimesh.creation.box((10, 10, 60), from_rpy((x, 0, 0))) for x in (-20, 20)]
    fork = trimesh.util.concatenate([*prongs, trimesh.creation.box((50, 10, 10), from_rpy((0, 0, -30)))])
    fork.update_faces(np.arange(1, len(fork.faces)))
    data = fork.export(file_type=kind.lower())
    if kind == "dae":
        data = data.replace(b"<up_axis>", b'<unit meter="0.001" name="mm"/><up_axis>')
    (tmp_path / f"fork.{kind}").write_bytes(data if isinstance(data, bytes) else data.encode())
    scale = "1 1 1" if kind == "dae" else "0.001 0.001 0.001"
    spheres = arm_with(tmp_path, MESH.format(f"package://{tmp_path.name}/fork.{kind}", scale)).spheres([0])["arm"]
    assert outside(trimesh.sample.sample_surface(fork, 2000, seed=0)[0] / 1000, spheres).max() <= 0
    assert outside(np.array([[0, 0, 0.01]]), spheres) > 0.011


def test_meshes_that_cannot_be_used(tmp_path):
    with pytest.raises(InputError, match=r"link arm: mesh gone\.stl: .*link radius"):
        arm_with(tmp_path, MESH.format("gone.stl", "1 1 1"))
    with pytest.warns(UserWarning, match="rods stand in for the missing meshes of arm"):
        rod = arm_with(tmp_path, MESH.format("gone.stl", "1 1 1"), link_radius=0.03).spheres([0])["arm"]
    assert outside(np.linspace((0, 0.03, 0), (0.2, 0.03, 0)), rod).max() <= 0
    trimesh.creation.box((100, 100, 100)).export(tmp_path / "mm.stl")
    (tmp_path / "bad.stl").write_text("not a mesh")
    for name, words in (("mm.stl", "millimetres"), ("bad.stl", "export it again")):
        with pytest.raises(InputError, match=words):
            arm_with(tmp_path, MESH.format(name, "1 1 1"))
    with pytest.raises(InputError, match="no moving link has a shape"):
        arm_with(tmp_path, "")
    drawn = arm_with(tmp_path, '<visual><geometry><sphere radius="0.1"/></geometry></visual>')
    assert drawn.spheres([0])["arm"].tolist() == [[0, 0, 0, 0.1]]


def test_pairs_come_from_sampling_or_from_an_srdf(planner, urdf, tmp_path):
    def pairs_by(*lines):
        (tmp_path / "a.srdf").write_text(f'<robot name="arm">{"".join(lines)}</robot>')
        return set(map(frozenset, ArmPlanner.from_urdf(urdf, tip="hand", srdf=tmp_path / "a.srdf").pairs))

    sampled = set(map(frozenset, planner.pairs))
    assert {"hand", "base"} in sampled
    assert {"elbow", "wrist"} not in sampled
    with pytest.warns(UserWarning, match="always overlap: .*elbow and wrist"):
        assert {"hand", "base"} not in pairs_by('<disable_collisions link1="base" link2="hand"/>')
    with pytest.warns(UserWarning, match="has no link tail|always overlap"):
        pairs = pairs_by(
            '<disable_default_collisions link="base"/><enable_collisions link1="hand" link2="base"/>',
            '<disable_collisions link1="tail" link2="hand"/>',
        )
    assert [pair for pair in pairs if "base" in pair] == [{"hand", "base"}]
    with pytest.raises(InputError, match="this robot's SRDF"):
        pairs_by('<disable_collisions link1="a" link2="b"/>')
    with pytest.raises(InputError, match="not an SRDF"):
        ArmPlanner.from_urdf(urdf, tip="hand", srdf=urdf)

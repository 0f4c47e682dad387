import json
from pathlib import Path

import numpy as np
import pytest

from thalweg import ArmPlanner, Cylinder
from thalweg_cli.main import execute

LOCOBOT = Path(__file__).parents[4] / "description" / "locobot.urdf.xacro"
ENDS = "--start -1 0.4 0 0 0 --goal 1 0.4 0 0 0"
SCENE = """world:
  collision_objects:
    - id: post
      primitives: [{type: cylinder, dimensions: [0.4, 0.03]}]
      primitive_poses: [{position: {x: 0.35, y: 0, z: 0.2}, orientation: [0, 0, 0, 1]}]
"""


@pytest.fixture
def reach(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scene.yaml").write_text(SCENE)
    Path("post.csv").write_text("x;y;z\n" + "\n".join(f"0,35;0;0,{z:02}" for z in range(41)))
    return lambda words: (execute(["reach", str(LOCOBOT), "--tip", "tool_link", *words.split()]), *capsys.readouterr())


@pytest.mark.parametrize("post", ["--cylinder 0.03 0.4 0.35 0 0.2", "--scene scene.yaml", "--points post.csv"])
def test_a_path_goes_round_a_post_however_it_is_given(reach, post):
    status, out, _ = reach(f"{ENDS} {post} --speed 0.5 --json")
    result = json.loads(out)
    assert (status, len(result["path"]) > 2) == (0, True)
    assert np.abs(result["trajectory"]["velocities"]).max() == pytest.approx(0.5)
    core = Cylinder(0.001, 0.4, (0.35, 0, 0.2))
    assert ArmPlanner.from_urdf(LOCOBOT, tip="tool_link").contact(result["path"], [core]) is None


def test_a_straight_move_is_drawn_and_so_is_a_failure(reach):
    assert reach("--start 0 0 0 0 0 --pose 0.3 0 0.3 --straight --plot a.png")[0] == 0
    status, out, err = reach("--start 0 0 0 0 0 --pose 0 0.3 0.3 --sphere 0.05 0 0.3 0.3 --plot b.png --json")
    assert (status, json.loads(out)["error_code"]) == (1, 9603)
    assert "touches obstacle 0" in err
    assert min(Path(name).stat().st_size for name in ("a.png", "b.png")) > 20_000


@pytest.mark.parametrize(
    ("words", "change", "message"),
    [
        ("--start 0 0 0 0 0", ("", ""), "give either it or --pose"),
        (f"{ENDS} --box 1 1 1", ("", ""), "give L W H X Y Z"),
        (f"{ENDS} --straight", ("", ""), "goes with --pose"),
        (f"{ENDS} --scene scene.yaml", ("cylinder", "cone"), "collision_objects[0]: type"),
        (f"{ENDS} --scene scene.yaml", ("id: post", "meshes: [1]"), "has meshes"),
        (f"{ENDS} --scene scene.yaml", ("id: post", "header: {frame_id: map}"), "is 'map'"),
        (f"{ENDS} --scene scene.yaml", ("x: 0.35,", ""), "not a collision object"),
    ],
)
def test_wrong_input(reach, words, change, message):
    Path("scene.yaml").write_text(SCENE.replace(*change))
    status, _, err = reach(words)
    assert (status, message in err) == (2, True), err


def test_a_point_that_lacks_a_coordinate_is_refused_and_not_dropped(reach):
    Path("gap.csv").write_text("x,y,z\n0.35,0,0.1\nnan,nan,nan\n0.35,,0.2\n")
    status, _, err = reach(f"{ENDS} --points gap.csv")
    assert (status, "gap.csv: point 3, y: has no number" in err) == (2, True)

import json

import numpy as np
import pytest
from PIL import Image

from thalweg import Grid, Pose, save_map
from thalweg_cli.main import execute


@pytest.fixture
def plan(tmp_path, capsys, monkeypatch):
    """Runs the command on two rooms with a door 0.65 m wide between its jambs' centres."""
    cells = np.zeros((80, 120), dtype=np.int8)
    cells[:34, 60] = cells[46:, 60] = 100
    save_map(Grid(cells, 0.05, Pose(-3, -2, 0)), tmp_path / "rooms.yaml")
    monkeypatch.chdir(tmp_path)

    def run(options, file="rooms.yaml"):
        return execute(["plan", file, "--start", "-2", "-1", *options.split()]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("planner", ["voronoi", "astar"])
def test_json_holds_the_path_and_its_figures(plan, planner):
    status, out, _ = plan(f"--goal 2 -1 --radius 0.25 --planner {planner} --json")
    result = json.loads(out)
    assert (status, result["path"][0], result["path"][-1]) == (0, [-2, -1], [2, -1])
    assert result["length"] == pytest.approx(np.hypot(*np.diff(result["path"], axis=0).T).sum())
    assert result["min_clearance"] == pytest.approx(0.315, abs=0.016)
    assert result["seconds"] > 0


@pytest.mark.parametrize(("radius", "expected"), [(0.25, 0), (0.4, 1)])
def test_the_plot_shows_the_path_or_the_gap(plan, radius, expected):
    assert plan(f"--goal 2 -1 --radius {radius} --plot plan.png")[0] == expected
    pixels = np.asarray(Image.open("plan.png").convert("RGB"))
    assert (pixels == (0xD5, 0x5E, 0x00)).all(axis=2).sum() > 200


@pytest.mark.parametrize(
    ("options", "expected", "words"),
    [
        ("--goal 2 -1 --radius 0.4", 1, "is 0.65 m wide"),
        ("--goal 0.02 -1 --radius 0.25", 1, "inside an obstacle"),
        ("--goal 2 -1 --radius -1", 2, "radius"),
        ("--goal nan -1 --radius 0.2", 2, "goal"),
        ("--goal 2 -1 --radius 0.2 --planner vornoi", 2, "did you mean 'voronoi'"),
        ("--goal 2 -1 --radius 0.2 --plot plan.txt", 2, ".png"),
    ],
)
def test_a_failure_is_one_line_and_a_status(plan, options, expected, words):
    status, out, err = plan(options)
    assert (status, out, err.count("\n"), words in err) == (expected, "", 1, True)


def test_the_image_given_for_the_map_is_pointed_out(plan):
    status, _, err = plan("--goal 2 -1 --radius 0.2", "rooms.pgm")
    assert (status, "YAML" in err) == (2, True)

import json

import pytest

from thalweg import load_robot
from thalweg.control.controller import make_controller
from thalweg.files.bag import read_bag
from thalweg_cli.main import execute


@pytest.mark.parametrize("name", ["omni", "mecanum"])
def test_a_recorded_step_test_gives_the_robots_model_back(tmp_path, capsys, name):
    bag, out = str(tmp_path / "steps"), tmp_path / "mine.yaml"
    assert execute(["run", "identify", "--robot", name, "--record", bag]) == 0
    assert execute(["run", "identify", "--record", bag]) == 2, "a bag is never overwritten"
    assert len(next(read_bag(bag, ["LaserScan"])).content.ranges) == 720
    capsys.readouterr()
    options = ["--robot", "mecanum", "--out", str(out), "--plot", str(tmp_path / "fit.png"), "--json"]
    assert execute(["identify", bag, *options]) == 0
    assert json.loads(capsys.readouterr().out)["axes"].keys() == {"x", "y", "yaw"}
    fitted, truth = load_robot(out), load_robot(name).drive
    assert fitted.drive.gain == pytest.approx(truth.gain, rel=0.02)
    assert fitted.drive.time_constant == pytest.approx(truth.time_constant, rel=0.05)
    assert fitted.drive.delay == pytest.approx(truth.delay, abs=0.015)
    assert make_controller("pid", fitted).robot.gains["pid"]["position_gains"][0] > 0
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("response", "words"), [(lambda u, k: -u, "against"), (lambda u, k: k % 3, "does not follow")])
def test_a_response_that_makes_no_sense_writes_no_robot(tmp_path, capsys, response, words):
    rows = (f"{k / 10},{k // 20 % 2},{response(k // 20 % 2, k)}" for k in range(100))
    (tmp_path / "log.csv").write_text("\n".join(["t,cmd_vx,vx", *rows]))
    assert execute(["identify", str(tmp_path / "log.csv"), "--robot", "omni", "--out", str(tmp_path / "r.yaml")]) == 2
    assert (words in capsys.readouterr().err, (tmp_path / "r.yaml").exists()) == (True, False)


@pytest.mark.parametrize(("name", "start"), [("fit.PDF", b"%PDF"), ("fit", b"\x89PNG")])
def test_a_plot_has_the_format_of_its_name(tmp_path, name, start):
    rows = (f"{k / 10},{k // 20 % 2},{max(k - 2, 0) // 20 % 2}" for k in range(100))
    (tmp_path / "log.csv").write_text("\n".join(["t,cmd_vx,vx", *rows]))
    assert execute(["identify", str(tmp_path / "log.csv"), "--plot", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(start)

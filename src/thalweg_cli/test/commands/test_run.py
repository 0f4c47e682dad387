import json
import math

import pytest

from thalweg_cli.main import execute


def test_json_is_one_object_with_the_documented_keys(capsys, tmp_path):
    (tmp_path / "open.sdf").write_text("<sdf><world/></sdf>")
    place = ["--world", str(tmp_path / "open.sdf"), "--start", "-1", "-2", "-0.5", "--goal", "-0.2", "-2.5"]
    assert execute(["run", *place, "--robot", "jackal", "--report", str(tmp_path / "r.html"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert {"success", "reason", "sim_seconds", "wall_seconds", "contacts", "trajectory", "metrics"} <= result.keys()
    assert result["trajectory"][0] == [0, -1, -2, -0.5]
    assert math.dist(result["trajectory"][-1][1:3], (-0.2, -2.5)) == pytest.approx(result["metrics"]["goal_distance"])
    assert "Succeeded" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("run dmeo", 2, "did you mean 'demo'"),
        ("run absent.yaml", 2, "absent.yaml: no such file"),
        ("run --world absent.sdf --goal 1 1", 2, "absent.sdf: no such file"),
        ("run --world flat", 2, "add --goal"),
        ("run --robot nobot", 2, "unknown robot"),
        ("run --controller nope", 2, "unknown controller"),
        ("run --goal 1", 2, "--goal"),
        ("run --goal nan 1", 2, "finite"),
        ("run --seed -1", 2, "--seed"),
        ("run --report absent/r.html", 2, "folder does not exist"),
        ("run --goal 6.05 2.5", 1, "not on free floor"),
        ("rn", 2, "did you mean 'run'"),
        ("bench nothing", 2, "unknown suite"),
    ],
)
def test_a_fault_is_one_line_and_its_exit_status(capsys, arguments, status, words):
    assert execute([*arguments.split(), "--json"]) == status
    out, err = capsys.readouterr()
    assert (len(err.splitlines()), words in err) == (1, True), err
    assert json.loads(out)["success"] is False


def test_scenarios_lists_files_that_can_be_copied(capsys):
    assert execute(["scenarios", "--json"]) == 0
    demo = next(row for row in json.loads(capsys.readouterr().out)["scenarios"] if row["name"] == "demo")
    assert (demo["robot"], demo["file"].endswith("demo.yaml")) == ("locobot", True)


def test_a_run_that_never_begins_leaves_no_bag_in_the_way_of_the_next(capsys, tmp_path):
    assert execute(["run", "--start", "5.9", "2.5", "0", "--goal", "4", "3", "--record", str(tmp_path / "bag")]) == 2
    assert "does not fit" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_barn_world_that_is_not_there_is_refused(capsys, tmp_path):
    (tmp_path / "world_6.world").touch()
    assert execute(["bench", "barn", "--data", str(tmp_path), "--only", "world_66"]) == 2
    assert "did you mean 'world_6'" in capsys.readouterr().err


def test_a_route_of_a_places_file_is_driven(capsys, tmp_path):
    (tmp_path / "p.yaml").write_text("version: 1\nplaces: {a: [8.2, 1.6, 0], b: [8.8, 1.6, 0]}\nroutes: {r: [a, b]}\n")
    assert execute(["run", "--start", "7.6", "1.6", "0", "--visit", str(tmp_path / "p.yaml"), "r", "--json"]) == 0
    assert math.dist(json.loads(capsys.readouterr().out)["trajectory"][-1][1:3], (8.8, 1.6)) < 0.25

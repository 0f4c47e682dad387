import json

from PIL import Image

from thalweg.files.assets import asset_root
from thalweg_cli.main import execute

BODY = str(asset_root() / "description" / "jackal.urdf.xacro")


def test_a_drafted_robot_drives_and_its_recording_passes_the_check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.yaml").write_text("mine")
    assert execute(["init", BODY, "--out", "r.yaml", "--json"]) == 0
    assert "limits.speed" in json.loads(capsys.readouterr().out)["guesses"]
    assert ((tmp_path / "r.yaml.bak").read_text(), Image.open("r.png").width) == ("mine", 700)
    assert execute(["run", "--robot", "r.yaml", "--goal", "6.2", "1.6", "--record", "bag"]) == 0
    assert execute(["check", "bag", "--robot", "r.yaml"]) == 0
    sound = (tmp_path / "r.yaml").read_text()
    (tmp_path / "r.yaml").write_text(sound.replace("rate: 5 ", "rate: 9 ") + "topics: {stamped: true}\n")
    capsys.readouterr()
    assert execute(["check", "bag", "--robot", "r.yaml", "--out", "new.yaml", "--json"]) == 1
    assert [one["subject"] for one in json.loads(capsys.readouterr().out)["findings"]] == [
        "topics.stamped",
        "lidar.rate",
    ]
    assert execute(["check", "bag", "--robot", "new.yaml"]) == 0
    assert (tmp_path / "new.yaml").read_text().count("GUESS") == sound.count("GUESS") - 1


def test_wrong_arguments_write_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for arguments in (
        [BODY, "--out", "r.urdf"],
        [BODY, "--out", "r.yaml", "--xacro", "a=1"],
        ["gone", "--out", "r.yaml"],
    ):
        assert execute(["init", *arguments]) == 2
    assert (len(capsys.readouterr().err.splitlines()), list(tmp_path.iterdir())) == (3, [])

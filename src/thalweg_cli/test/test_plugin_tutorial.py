import re
import shlex
from pathlib import Path

from thalweg_cli.main import execute

PAGE = (Path(__file__).resolve().parents[3] / "docs" / "plugins.md").read_text()


def test_the_tutorial_drives_the_robot_to_its_goal(tmp_path, monkeypatch, capsys):
    (tmp_path / "my_plugins.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.S)[1])
    monkeypatch.syspath_prepend(tmp_path)
    assert execute(shlex.split(re.search(r"```sh\n.*? thalweg (.*)", PAGE)[1])) == 0
    assert "arrived" in capsys.readouterr().out

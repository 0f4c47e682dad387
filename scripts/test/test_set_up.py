import importlib
from pathlib import Path


def test_installing_nav2_builds_its_plugins_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    workspace, builds = object.__new__(importlib.import_module("set_up").Workspace), []
    workspace.folder = tmp_path
    workspace._colcon = lambda *given: builds.append(given[-1][given[-1].index("--packages-select") + 1 :])
    workspace._build_sources("underlay")
    workspace._build_sources("underlay")
    index = tmp_path / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    (index / "nav2_core").touch()
    workspace._build_sources("underlay")
    assert "thalweg_nav2" in builds[0]
    assert builds[1:] == [["thalweg_nav2"]]

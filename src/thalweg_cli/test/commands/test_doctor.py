import json
import sys

from thalweg_cli.commands.doctor import _gazebo, _libraries
from thalweg_cli.main import execute


def test_a_sound_installation_passes(capsys):
    assert execute(["doctor", "--json"]) == 0
    checks = json.loads(capsys.readouterr().out)["checks"]
    assert {checks[name]["status"] for name in ("libraries", "assets", "compiler", "camera")} == {"ok"}


def test_a_missing_opengl_is_named_with_its_cure(capsys, monkeypatch):
    monkeypatch.setenv("MUJOCO_GL", "nothing")
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert execute(["doctor"]) == 1
    line = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("camera"))
    assert "broken" in line
    assert "apt-get install" in line


def test_gazebo_is_optional_and_its_package_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    status, detail = _gazebo()
    assert (status, "ros-jazzy-ros-gz" in detail) == ("absent", True)


def test_a_library_that_rosdep_does_not_install_is_missed(monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags", None)
    status, detail = _libraries()
    assert (status, "cannot import rosbags" in detail) == ("broken", True)

import json
import subprocess
import sys
import sysconfig

from thalweg_cli.commands import doctor
from thalweg_cli.commands.doctor import _gazebo, _launch, _libraries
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


def test_ubuntus_coverage_is_named_with_its_remedy_and_hides_no_name(tmp_path, monkeypatch):
    (tmp_path / "coverage.py").write_text(
        "import types as _t\ntypes, CoveragePlugin, FileTracer = _t.ModuleType('coverage.types'), object, object\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    report = subprocess.run([sys.executable, "-m", "thalweg_cli", "doctor"], capture_output=True, text=True)
    (broken,) = (line for line in report.stdout.splitlines() if "broken" in line)
    assert "pip install 'coverage>=7.6.1'" in broken
    example = subprocess.run([sys.executable, "-c", "from thalweg import VoronoiPlanner"], capture_output=True)
    assert b"thalweg doctor" in example.stderr.splitlines()[-1]


def test_a_ros2_outside_the_venv_is_named_with_its_remedy(tmp_path, monkeypatch):
    (tmp_path / "share" / "thalweg_bringup").mkdir(parents=True)
    (tmp_path / "ros2").write_text(f"#!/bin/sh\nexec {sys.executable} -I -S -c 'import pydantic'\n")
    (tmp_path / "ros2").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    status, detail = _launch()
    assert (status, f"export PYTHONPATH={sysconfig.get_path('purelib')}:" in detail) == ("broken", True)


def test_an_open_network_and_another_users_shared_memory_are_pointed_out(tmp_path, monkeypatch):
    (tmp_path / "fastrtps_port7411").touch()
    monkeypatch.setattr(doctor, "SHARED_MEMORY", tmp_path)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    assert "other computers" in doctor._network().detail
    assert "UDPv4" not in doctor._network().detail
    monkeypatch.setattr(doctor.os, "access", lambda *_: False)
    assert "FASTDDS_BUILTIN_TRANSPORTS=UDPv4" in doctor._network().detail

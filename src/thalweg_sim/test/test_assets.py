"""The bundled bodies and worlds, checked by the parsers that ROS and Gazebo use."""

import shutil
import subprocess

import pytest

from thalweg import load_robot
from thalweg.files.assets import asset_root, bundled
from thalweg.files.xacro_file import expand_xacro
from thalweg_sim.gazebo.robot import write_robot
from thalweg_sim.gazebo.sdf import to_text
from thalweg_sim.gazebo.staging import write_files
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

CHECKER = """
#include <iostream>
#include <sdf/sdf.hh>
int main(int, char ** argv) {
  sdf::addURIPath("model://", argv[1]);
  sdf::Root root;
  const auto errors = root.Load(argv[2]);
  for (const auto & error : errors) std::cerr << error << "\\n";
  return !errors.empty();
}
"""


@pytest.fixture(scope="module")
def check_sdf(tmp_path_factory):
    for package in ("sdformat14", "sdformat12") if shutil.which("pkg-config") else ():
        flags = subprocess.run(["pkg-config", "--cflags", "--libs", package], capture_output=True, text=True)
        if flags.returncode == 0:
            break
    else:
        pytest.skip("sdformat is not installed (libsdformat-dev)")
    program = tmp_path_factory.mktemp("sdformat") / "check"
    compiler = ["c++", "-std=c++17", "-x", "c++", "-", "-o", program, *flags.stdout.split()]
    subprocess.run(compiler, input=CHECKER, text=True, check=True)
    models = asset_root() / "worlds" / "models"
    return lambda path: subprocess.run([program, models, path], capture_output=True, text=True)


@pytest.fixture(params=bundled("params/robots", ".yaml"))
def urdf(request, tmp_path):
    (tmp_path / "body.urdf").write_text(expand_xacro(load_robot(request.param).body.source))
    return tmp_path / "body.urdf"


def test_bodies_pass_check_urdf(urdf):
    if not shutil.which("check_urdf"):
        pytest.skip("check_urdf is not installed (liburdfdom-tools)")
    checked = subprocess.run(["check_urdf", urdf], capture_output=True, text=True)
    assert (checked.returncode, checked.stderr) == (0, "")


def test_bodies_convert_to_sdf(check_sdf, urdf):
    checked = check_sdf(urdf)
    assert checked.returncode == 0, checked.stderr


@pytest.mark.parametrize(
    "path", sorted((asset_root() / "worlds").rglob("*.sdf")), ids=lambda path: path.parent.name + path.stem
)
def test_worlds_and_models_pass_sdformat(check_sdf, path):
    checked = check_sdf(path)
    assert (checked.returncode, checked.stderr) == (0, "")


def test_sdformat_refuses_a_broken_world(check_sdf, tmp_path):
    (tmp_path / "w.sdf").write_text("<sdf version='1.9'><world name='w'><model name='m'/></world></sdf>")
    assert check_sdf(tmp_path / "w.sdf").returncode == 1


@pytest.mark.parametrize("name", bundled("params/scenarios", ".yaml"))
def test_every_scenario_opens_and_varies_by_seed(name):
    first, second = (prepare_trial(load_scenario(name), seed) for seed in (0, 1))
    assert first.start != second.start or first.truth.faults != second.truth.faults  # one starts on its dock
    assert not first.simulator().is_touching


@pytest.mark.parametrize("robot", bundled("params/robots", ".yaml"))
def test_robots_as_written_for_gazebo_pass_sdformat(check_sdf, robot, tmp_path):
    (tmp_path / "robot.sdf").write_text(to_text(write_robot(load_robot(robot))))
    checked = check_sdf(tmp_path / "robot.sdf")
    assert checked.returncode == 0, checked.stderr


@pytest.mark.parametrize("name", ["demo", "lock-chase"])
def test_worlds_as_written_for_gazebo_pass_sdformat(check_sdf, name, tmp_path):
    checked = check_sdf(write_files(prepare_trial(load_scenario(name), 0), tmp_path).world)
    assert (checked.returncode, checked.stderr) == (0, "")

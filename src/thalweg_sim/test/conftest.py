import pytest

from thalweg import load_robot
from thalweg_sim.scenarios.scenario import load_scenario


@pytest.fixture(scope="session")
def locobot():
    return load_robot("locobot")


@pytest.fixture
def world_file(tmp_path):
    """Writes a world of walls (x, y, length, width), turned as a whole by `yaw`, and of any further SDF."""

    def write(*walls, yaw=0.0, more=""):
        shapes = "".join(
            f"<collision name='c'><pose>{x} {y} 0.5 0 0 0</pose><geometry><box><size>{length} {width} 1</size></box>"
            "</geometry></collision>"
            for x, y, length, width in walls
        )
        model = f"<model name='walls'><static>1</static><pose>0 0 0 0 0 {yaw}</pose><link>{shapes}</link></model>"
        (tmp_path / "world.sdf").write_text(f"<sdf><world>{model}\n{more}</world></sdf>")
        return tmp_path / "world.sdf"

    return write


@pytest.fixture
def scenario_of(tmp_path):
    def write(text):
        (tmp_path / "scenario.yaml").write_text(f"version: 1\n{text}", encoding="utf-8")
        return load_scenario(tmp_path / "scenario.yaml")

    return write

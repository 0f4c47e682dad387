import pytest

from thalweg import InputError
from thalweg.files.assets import asset_root, find_named, resolve


@pytest.mark.parametrize(
    "address", ["package://thalweg_assets/worlds/flat.sdf", "$(find thalweg_assets)/worlds/flat.sdf"]
)
def test_our_own_package_needs_no_index(tmp_path, monkeypatch, address):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    assert resolve(address, tmp_path / "f", "world") == asset_root() / "worlds" / "flat.sdf"


@pytest.mark.parametrize("folder", ["install/share/rover", "src/rover"])
def test_other_packages_are_found_installed_or_beside_the_file(tmp_path, monkeypatch, folder):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "body.urdf").touch()
    found = resolve("package://rover/body.urdf", tmp_path / "src" / "config" / "robot.yaml", "body")
    assert found.samefile(tmp_path / folder / "body.urdf")


def test_a_missing_model_says_where_to_put_it(tmp_path):
    with pytest.raises(InputError, match="GZ_SIM_RESOURCE_PATH"):
        resolve("model://piano", tmp_path / "w.sdf", "uri")


def test_a_mistyped_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'jackal'"):
        find_named("robot", "jakal", "params/robots", ".yaml")


def test_a_package_is_found_by_its_manifest_whatever_its_clone_is_called(tmp_path):
    for folder, name in (
        ("rover-main/rover", "rover_meta"),
        ("rover-main/model", "rover_description"),
        ("b/c", "lidars"),
    ):
        (tmp_path / folder / "Meshes").mkdir(parents=True)
        (tmp_path / folder / "Meshes" / "Part.STL").touch()
        (tmp_path / folder / "package.xml").write_text(f"<package><name>{name}</name></package>")
    body = tmp_path / "rover-main/model/urdf/rover.urdf"
    assert resolve("package://rover_description/meshes/part.stl", body, "") == body.parents[1] / "Meshes/Part.STL"
    assert resolve("model://lidars/meshes/part.stl", body, "") == tmp_path / "b/c/Meshes/Part.STL"


def test_a_model_is_found_anywhere_in_the_clone_and_in_any_case(tmp_path):
    folder = tmp_path / "sim/assets/furniture/Sofa"
    folder.mkdir(parents=True)
    (folder / "model.sdf").touch()
    (tmp_path / "sim/.git").mkdir()
    assert resolve("model://sofa", tmp_path / "sim/worlds/home.sdf", "uri") == folder
    assert resolve("file://assets/furniture/sofa", tmp_path / "sim/worlds/home.sdf", "uri") == folder

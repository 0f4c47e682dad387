"""The files in params/ and the manifests agree with the nodes and the code. None of this needs Gazebo or Nav2."""

import ast
import re
import sys
from pathlib import Path

import pytest
import yaml
from lxml import etree

from thalweg.errors import InputError
from thalweg.files.assets import asset_root
from thalweg.parameters import describe
from thalweg_ros.bringup import nav2
from thalweg_ros.bringup.arguments import numbers_of
from thalweg_ros.nodes.container import node_class

ROOT = Path(__file__).resolve().parents[4]
# Ubuntu 24.04 has no fit release of these, so they come from PyPI and have no place in a manifest.
FROM_PYPI = {"collada", "llvmlite", "mujoco", "numba", "pydantic", "rosbags", "trimesh", "typer"}
FROM_PYPI |= {"pytracik", "pyastar2d", "skimage"}
KEYS = {"cv2": "python3-opencv", "PIL": "python3-pil", "ruamel": "python3-ruamel.yaml", "tf2_ros": "tf2_ros_py"}


@pytest.mark.parametrize("mode", ["plugins", "servers"])
def test_each_parameter_for_our_nodes_is_one_that_they_declare(mode):
    sections = yaml.safe_load(nav2.bundled_file(mode).read_text())
    ours = [name for name in nav2.listed_nodes(nav2.bundled_file(mode)) if name.startswith("thalweg_")]
    declared = {name: {one.name for one in describe(node_class(name[8:]).SETTINGS)} for name in ours}
    assert sections.pop("/**")["ros__parameters"].keys() <= declared["thalweg_guard"]
    for key, section in sections.items():
        node = key.removeprefix("/**/")
        if node not in (*nav2.NAV2, "global_costmap", "local_costmap"):
            assert section["ros__parameters"].keys() <= declared[node]


def test_nav2_manages_what_a_scenario_needs_and_no_more():
    staged = {"*": {}, "thalweg_wheels": {}, "thalweg_guard": {}, "thalweg_following": {}}
    names = nav2.nodes_to_manage(nav2.bundled_file("servers"), staged)
    assert names[:3] == ["thalweg_wheels", "thalweg_following", "thalweg_guard"]
    assert not {"thalweg_map", "thalweg_localization"} & {*names}
    assert names[-1] == "bt_navigator"


@pytest.mark.parametrize("text", ["1 2", "1 2 x", "1 2 nan"])
def test_a_bad_pose_is_refused_with_an_example(text):
    with pytest.raises(InputError, match=r"start.*three numbers.*start:='1 2 0'"):
        numbers_of("a.launch.py", "start", text, "1 2 0")


def test_a_pose_may_be_written_as_a_list():
    assert numbers_of("a.launch.py", "start", "[1, -2.5, 0]", "1 2 0") == [1, -2.5, 0]


@pytest.mark.parametrize(
    "package", ["thalweg", "thalweg_sim", "thalweg_ros", "thalweg_web", "thalweg_cli", "thalweg_bringup"]
)
def test_all_that_a_package_imports_or_launches_is_declared(package):
    folder = ROOT / "launch" if package == "thalweg_bringup" else ROOT / "src" / package / package
    used = set()
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(text := file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                used.update(name.partition(".")[0] for name in names)
        used.update(re.findall(r'launcher\.node\("(\w+)"', text))
    declared = dependencies(package)
    missing = {
        name
        for name in used - sys.stdlib_module_names - FROM_PYPI - {package}
        if not {name, KEYS.get(name), f"python3-{name.replace('_', '-')}"} & declared
    }
    assert not missing, f"add these to src/{package}/package.xml"


def dependencies(package):
    """With those of our own packages among them."""
    manifest = ROOT / "src" / package / "package.xml"
    direct = {key.text for key in etree.parse(manifest).iter("depend", "exec_depend")} if manifest.exists() else set()
    return direct.union(*map(dependencies, direct))


def test_the_docker_image_installs_the_dependencies_of_every_package():
    copied = re.findall(r"COPY src/(\w+)/package.xml src/\1/", (ROOT / "docker" / "Dockerfile").read_text())
    assert copied == sorted(manifest.parent.name for manifest in ROOT.glob("src/*/package.xml"))


def test_rviz_names_no_topic_outside_the_robots_namespace():
    text = (asset_root() / "params" / "rviz" / "thalweg.rviz").read_text()
    assert yaml.safe_load(text)["Visualization Manager"]["Global Options"]["Fixed Frame"] == "map"
    topics = re.findall(r"\{Value: ([^,]+),", text)
    assert {"goal_pose", "initialpose", "map", "plan", "scan", "image"} <= {*topics}
    assert not any(topic.startswith("/") for topic in topics)

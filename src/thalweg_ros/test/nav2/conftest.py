import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def nav2():
    index = pytest.importorskip("ament_index_python")
    packages = index.get_packages_with_prefixes()
    wanted = ("nav2_planner", "nav2_controller", "nav2_bt_navigator", "opennav_docking", "nav2_simple_commander")
    if missing := [name for name in wanted if name not in packages]:
        pytest.skip(f"Nav2 is not installed (no {missing[0]})")
    assert Path(packages["thalweg_nav2"], "lib", "libthalweg_plugins.so").exists(), "build thalweg_nav2 again"
    assert shutil.which("ros2"), "the ros2 command is missing"

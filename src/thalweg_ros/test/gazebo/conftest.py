import shutil

import pytest

from isolation import isolated_network, need_isolation, pytest_pyfunc_call  # noqa: F401


def need(what, *names):
    packages = pytest.importorskip("ament_index_python").get_packages_with_prefixes()
    if missing := [name for name in names if name not in packages]:
        pytest.skip(f"{what} is not installed (no {missing[0]})")


@pytest.fixture
def ros():
    need("Gazebo's ROS side", "ros_gz_bridge", "ros_gz_sim", "robot_state_publisher", "ros2launch")
    if not shutil.which("gz"):
        pytest.skip("Gazebo is not installed (no gz command)")
    need_isolation()
    yield from isolated_network()


@pytest.fixture(params=["none", "servers", "plugins"])
def nav2(request):
    if request.param != "none":
        need("Nav2", "nav2_bt_navigator", "opennav_docking")
    return request.param

import importlib.util
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent / "support"))
HAS_ROS = all(importlib.util.find_spec(name) for name in ("rclpy", "nav2_msgs", "thalweg_interfaces"))


def pytest_pycollect_makemodule(module_path, parent):
    return None if HAS_ROS else NeedsRos.from_parent(parent, path=module_path)


class NeedsRos(pytest.Module):
    def collect(self):
        pytest.skip("needs ROS 2: run ./test, or source a built workspace")


@pytest.fixture
def ros():
    """A ROS domain of this test's own: start nodes in it, and talk to them."""
    from network import Network

    with Network() as network:
        yield network


@pytest.fixture(scope="module")
def shared_ros():
    """The same, for the tests of one file to share."""
    from network import Network

    with Network() as network:
        yield network

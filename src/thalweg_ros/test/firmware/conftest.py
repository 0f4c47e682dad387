import os
import subprocess
from pathlib import Path

import pytest

from isolation import isolated_network, need_isolation, pytest_pyfunc_call  # noqa: F401

FIRMWARE = Path(__file__).resolve().parents[4] / "microros_firmware"


@pytest.fixture(scope="module")
def program():
    """The firmware, built for this computer."""
    from thalweg_ros.agent import find_agent

    if not find_agent():
        pytest.skip("needs micro_ros_agent in a sourced workspace")
    if not os.environ.get("MICROROS_PREFIX"):
        pytest.skip("needs MICROROS_PREFIX to name the micro-ROS client library, built for this computer")
    need_isolation()
    subprocess.run(["make", "-s", "-C", FIRMWARE, "linux"], check=True)
    return FIRMWARE / "build" / "board"


@pytest.fixture
def ros(program):
    yield from isolated_network()

"""The agent announces itself on every interface, so these tests run in a network that has only loopback.

Elsewhere each runs again in a new process, since Fast DDS keeps the first interfaces that it sees.
"""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

FIRMWARE = Path(__file__).resolve().parents[4] / "microros_firmware"
ISOLATE = ("unshare", "--map-root-user", "--net")
RAISE_LOOPBACK_AND_TEST = (
    "import fcntl, pytest, socket, struct; handle = socket.socket();"
    "fcntl.ioctl(handle, 0x8914, struct.pack('16sH22x', b'lo', 1)); raise SystemExit(pytest.main())"
)


def is_isolated():
    return [name for _, name in socket.if_nameindex()] == ["lo"]


@pytest.fixture(scope="module")
def program():
    """The firmware, built for this computer."""
    from thalweg_ros.agent import find_agent

    if not find_agent():
        pytest.skip("needs micro_ros_agent in a sourced workspace")
    if not os.environ.get("MICROROS_PREFIX"):
        pytest.skip("needs MICROROS_PREFIX to name the micro-ROS client library, built for this computer")
    if not is_isolated() and subprocess.run([*ISOLATE, "true"]).returncode:
        pytest.skip("needs leave to make a network namespace; run as root")
    subprocess.run(["make", "-s", "-C", FIRMWARE, "linux"], check=True)
    return FIRMWARE / "build" / "board"


@pytest.fixture
def ros(program):
    from network import Network

    if not is_isolated():
        yield None
        return
    with Network() as network:
        yield network


def pytest_pyfunc_call(pyfuncitem):
    if is_isolated():
        return None
    test = f"{pyfuncitem.path}::{pyfuncitem.name}"
    rerun = subprocess.run([*ISOLATE, sys.executable, "-c", RAISE_LOOPBACK_AND_TEST, test, "-qs", "--tb=short"])
    assert rerun.returncode == 0, "it failed in its own network; see the output"
    return True

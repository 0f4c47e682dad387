"""Gazebo and the micro-ROS agent announce themselves on every interface, so their tests run with only loopback.

Elsewhere each runs again in a new process, since Fast DDS keeps the first interfaces that it sees.
"""

import socket
import subprocess
import sys

import pytest

ISOLATE = ("unshare", "--map-root-user", "--net")
RAISE_LOOPBACK_AND_TEST = (
    "import fcntl, pytest, socket, struct; handle = socket.socket();"
    "fcntl.ioctl(handle, 0x8914, struct.pack('16sH22x', b'lo', 1)); raise SystemExit(pytest.main())"
)


def is_isolated():
    return [name for _, name in socket.if_nameindex()] == ["lo"]


def need_isolation():
    if not is_isolated() and subprocess.run([*ISOLATE, "true"]).returncode:
        pytest.skip("needs leave to make a network namespace; run as root")


def isolated_network():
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

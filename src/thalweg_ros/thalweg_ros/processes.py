"""Starting nodes without ros2 launch, on a network of their own, and leaving none behind."""

import contextlib
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from thalweg.errors import ThalwegError

DOMAINS = range(20, 101)  # higher ones reach into Linux's ephemeral ports
PATIENCE = 5.0  # s for a process to stop before it is killed
# The nodes that share a process, each of which costs about 100 MB. The guard is alone, so that it outlives whatever
# it guards against. So are the nodes whose long computations would keep the controller waiting for the interpreter.
PROCESSES = (
    ("guard",),
    ("wheels",),
    ("manager", "map", "zones", "localization", "beacons", "planner", "controller", "docking", "following", "mission"),
    ("mapping",),
    ("manipulation",),
    ("exploration",),
)
# Parameters for every node under our own manager, which waits 4 s for a heartbeat.
FRUGAL = {"bond_heartbeat_period": 1.0, "share_subscriptions": True}

_TIED_TO_PARENT = """
import ctypes, os, signal, sys
os.setpgid(0, 0)  # Ctrl-C goes to the parent alone
signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background job would hand it down ignored
ctypes.CDLL(None).prctl(1, signal.SIGINT)  # sent when the parent dies; on SIGTERM a launch leaves its nodes behind
os.execvp(sys.argv[1], sys.argv[1:])
"""


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """A ROS domain that no other run of Thalweg on this machine is using."""
    # Recently used domains are best avoided: nodes that were killed linger in them.
    for domain in random.SystemRandom().sample(DOMAINS, len(DOMAINS)):
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0thalweg-domain-{domain}")
            except OSError:
                continue
            yield domain
            return
    raise ThalwegError("every ROS domain is taken by another run; stop some")


def stay_on_this_machine() -> None:
    """Whatever the shell says, so that a simulated run can never command a real robot."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)


class Processes(contextlib.AbstractContextManager["Processes"]):
    """Child processes in one ROS domain. Their output goes to `log`."""

    def __init__(self, domain: int) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="thalweg-")
        self.folder = Path(self._folder.name)
        self.log = self.folder / "nodes.log"
        self.log.touch()
        self.running: list[subprocess.Popen[bytes]] = []
        stay_on_this_machine()
        self.environment = {
            "ROS_LOG_DIR": str(self.folder),
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{time}] [{name}]: {message}",
            "RCUTILS_COLORIZED_OUTPUT": "0",
            "ROS_DOMAIN_ID": str(domain),
        }

    def start_nodes(
        self, names: Sequence[str], parameters: Mapping[str, Mapping[str, Any]], namespace: str = ""
    ) -> subprocess.Popen[bytes]:
        """Nodes by their executables' names, in one process. `parameters` are by node name, or `*` for all."""
        command = [sys.executable, "-m", "thalweg_ros.nodes.container", *names]
        return self.start([*command, *self.ros_arguments(parameters, namespace)])

    def ros_arguments(self, parameters: Mapping[str, Mapping[str, Any]], namespace: str = "") -> list[str]:
        file = self.folder / f"parameters-{len(self.running)}.yaml"
        write_parameters(parameters, file)
        return ["--ros-args", "-r", f"__ns:=/{namespace}", *(["--params-file", str(file)] * any(parameters.values()))]

    def start(self, command: Sequence[str]) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-S", "-c", _TIED_TO_PARENT, *command],
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.running.append(process)
        return process

    def stop(self, *processes: subprocess.Popen[bytes]) -> None:
        for process in processes:
            process.send_signal(signal.SIGINT)
            process.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + PATIENCE
        for process in processes:
            try:
                process.wait(max(0.0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()

    def __exit__(self, *_: object) -> None:
        self.stop(*self.running)
        self._folder.cleanup()


def write_parameters(parameters: Mapping[str, Mapping[str, Any]], file: Path) -> None:
    """A ROS parameter file that holds in any namespace. `parameters` are by node name, or `*` for all."""
    sections = {
        "/**" if node == "*" else f"/**/{node}": {"ros__parameters": dict(values)}
        for node, values in parameters.items()
        if values
    }
    # Quoted, since ROS would read a name such as 1.0 or 'on' as a number or a flag.
    file.write_text(yaml.dump(sections, Dumper=_Quoting), encoding="utf-8")


class _Quoting(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Quoting.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"'))

"""A trial's stack as on a robot, under a manager."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from thalweg_ros.nodes.simulator.staging import stage
from thalweg_ros.processes import FRUGAL, Processes
from thalweg_sim.scenarios.trial import Trial


class Usage(NamedTuple):
    """`seconds` of processor time, and `megabytes` of memory with shared pages divided among their users."""

    seconds: float
    megabytes: float


def usage_of(pid: int) -> Usage:
    ticks = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
    words = Path(f"/proc/{pid}/smaps_rollup").read_text().split()
    return Usage(sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(words[words.index("Pss:") + 1]) / 1024)


class Deployment:
    """Starts, kills and measures a stack's processes.

    `remaps` gives a node's `from:=to` rules. Nodes in one of `groups` share a process.
    """

    def __init__(
        self,
        processes: Processes,
        trial: Trial,
        namespace: str = "",
        *,
        remaps: Mapping[str, Sequence[str]] | None = None,
        groups: Sequence[Sequence[str]] = (),
    ) -> None:
        self._processes, self._namespace, self._remaps = processes, namespace, remaps or {}
        (folder := processes.folder / (namespace or "robot")).mkdir()
        self.managed, self.parameters = stage(trial, folder)
        self.parameters["thalweg_manager"] = {"node_names": [f"thalweg_{name}" for name in self.managed]}
        self.parameters["*"] |= FRUGAL
        self.names = [*self.managed, "manager"]
        shared = {name: [other for other in group if other in self.names] for group in groups for name in group}
        self._groups = {name: shared.get(name, [name]) for name in self.names}
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, *names: str, prefix: Sequence[str] = ()) -> None:
        """These nodes, or all, unless they are running. `prefix` is a command to start them by."""
        for name in names or self.names:
            if name not in self._running:
                group = self._groups[name]
                command = [*prefix, sys.executable, "-m", "thalweg_ros.nodes.container", *group]
                command += self._processes.ros_arguments(self.parameters, self._namespace)
                command += [word for rule in self._remaps.get(name, ()) for word in ("-r", rule)]
                self._running |= dict.fromkeys(group, self._processes.start(command))

    def kill(self, name: str) -> None:
        process = self._running[name]
        process.kill()
        process.wait()
        self._running = {other: running for other, running in self._running.items() if running is not process}

    def freeze(self, name: str) -> None:
        self._running[name].send_signal(signal.SIGSTOP)

    def thaw(self, name: str) -> None:
        self._running[name].send_signal(signal.SIGCONT)

    @property
    def crashed(self) -> list[str]:
        """The nodes that have ended without being killed."""
        return [name for name, process in self._running.items() if process.poll() is not None]

    def usage(self) -> dict[str, Usage]:
        """For each process, under the names of its nodes."""
        return {", ".join(self._groups[name]): usage_of(process.pid) for name, process in self._running.items()}

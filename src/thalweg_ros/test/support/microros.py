"""The firmware as a Linux process, behind the real micro-ROS agent."""

import os
import subprocess
import threading
import time
from pathlib import Path

import numpy as np

from network import until
from thalweg_ros.agent import find_agent
from thalweg_sim.firmware.drivetrain import Drivetrain


class LinuxBoard:
    """Its pins, for a drivetrain. `port` is its serial port."""

    def __init__(self, ros, program, namespace="", clock="agent"):
        self._ros, self.port, self.agent = ros, ros.processes.folder / "port", None
        # glibc counts what it keeps for reuse as in use.
        environment = {**os.environ, "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
        command = [program, self.port, str(ros.domain), namespace, clock]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = ros.enter_context(subprocess.Popen(command, env=environment, text=True, **pipes))
        self.battery, self.switches = lambda: -1.0, 0
        until(self.port.exists, "the board's port")

    def start_agent(self):
        self.agent = self._ros.processes.start([str(find_agent()), "serial", "--dev", str(self.port), "-b", "921600"])

    def kill_agent(self):
        self.agent.kill()
        self.agent.wait()

    def bytes_written(self):
        """By the link's thread."""
        (link,) = (
            task for task in Path(f"/proc/{self.process.pid}/task").iterdir() if int(task.name) != self.process.pid
        )
        return int(dict(line.split(": ") for line in (link / "io").read_text().splitlines())["wchar"])

    def step(self, time, edges):
        lines = [f"edge {wheel} {a:d} {b:d} {round(moment * 1e6)}" for wheel, a, b, moment in edges]
        lines.append(f"switches {self.switches:d}")
        self.process.stdin.write("\n".join([*lines, f"battery 6 {self.battery()}", f"step {round(time * 1e6)}\n"]))
        self.process.stdin.flush()
        return [float(duty) for duty in self.process.stdout.readline().split()]


class Motors:
    """Simulated motors on a board's pins, keeping up with the wall clock. `driven_at` is on time.monotonic."""

    def __init__(self, ros, robot, board):
        self.drivetrain = Drivetrain(robot, board, np.random.default_rng(0))
        self.driven_at, self.time, self._running = 0.0, time.monotonic(), True
        thread = threading.Thread(target=self._run, daemon=True)
        thread.start()
        ros.callback(thread.join)
        ros.callback(setattr, self, "_running", False)

    def _run(self):
        while self._running:
            time.sleep(max(0.0, self.time + 0.002 - time.monotonic()))
            if (now := time.monotonic()) > self.time + 0.05:  # this thread or the board was held up
                self.time = now
            self.drivetrain.advance(self.time, 0.002)
            self.time += 0.002
            if any(self.drivetrain.duties):
                self.driven_at = now

    def wait_until_driven(self):
        began = time.monotonic()
        until(lambda: self.driven_at > began, "the motors to be driven")

    def run_on(self, since, watch=0.6):
        """For how long (s) after `since` they were driven."""
        until(lambda: self.time > since + watch)
        return self.driven_at - since

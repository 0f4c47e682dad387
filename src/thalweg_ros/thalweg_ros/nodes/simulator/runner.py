"""Running a trial through ROS: the stack in processes of its own, and the simulator in this one."""

import os
import re
from collections.abc import Callable
from functools import partial
from time import perf_counter

from thalweg.errors import InputError, ThalwegError
from thalweg_ros.hosting.process import spinning
from thalweg_ros.nodes.manager import ALL_ACTIVE
from thalweg_ros.nodes.simulator.judged import JudgedSimulator
from thalweg_ros.nodes.simulator.staging import stage
from thalweg_ros.processes import FRUGAL, PROCESSES, Processes, private_domain
from thalweg_sim.judging.judge import Result, judge
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.scenarios.trial import Trial

STALL = 60.0  # wall seconds without simulated time passing


def run_trial(
    trial: Trial,
    *,
    detailed: bool = False,
    progress: Callable[[str], None] = lambda _: None,
    real_time_factor: float = 1.0,
) -> Result:
    """As `thalweg_sim.running.runner.run_trial`. The wall time counts from when every node is active."""
    recording = Recording(detailed=detailed)
    with private_domain() as domain, Processes(domain) as processes:
        os.environ.setdefault("ROS_LOG_DIR", str(processes.folder))
        nodes, parameters = stage(trial, processes.folder)
        parameters["thalweg_manager"] = {"node_names": [f"thalweg_{name}" for name in nodes], "bond_timeout": 20.0}
        parameters["*"] |= FRUGAL
        for group in PROCESSES:
            if needed := [name for name in group if name in (*nodes, "manager")]:
                processes.start_nodes(needed, parameters)
        with spinning(partial(JudgedSimulator, trial, recording, real_time_factor), domain=domain) as (simulator,):
            try:
                seconds = _watch(simulator, processes, lambda note: progress(f"{note} (ROS_DOMAIN_ID={domain})"))
            finally:
                processes.stop(*processes.running)
    return judge(trial, recording, simulator.outcome, seconds)


def _watch(simulator: JudgedSimulator, processes: Processes, progress: Callable[[str], None]) -> float:
    began, last_change = None, (perf_counter(), 0.0)
    while not simulator.over.wait(0.1):
        if began is None:
            log = processes.log.read_text(errors="replace")
            _raise_refusal(log)
            progress("starting the nodes")
            if ALL_ACTIVE in log and simulator.active:
                began = perf_counter()
                last_change = began, 0.0
                simulator.begin()
        elif simulator.now() != last_change[1]:
            last_change = perf_counter(), simulator.now()
            progress(", ".join(filter(None, (f"{simulator.now():.0f} s simulated", simulator.activity))))
        elif perf_counter() > last_change[0] + STALL:
            raise ThalwegError(
                f"simulated time stopped at {simulator.now():.1f} s; 'thalweg doctor' checks the network"
            )
        if any(process.poll() is not None for process in processes.running):
            last_words = processes.log.read_text(errors="replace").strip().splitlines()[-1:]
            raise ThalwegError(f"a node's process has died; the last line logged was: {''.join(last_words)}")
    if simulator.error:
        raise simulator.error
    return perf_counter() - (began or 0.0)


def _raise_refusal(log: str) -> None:
    if refusal := re.search(r"^\[ERROR] \[[\d.]+] \[(\w+)]: (.*?)\n(?=\[|\Z)", log, re.M | re.S):
        node, lines = refusal[1], refusal[2].splitlines()
        if len(lines) > 1 or node == "thalweg_manager":
            raise ThalwegError(f"{node} could not start: {lines[-1]}")
        raise InputError("", "", lines[0])

"""A patrol without end, recharging included, in one process: do memory and step time level off?"""

import math
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from time import thread_time
from typing import Any

import numpy as np

from thalweg.skills.requests import RunMission
from thalweg_bench import Options, Results
from thalweg_sim.engine.battery import BatterySetup
from thalweg_sim.engine.simulator import TICK
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import CONTROL_PERIOD, FIRST_READINGS, OnboardStack
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

_BATTERY = BatterySetup(charge=1.0, run_time=1800.0, charge_time=120.0)


def _resident_megabytes() -> float:
    words = Path("/proc/self/status").read_text().split()
    return int(words[words.index("VmRSS:") + 1]) / 1024


def run(options: Options, span: float = 3600.0) -> Results:
    """A row for each `span` (s); `count` is their number. The scenario's tree is started again whenever it ends."""
    scenario = load_scenario("patrol")
    trial = prepare_trial(replace(scenario, setup=replace(scenario.setup, battery=_BATTERY)), options.seed)
    assert isinstance(trial.request, RunMission)
    onboard = OnboardStack(trial, Recording())
    stack, task, rows = onboard.stack, None, []
    with closing(trial.simulator()) as simulator:
        for number in range(1, (options.count or 8) + 1):
            row: dict[str, Any] = {"hours": number * span / 3600, "missions": 0, "failed": 0, "dockings": 0}
            metres, seconds = 0.0, np.zeros(round(span / CONTROL_PERIOD))
            for cycle in range(len(seconds)):
                simulator.camera_on, was_charging = stack.wants_markers, simulator.battery.state.current > 0
                readings = [reading for _ in range(round(CONTROL_PERIOD / TICK)) for reading in simulator.step()]
                if task is None and simulator.time >= FIRST_READINGS:
                    task = stack.start(trial.request)
                began = thread_time()
                for reading in readings:
                    onboard.receive(reading)
                simulator.command(stack.step(onboard.observe(simulator.time)).twist)
                seconds[cycle] = thread_time() - began
                metres += simulator.velocity.speed * CONTROL_PERIOD
                row["dockings"] += simulator.battery.state.current > 0 and not was_charging
                if task and (outcome := task.outcome):
                    row["missions" if outcome.succeeded else "failed"] += 1
                    task = None
                if cycle % 1000 == 0:
                    options.progress(f"{simulator.time / 3600:.2f} h")
            median, high = (1e3 * np.percentile(seconds, (50, 99))).tolist()
            row |= {"metres": math.floor(metres), "contacts so far": simulator.contacts}
            rows.append(row | {"memory (MB)": _resident_megabytes(), "step (ms)": median, "99th percentile": high})
    return {"A patrol of the flat; a step is the whole stack's": rows}

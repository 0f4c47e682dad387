"""NAPVIG's mazes with its landmarks turned off."""

from dataclasses import replace

import numpy as np

from thalweg.robot.robot_file import with_gains
from thalweg_bench import Options, Results
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

MAZES = ("maze-block", "maze-spiral", "maze-mixed", "maze-pillars")


def run(options: Options) -> Results:
    rows = []
    for scenario in map(load_scenario, MAZES):
        times, contacts, seeds = [], 0, options.seeds(20)
        for seed in seeds:
            options.progress(f"{scenario.name} without landmarks, seed {seed}")
            trial = prepare_trial(scenario, seed)
            result = run_trial(replace(trial, robot=with_gains(trial.robot, {"napvig": {"landmarks": 0}})))
            times += [result.metrics["duration"]] * result.success
            contacts += result.recording.contacts
        median = float(np.median(times)) if times else "-"
        passed = f"{len(times)}/{len(seeds)}"
        rows.append({"scenario": scenario.name, "passed": passed, "contacts": contacts, "median time (s)": median})
    return {"Mazes with landmarks off": rows}

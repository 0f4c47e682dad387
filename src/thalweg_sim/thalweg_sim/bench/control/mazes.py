"""NAPVIG's mazes with its landmarks turned off."""

import numpy as np

from thalweg_sim.bench import Options, Results
from thalweg_sim.bench.control.rig import with_gains
from thalweg_sim.runner import run_trial
from thalweg_sim.scenario import load_scenario
from thalweg_sim.trial import prepare_trial

MAZES = ("maze-block", "maze-spiral", "maze-mixed", "maze-pillars")


def run(options: Options) -> Results:
    rows = []
    for scenario in map(load_scenario, MAZES):
        times, contacts, seeds = [], 0, range(options.seed, options.seed + (options.count or 20))
        for seed in seeds:
            options.progress(f"{scenario.name} without landmarks, seed {seed}")
            result = run_trial(with_gains(prepare_trial(scenario, seed), "napvig", {"landmarks": 0}))
            times += [result.metrics["duration"]] * result.success
            contacts += result.recording.contacts
        median = float(np.median(times)) if times else "-"
        passed = f"{len(times)}/{len(seeds)}"
        rows.append({"scenario": scenario.name, "passed": passed, "contacts": contacts, "median time (s)": median})
    return {"Mazes with landmarks off": rows}

"""Scenarios over many seeds."""

import resource
import sys
from collections.abc import Callable, Iterable
from time import process_time
from typing import Any

import numpy as np

from thalweg_bench import Options, Results
from thalweg_sim.judging.judge import Result
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import Scenario, load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


def run(options: Options) -> Results:
    """`--only` names the scenarios or their files; the default is the demo."""
    results = sweep(map(load_scenario, options.only or ("demo",)), options, seeds=50)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))
    return results | {"Memory": [{"peak (MB)": round(peak)}]}


def sweep(
    scenarios: Iterable[Scenario], options: Options, seeds: int, watch: Callable[[Result], None] = lambda _: None
) -> Results:
    """A row for each scenario, one for each of its judged metrics, and one for each failed run."""
    rows: list[dict[str, Any]] = []
    judged: list[dict[str, Any]] = []
    failures: list[dict[str, Any]] = []
    for scenario in scenarios:
        metrics, speeds, failed_before = [], [], len(failures)
        for seed in options.seeds(seeds):
            options.progress(f"{scenario.name}, seed {seed}")
            began = process_time()
            result = run_trial(prepare_trial(scenario, seed))
            speeds.append(result.metrics["duration"] / (process_time() - began))
            metrics.append(result.metrics)
            watch(result)
            if not result.success:
                failures.append({"scenario": scenario.name, "seed": seed, "reason": result.reason})
        values = {name: np.array([one[name] for one in metrics if name in one]) for name in set().union(*metrics)}
        rows.append(
            {
                "scenario": scenario.name,
                "passed": f"{len(metrics) - len(failures) + failed_before}/{len(metrics)}",
                "contacts": int(values["contacts"].sum()),
                "median time (s)": float(np.median(values["duration"])),
                "least clearance (m)": float(values["min_clearance"].min()),
                "x real time (CPU)": float(np.median(speeds)),
            }
        )
        for name in filter(values.__contains__, scenario.setup.success):
            least, median, most = np.percentile(values[name], (0, 50, 100)).tolist()
            judged.append({"scenario": scenario.name, "metric": name, "least": least, "median": median, "most": most})
    tables = {"Scenarios": rows, "Judged metrics": judged, "Failures": failures}
    return {title: table for title, table in tables.items() if table}

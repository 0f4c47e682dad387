"""Whole missions in the house: exploring, beacons, searching and tidying, and the cost of adding a scan to a map."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import thread_time
from typing import Any

import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.mapping.log_odds import LogOddsMap
from thalweg_bench import Options, Results
from thalweg_bench.nearest_frontier import with_nearest_frontier
from thalweg_bench.scenario import sweep
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import Scenario, load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

SEEDS = 20
_BEARINGS = np.linspace(-math.pi, math.pi, 720, endpoint=False)


def run(options: Options) -> Results:
    """`--only` takes the names in `CASES`."""
    options.check_only(CASES)
    results: Results = {}
    for name in options.only or CASES:
        for title, rows in CASES[name](options).items():
            results.setdefault(title, []).extend(rows)
    return results


def _scenario(name: str) -> Callable[[Options], Results]:
    return lambda options: sweep([load_scenario(name)], options, SEEDS)


def _explore(options: Options) -> Results:
    scenario, nearest = load_scenario("explore"), []
    ours: list[dict[str, float]] = []
    results = sweep([scenario], options, SEEDS, lambda result: ours.append(result.metrics))
    for seed in range(options.seed, options.seed + len(ours)):
        options.progress(f"nearest frontier, seed {seed}")
        nearest.append(run_trial(prepare_trial(scenario, seed), make_onboard=with_nearest_frontier).metrics)
    lengths = np.array([[metrics["path_length"] for metrics in runs] for runs in (ours, nearest)])
    rows: list[dict[str, Any]] = [
        {
            "rule": rule,
            "mean route (m)": float(own.mean()),
            "longest (m)": float(own.max()),
            "shorter on": f"{int((own < other).sum())}/{len(own)}",
            "mean time (s)": float(np.mean([metrics["duration"] for metrics in runs])),
            "least floor mapped": min(metrics["mapped_floor"] for metrics in runs),
            "contacts": int(sum(metrics["contacts"] for metrics in runs)),
        }
        for rule, runs, own, other in zip(("ours", "nearest"), (ours, nearest), lengths, lengths[::-1], strict=True)
    ]
    return results | {"Frontier rules": rows}


def _beacons(options: Options) -> Results:
    runs: list[dict[str, float]] = []
    results = sweep([load_scenario("explore-beacons")], options, SEEDS, lambda result: runs.append(result.metrics))
    names = {
        "particle filter": "localization_rms",
        "trilateration": "trilateration_rms",
        "trilateration, readings with no outlier": "clean_trilateration_rms",
    }
    errors = {method: [metrics.get(name, math.inf) for metrics in runs] for method, name in names.items()}
    rows = [{"method": m, "median RMS (m)": float(np.median(e)), "worst RMS (m)": max(e)} for m, e in errors.items()]
    return results | {"Beacons": rows}


def _search(options: Options) -> Results:
    scenario = load_scenario("keypoint-search")
    return sweep((_with_keypoints(scenario, count) for count in (100, 200)), options, SEEDS)


def _with_keypoints(scenario: Scenario, count: int) -> Scenario:
    assert scenario.setup.search is not None
    setup = replace(scenario.setup, search=replace(scenario.setup.search, keypoints=count))
    return replace(scenario, name=f"{scenario.name}, {count}", setup=setup)


def _scans(options: Options) -> Results:
    """A robot crosses new ground, so the map keeps growing. In the hall every beam runs its whole reach."""
    rows, built, side = [], LogOddsMap(0.05), 0
    hits, random = np.ones(len(_BEARINGS), bool), np.random.default_rng(options.seed)
    places = {"room": 3 / np.maximum(np.abs(np.cos(_BEARINGS)), np.abs(np.sin(_BEARINGS))), "hall": hits * 11.9}
    built.add_beams(Pose(), _BEARINGS, places["hall"], hits, 12.0)
    for width in (16, 128, 512):
        options.progress(f"scans on a map {width} m wide")
        for x, y in np.mgrid[:width:16, :width:16].reshape(2, -1).T.tolist():
            if max(x, y) >= side:
                built.add_beams(Pose(x, y), _BEARINGS, places["hall"], hits, 12.0)
        side = width
        for place, lengths in places.items():
            seconds = []
            for step in range(options.count or 500):
                sensor = Pose(width + 0.08 * step, -30.0 * (place == "room"), random.uniform(-3, 3))
                noisy, began = random.normal(lengths, 0.01), thread_time()
                built.add_beams(sensor, _BEARINGS, noisy, hits, 12.0)
                seconds.append(thread_time() - began)
            median, tail = (1e3 * np.percentile(seconds, (50, 99))).tolist()
            rows.append({"map": f"{width} x {width} m", "scan of a": place, "median (ms)": median, "99 % (ms)": tail})
    return {"Adding a 720-beam scan": rows}


CASES: dict[str, Callable[[Options], Results]] = {
    "scans": _scans,
    "explore": _explore,
    "explore-beacons": _beacons,
    "beacons-carried": _scenario("beacons-carried"),
    "keypoint-search": _search,
    "tidy-table": _scenario("tidy-table"),
    "clear-desk": _scenario("clear-desk"),
}

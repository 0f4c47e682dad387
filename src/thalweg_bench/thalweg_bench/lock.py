"""The target lock's scenarios over many seeds: ours, and the paper's plain law."""

import math
from typing import Any

import numpy as np

from thalweg.arm.lock import TargetLock
from thalweg.arrays import Floats
from thalweg.sensing.markers import MarkerFrame
from thalweg.skills.following import Following
from thalweg_bench import Options, Results
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import Trial, prepare_trial

SCENARIOS, METHODS = ("lock-open", "lock-pillars", "lock-standing", "lock-chase"), ("ours", "paper")
SEEDS = 20


class PlainLock(TargetLock):
    """Cigarini's law: aim at the last sighting, placed on the base by the joints as they are when it arrives.

    The search, the rapid turn and the driving are ours, so that only the aiming differs.
    """

    _last: Floats | None = None

    def _sight(self, frame: MarkerFrame) -> None:
        super()._sight(frame)
        for place in self._places_in(frame):
            self._last = (self.mast.chain.forward(self._joints[-1][1]) @ place)[:3]

    def _target_in_base(self, lead: float, longer: float = 0.0) -> Floats | None:
        return self._last


def plain_onboard(trial: Trial, recording: Recording) -> OnboardStack:
    onboard = OnboardStack(trial, recording)
    onboard.stack.following = Following(trial.robot, onboard.stack, PlainLock)
    return onboard


def run(options: Options) -> Results:
    """`--only` takes the scenarios' names, ours and paper."""
    options.check_only([*SCENARIOS, *METHODS])
    scenarios, methods = ([name for name in names if name in options.only] or names for names in (SCENARIOS, METHODS))
    failures: list[dict[str, Any]] = []
    rows = [_sweep(scenario, method, options, failures) for scenario in scenarios for method in methods]
    return {"Target lock": rows} | ({"Our failures": failures} if failures else {})


def _sweep(name: str, method: str, options: Options, failures: list[dict[str, Any]]) -> dict[str, Any]:
    scenario, passed, runs = load_scenario(name), 0, []
    for seed in options.seeds(SEEDS):
        options.progress(f"{name}, {method}, seed {seed}")
        result = run_trial(
            prepare_trial(scenario, seed), make_onboard=OnboardStack if method == "ours" else plain_onboard
        )
        passed += result.success
        runs.append(result.metrics)
        if method == "ours" and not result.success:
            failures.append({"scenario": name, "seed": seed, "reason": result.reason})
    values = {metric: np.array([metrics[metric] for metrics in runs]) for metric in runs[0]}
    errors, distances = values["target_error"] * math.degrees(1), values["target_distance"]
    near, anywhere = values["refind_near"].max(), values["refind_anywhere"].max()
    stops = "target_distance" in scenario.setup.success
    return {
        "scenario": name,
        "law": method,
        "passed": f"{passed}/{len(runs)}",
        "contacts": int(values["contacts"].sum()),
        "least in view": f"{values['target_in_view'].min():.1%}",
        "RMS error (deg), median / worst": f"{np.median(errors):.2f} / {errors.max():.2f}",
        "longest refind (s), near / anywhere": f"{near:.1f} / {anywhere:.1f}",
        "rapid turns": int(values["rapid_turns"].sum()),
        "stopped at (m)": f"{distances.min():.3f} to {distances.max():.3f}" if stops else "",
        "median time (s)": round(float(np.median(values["duration"])), 1),
    }

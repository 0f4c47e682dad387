"""Docking over many seeds: taught or not with a poor camera, with a perfect one, and by the paper's plain method."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.transforms import from_rpy, invert
from thalweg_bench import Options, Results
from thalweg_bench.plain_docking import PlainDocking
from thalweg_sim.recording.run_log import Recording
from thalweg_sim.running.runner import OnboardStack, run_trial
from thalweg_sim.scenarios.scenario import Scenario, load_scenario
from thalweg_sim.scenarios.trial import Trial, prepare_trial

SEEDS, VARIANT_SEEDS = 100, 10
_ERRORS = {"lateral (mm)": 1000.0, "depth (mm)": 1000.0, "heading (deg)": math.degrees(1)}
MakeOnboard = Callable[[Trial, Recording], OnboardStack]


class Case(NamedTuple):
    group: str
    name: str
    make_onboard: MakeOnboard = OnboardStack
    scenario: Callable[[], Scenario] = lambda: load_scenario("dock")


def _untaught() -> Scenario:
    """The robot of `dock-taught`, with the dock described by hand."""
    plain, taught = load_scenario("dock"), load_scenario("dock-taught")
    return replace(plain, setup=replace(plain.setup, true_robot=taught.setup.true_robot))


def _plain(trial: Trial, recording: Recording) -> OnboardStack:
    onboard = OnboardStack(trial, recording)
    onboard.stack.docking = PlainDocking(trial.robot, trial.docks, onboard.stack)
    return onboard


def _backwards(trial: Trial, recording: Recording) -> OnboardStack:
    docks = {
        name: replace(one, kind=replace(one.kind, direction="backward")) for name, one in trial.docks.docks.items()
    }
    return OnboardStack(replace(trial, docks=replace(trial.docks, docks=docks)), recording)


def _misbelieving(error: Floats) -> MakeOnboard:
    """A robot whose description has its camera off by `error`, in the base's axes about the camera."""

    def make_onboard(trial: Trial, recording: Recording) -> OnboardStack:
        robot, body = trial.robot, trial.robot.body
        assert robot.camera is not None
        base_from_camera = robot.mount(robot.camera.frame)
        turn = from_rpy()
        turn[:3, :3] = base_from_camera[:3, :3]
        joint = body.joints_to(robot.camera.frame)[-1]
        joints = {**body.joints, joint.name: replace(joint, origin=joint.origin @ invert(turn) @ error @ turn)}
        return OnboardStack(replace(trial, robot=replace(robot, body=replace(body, joints=joints))), recording)

    return make_onboard


CASES = (
    Case("taught", "ours, taught, with a poor camera", scenario=lambda: load_scenario("dock-taught")),
    Case("untaught", "ours, not taught, with that camera", scenario=_untaught),
    Case("ours", "ours"),
    Case("paper", "the paper's plain method", _plain),
    Case("backward", "ours, backwards and blind after an about-turn", _backwards),
    *(
        Case("mount", f"ours, camera {axis} {degrees} deg off", _misbelieving(from_rpy(rpy=np.radians(unit) * degrees)))
        for axis, unit, degrees in (("yaw", (0, 0, 1), 1), ("yaw", (0, 0, 1), 3), ("pitch", (0, 1, 0), 3))
    ),
    Case("mount", "ours, camera 3 mm off sideways", _misbelieving(from_rpy((0, 0.003, 0)))),
    Case("mount", "ours, camera 3 mm off forwards", _misbelieving(from_rpy((0.003, 0, 0)))),
)


def run(options: Options) -> Results:
    """`--only` takes taught, untaught, ours, paper, backward and mount."""
    groups = [case.group for case in CASES]
    options.check_only(groups)
    failures: list[dict[str, Any]] = []
    rows = [_sweep(case, options, failures) for case in CASES if case.group in (options.only or groups)]
    return {"Docking: errors as median / 95th percentile": rows} | ({"Our failures": failures} if failures else {})


def dock_errors(runs: list[dict[str, float]]) -> dict[str, Floats]:
    """The median and the 95th percentile of each error in the runs' metrics, by column."""
    return {
        column: np.percentile([run[f"dock_{column.split()[0]}_error"] * scale for run in runs], (50, 95))
        for column, scale in _ERRORS.items()
    }


def _sweep(case: Case, options: Options, failures: list[dict[str, Any]]) -> dict[str, Any]:
    scenario = case.scenario()
    seeds = options.seeds(SEEDS if case.group in ("taught", "ours", "paper") else VARIANT_SEEDS)
    results = []
    for seed in seeds:
        options.progress(f"{case.name}, seed {seed}")
        result = run_trial(prepare_trial(scenario, seed), make_onboard=case.make_onboard)
        results.append((result.success, result.metrics))
        if case.group in ("taught", "ours") and not result.success:
            failures.append({"case": case.group, "seed": seed, "reason": result.reason})
    row: dict[str, Any] = {
        "method": case.name,
        "charging": f"{sum(int(metrics['charging']) for _, metrics in results)}/{len(seeds)}",
        "within 5 mm and 1 deg": f"{sum(success for success, _ in results)}/{len(seeds)}",
        "contacts": sum(int(metrics["contacts"]) for _, metrics in results),
    }
    for column, errors in dock_errors([metrics for _, metrics in results]).items():
        row[column] = " / ".join(f"{value:.{2 if value < 10 else 0}f}" for value in errors)
    return row | {"median time (s)": float(np.median([metrics["duration"] for _, metrics in results]))}

"""The BARN challenge's worlds and score (Perille, Truong, Xiao and Stone, "Benchmarking Metric Ground Navigation")."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.control.controller import BUILT_IN
from thalweg.errors import InputError
from thalweg_bench import Options, Results
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import Placement, Scenario, ScenarioFile
from thalweg_sim.scenarios.trial import prepare_trial

START, GOAL = (-2.25, 3.0, 1.57), (-2.25, 13.0)
_TOP_SPEED, _TIME_LIMIT, _ARRIVAL, _CLOCK_STARTS = 2.0, 100.0, 1.0, 0.1  # m/s, s, m, m


def run(options: Options) -> Results:
    """`--only` names controllers or worlds (world_6); `--count` keeps that many worlds."""
    worlds = worlds_in(options)
    named = [world for world in worlds if world.stem in options.only]
    controllers = [name for name in options.only if not name.startswith("world_")]
    options.check_only([*controllers, *(world.stem for world in worlds)])
    worlds = (named or worlds)[: options.count]
    rows: list[dict[str, Any]] = []
    short_of_best: list[dict[str, Any]] = []
    for controller in controllers or [name for name in BUILT_IN if name != "pid"]:
        runs = []
        for world in worlds:
            options.progress(f"{controller} in {world.stem}")
            result = run_trial(prepare_trial(scenario_for(world, controller), options.seed))
            seconds = seconds_taken(result.summary()["trajectory"])
            runs.append((result.success, result.recording.contacts, seconds, score(world, seconds) * result.success))
            if not result.success or (controller == "tracker" and runs[-1][3] < 0.5):
                details = {"time (s)": seconds, "score": runs[-1][3], "outcome": result.reason}
                short_of_best.append({"controller": controller, "world": world.stem, **details})
        reached, contacts, times, scores = np.array(runs).T
        rows.append(
            {
                "controller": controller,
                "reached": f"{int(reached.sum())}/{len(runs)}",
                "contacts": int(contacts.sum()),
                "median time (s)": float(np.median(times)),
                "score": float(scores.mean()),
            }
        )
    results = {"BARN in the embedded simulator (not a contest result)": rows}
    return results | {"Failed runs, and tracker's below the top score": short_of_best} if short_of_best else results


def worlds_in(options: Options) -> list[Path]:
    worlds = sorted(options.data.rglob("world_*.world"), key=_number) if options.data else []
    if not worlds:
        raise InputError("--data", "", "no world_N.world files; give a folder with BARN's worlds and path_files")
    return worlds


def scenario_for(world: Path, controller: str = "tracker") -> Scenario:
    setup = ScenarioFile(
        robot="jackal",
        world=str(world.absolute()),
        map="none",
        controller=controller,
        start=Placement(pose=START),
        goal=GOAL,
        finish_within=_ARRIVAL,
        time_limit=_TIME_LIMIT,
    )
    return Scenario(world.stem, world, setup)


def _number(world: Path) -> int:
    return int(re.sub(r"\D", "", world.stem) or 0)


def seconds_taken(trajectory: list[list[float]]) -> float:
    """From the start of the challenge's clock, for rows of time, x, y and yaw."""
    rows = np.array(trajectory)
    moved = np.hypot(*(rows[:, 1:3] - START[:2]).T) > _CLOCK_STARTS
    return float(rows[-1, 0] - rows[max(0, int(moved.argmax()) - 1), 0])


def score(world: Path, seconds: float) -> float:
    reference = world.parent / "path_files" / f"path_{_number(world)}.npy"
    try:
        cells = np.load(reference)
    except (OSError, ValueError, EOFError):
        raise InputError(reference, "", "cannot be read; put BARN's path_files folder beside the worlds") from None
    points = np.vstack([START[:2], 0.15 * cells + (-4.575, 5.075), GOAL])
    optimal_time = float(np.hypot(*np.diff(points, axis=0).T).sum()) / _TOP_SPEED
    return optimal_time / min(max(seconds, 2 * optimal_time), 8 * optimal_time)

"""The controllers, beside their papers."""

from collections.abc import Callable

from thalweg_bench import Options, Results
from thalweg_bench.control import doors, mazes, odometry, pid_steps, timing
from thalweg_bench.scenario import sweep
from thalweg_sim.scenarios.scenario import load_scenario

SCENARIOS = (
    *mazes.MAZES,
    "narrow-passage",
    "symmetric-fork",
    "moving-obstacles",
    "napvig-explore",
    "vfh-single",
    "vfh-u",
    "vfh-s",
    "waypoints",
)


def _scenarios(options: Options) -> Results:
    named = [name for name in SCENARIOS if name in options.only]
    return sweep(map(load_scenario, named or SCENARIOS), options, seeds=20)


PARTS: dict[str, Callable[[Options], Results]] = {
    "scenarios": _scenarios,
    "landmarks": mazes.run,
    "pid": pid_steps.run,
    "odometry": odometry.run,
    "timing": timing.run,
    "doors": doors.run,
}


def run(options: Options) -> Results:
    """`--only` names parts or scenarios; `--count` is the number of seeds."""
    options.check_only([*PARTS, *SCENARIOS])
    chosen = {name if name in PARTS else "scenarios" for name in options.only} or set(PARTS)
    return {title: rows for name in PARTS if name in chosen for title, rows in PARTS[name](options).items()}

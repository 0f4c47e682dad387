"""Robots that are not what their files say: teleoperated at obstacles, in the demo, and in BARN."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from thalweg.files.assets import bundled
from thalweg.robot.robot_file import Robot, load_robot
from thalweg_bench import Options, Results, barn
from thalweg_bench.reality.envelope import CASES, DECLARED_DELAY, Changes, random_robot
from thalweg_bench.reality.teleoperation import COURSES, TeleopResult, teleoperate, with_delay, write_puck
from thalweg_sim.running.runner import run_trial
from thalweg_sim.scenarios.scenario import Scenario, load_scenario
from thalweg_sim.scenarios.trial import prepare_trial

PARTS = ("teleoperation", "demo", "barn")


def run(options: Options) -> Results:
    """`--only` names parts; `--count` is the number of random robots, and of teleoperated runs at each target."""
    options.check_only(PARTS)
    results: Results = {}
    parts = options.only or [part for part in PARTS if part != "barn" or options.data]
    if "teleoperation" in parts:
        results |= _teleoperation(options)
    if "demo" in parts:
        results |= _random_robots("The demo", [load_scenario("demo")], options)
    if "barn" in parts:
        results |= _random_robots("BARN", [barn.scenario_for(world) for world in barn.worlds_in(options)], options)
    return results


def lidar_robots(folder: Path) -> list[Robot]:
    """Every bundled robot with a lidar, and the puck, whose files are written to `folder`."""
    robots = map(load_robot, [*bundled("params/robots", ".yaml"), str(write_puck(folder))])
    return [robot for robot in robots if robot.lidar]


def _teleoperation(options: Options) -> Results:
    rows: list[dict[str, Any]] = []
    contacts: list[dict[str, Any]] = []
    with TemporaryDirectory() as folder:
        robots = lidar_robots(Path(folder))
        for number, name in enumerate([*CASES, "random robots"]):
            endings: list[TeleopResult] = []
            for robot in robots:
                options.progress(f"teleoperation: {name}, {robot.name}")
                for seed in options.seeds(2):
                    for place, course in enumerate(COURSES):
                        random = np.random.default_rng([seed, number, place, len(endings)])
                        delay = DECLARED_DELAY if (seed + place) % 2 else robot.drive.delay
                        belief = with_delay(robot, delay)
                        endings.append(teleoperate(belief, changes_for(name, belief, random), course, random))
                        if endings[-1].touched:
                            case = {"case": name, "robot": robot.name, "course": course, "seed": seed}
                            contacts.append(case | {"declared delay (s)": delay})
            rows.append(
                {
                    "case": name,
                    "runs": len(endings),
                    "contacts": sum(ending.touched for ending in endings),
                    "least gap (m)": min(ending.least_gap for ending in endings),
                    "median last gap (m)": float(np.median([ending.last_gap for ending in endings])),
                    "widest (m)": max(ending.last_gap for ending in endings),
                }
            )
    return {f"Teleoperation; every other run declares {DECLARED_DELAY} s of delay": rows, "Contacts": contacts}


def changes_for(case: str, belief: Robot, random: np.random.Generator) -> Callable[[float], Changes]:
    """The true robot of one of `CASES`, or else a random one, whose delay is at least the believed one."""
    make = CASES.get(case, lambda robot, _: random_robot(robot, random))
    return lambda time: {"drive": {"delay": belief.drive.delay}} | make(belief, time)


def _random_robots(title: str, scenarios: Sequence[Scenario], options: Options) -> Results:
    belief, seeds = load_robot(scenarios[0].setup.robot), options.seeds(200)
    failures: list[dict[str, Any]] = []
    times, totals = [], Counter[str]()
    for seed in seeds:
        scenario = scenarios[seed % len(scenarios)]
        options.progress(f"{scenario.name} on random robot {seed}")
        result = run_trial(prepare_trial(with_random_robot(scenario, belief, seed), seed))
        totals.update(passed=int(result.success), contacts=result.recording.contacts)
        times.append(result.metrics["duration"])
        if not result.success:
            failures.append({"scenario": scenario.name, "seed": seed, "reason": result.reason})
    row = {"passed": f"{totals['passed']}/{len(seeds)}", "contacts": totals["contacts"]}
    return {
        f"{title}, on random robots told the stock {belief.name}'s file": [
            row | {"median time (s)": float(np.median(times))}
        ],
        f"{title}: failures": failures,
    }


def with_random_robot(scenario: Scenario, belief: Robot, seed: int) -> Scenario:
    changes = random_robot(belief, np.random.default_rng([seed, 14]))
    return replace(scenario, setup=replace(scenario.setup, true_robot=changes))

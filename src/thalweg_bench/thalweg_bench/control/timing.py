"""The CPU time of one control step: reading the scan, the live grid, the controller and the guard."""

from dataclasses import replace
from typing import Any

import numpy as np

from thalweg.control.controller import BUILT_IN
from thalweg.geometry.path import Path
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg_bench import Options, Results
from thalweg_bench.control.rig import follow
from thalweg_sim.scenarios.scenario import load_scenario
from thalweg_sim.scenarios.trial import prepare_trial


def step_times(maze: str, robot: str, controller: str, seed: int, *, alone: bool = False) -> list[float]:
    """Seconds for each step along the planner's route through a maze or, `alone`, with only the goal to go by."""
    scenario = load_scenario(maze)
    setup = replace(scenario.setup, robot=robot, controller=controller, pose_source="motion_capture")
    trial = prepare_trial(replace(scenario, setup=setup), seed)
    assert setup.goal is not None
    if alone:
        return follow(trial, Path.through([trial.start[:2], setup.goal[:2]], setup.goal[2])).step_seconds
    planner = VoronoiPlanner(trial.floor_plan, trial.robot.footprint.outer_radius)
    return follow(trial, planner.plan(trial.start, setup.goal)).step_seconds


def run(options: Options) -> Results:
    """Jackal's lidar gives a new scan in every cycle, and LoCoBot's in every other."""
    cases = [("maze-pillars", robot, name, False) for robot in ("jackal", "locobot") for name in BUILT_IN]
    cases.append(("maze-spiral", "locobot", "napvig", True))
    times: dict[tuple[str, str, str, bool], list[float]] = {case: [] for case in cases}
    for seed in range(options.seed - 1, options.seed + (options.count or 5)):
        for (maze, robot, name, alone), seconds in times.items():
            options.progress(f"timing: {name} on {robot}")
            measured = step_times(maze, robot, name, max(seed, 0), alone=alone)
            seconds += measured if seed >= options.seed else []  # the first round loads the compiled code
    rows: list[dict[str, Any]] = []
    for (maze, robot, name, alone), seconds in times.items():
        median, high, worst = (1000 * np.percentile(seconds, (50, 99, 100))).tolist()
        case = {"controller": f"{name} alone" if alone else name, "robot": robot, "world": maze, "steps": len(seconds)}
        rows.append(case | {"median (ms)": median, "99th percentile (ms)": high, "worst (ms)": worst})
    return {"One control step with 720 beams, guard included": rows}

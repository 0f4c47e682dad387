"""Arm planning on MotionBenchMaker's problems, beside OMPL, with every path checked by other code."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from thalweg.arm.planning.planner import ArmPlanner
from thalweg.arrays import Floats
from thalweg.errors import InputError, TaskError
from thalweg.robot.body import load_body
from thalweg_bench import Options, Results
from thalweg_bench.arm.peer import ompl_planner
from thalweg_bench.arm.problems import PlanningProblem, read_problems
from thalweg_bench.arm.reference_checker import ReferenceChecker
from thalweg_bench.stopwatch import timed

ARCHIVE = "problems.tar.bz2"
Plan = Callable[[PlanningProblem], Floats | None]


def run(options: Options) -> Results:
    """Each folder under `--data` that holds problems, a URDF of spheres and an SRDF. `--count` is for each scene."""
    folders = {path.parent.name: path.parent for path in sorted(options.data.rglob(ARCHIVE))} if options.data else {}
    if not folders:
        raise InputError(
            options.data or "", "--data", f"holds no {ARCHIVE}; name a folder of problems as VAMP has them"
        )
    options.check_only(folders)
    results: Results = {"Planners": [], "Thalweg, by scene": []}
    for name in options.only or folders:
        for rows, more in zip(results.values(), _measure(folders[name], options), strict=True):
            rows += [{"arm": name, **row} for row in more]
    return results


def _measure(folder: Path, options: Options) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    urdf, srdf = (next(iter(sorted(folder.glob(pattern))), None) for pattern in ("*spherized.urdf", "*.srdf"))
    if urdf is None or srdf is None:
        raise InputError(folder, "", "needs a NAME_spherized.urdf and an SRDF beside the problems; add them")
    body = load_body(urdf)
    tip, problems = read_problems(folder / ARCHIVE, body, options.count)
    planner, referee = ArmPlanner(body, None, tip, srdf), ReferenceChecker(body, tip, srdf)
    valid = [one for one in problems if all(referee.passes(end[None], one.obstacles) for end in (one.start, one.goal))]
    if not valid:
        raise InputError(folder / ARCHIVE, "", "every problem starts or ends in collision; check the URDF and the SRDF")

    def ours(**choices: int) -> Plan:
        def plan(problem: PlanningProblem) -> Floats | None:
            try:
                return planner.plan(problem.start, problem.goal, problem.obstacles, seed=options.seed, **choices)
            except TaskError:
                return None

        return plan

    planners = {"Thalweg": ours(), "Thalweg, shortcuts=0": ours(shortcuts=0)}
    if peer := ompl_planner(planner, options.seed):
        planners["OMPL RRTConnect and simplifier, on our collision check"] = peer
    trials: dict[str, list[tuple[float, float, bool]]] = {name: [] for name in planners}
    for plan in planners.values():
        plan(valid[0])
    for index, problem in enumerate(valid):  # in turns, so that load weighs on all alike
        options.progress(f"{folder.name}: {index} of {len(valid)}")
        for name, plan in planners.items():
            path, milliseconds = timed(plan, problem)
            is_sound = path is not None and np.allclose(path[[0, -1]], [problem.start, problem.goal], rtol=0, atol=1e-9)
            length = np.nan if path is None else float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
            trials[name].append((milliseconds, length, is_sound and referee.passes(path, problem.obstacles)))
    rows = [
        {"planner": name, **_summary(np.array(of)), "invalid": len(problems) - len(valid)}
        for name, of in trials.items()
    ]
    if peer is None:
        rows.append({"planner": "OMPL", "solved and free": "pip install ompl"})
    scenes, figures = np.array([problem.scene for problem in valid]), np.array(trials["Thalweg"])
    return rows, [{"scene": str(scene), **_summary(figures[scenes == scene])} for scene in np.unique(scenes)]


def _summary(trials: Floats) -> dict[str, Any]:
    times, lengths, passed = trials.T
    return {
        "solved and free": f"{passed.sum():.0f}/{len(passed)}",
        "median (ms)": round(float(np.median(times)), 3),
        "95th percentile (ms)": round(float(np.percentile(times, 95)), 2),
        "longest (ms)": round(float(times.max()), 1),
        "median length (rad)": round(float(np.nanmedian(lengths)), 2),
    }

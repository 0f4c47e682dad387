"""OMPL's RRTConnect. It has no collision check of its own, so it gets ours, which is faster than any in Python."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from thalweg.arm.planning.clearance import SLACK, measure_clearances
from thalweg.arm.planning.motions import MotionValidator, first_blocked
from thalweg.arm.planning.planner import ArmPlanner
from thalweg.arm.planning.query import Query
from thalweg.arrays import Floats
from thalweg_bench.arm.problems import PlanningProblem

RANGE, PATIENCE = 1.0, 10.0  # rad, and s


def ompl_planner(planner: ArmPlanner, seed: int) -> Callable[[PlanningProblem], Floats | None] | None:
    """None if OMPL is not installed."""
    try:
        base, geometric, util = (import_module(f"ompl.{name}") for name in ("base", "geometric", "util"))
    except ImportError:
        return None
    util.setLogLevel(util.LogLevel.LOG_NONE)
    util.RNG.setSeed(seed + 1)
    count, rows, gap = len(planner.lower), np.empty((2, len(planner.lower))), np.empty(1)
    space, bounds, provers = base.RealVectorStateSpace(count), base.RealVectorBounds(count), list[MotionValidator]()
    for j, (low, high) in enumerate(zip(planner.lower.clip(-7), planner.upper.clip(None, 7), strict=True)):
        bounds.setLow(j, low)
        bounds.setHigh(j, high)
    space.setBounds(bounds)

    def is_valid(state: Any) -> bool:
        rows[0] = state[0:count]
        measure_clearances(provers[0].checker, rows[:1], 1e-3, gap)
        return bool(gap[0] > 0)

    def check_motion(_: Any, start: Any, goal: Any) -> bool:
        rows[:] = start[0:count], goal[0:count]
        return first_blocked(provers[0], rows) < 0

    def plan(problem: PlanningProblem) -> Floats | None:
        provers[:] = [Query(planner._model, problem.obstacles).prover(SLACK, 2 * SLACK)]
        setup = geometric.SimpleSetup(space)
        information = setup.getSpaceInformation()
        setup.setStateValidityChecker(is_valid)
        information.setMotionValidator(validator(information))
        search = geometric.RRTConnect(information)
        search.setRange(RANGE)
        setup.setPlanner(search)
        start, goal = space.allocState(), space.allocState()
        start[0:count], goal[0:count] = problem.start.tolist(), problem.goal.tolist()
        setup.setStartAndGoalStates(start, goal)
        setup.solve(PATIENCE)
        if not setup.haveExactSolutionPath():
            return None
        setup.simplifySolution()
        return np.array([state[0:count] for state in setup.getSolutionPath().getStates()])

    validator = type("Validator", (base.MotionValidator,), {"checkMotion": check_motion})
    return plan

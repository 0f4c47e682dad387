"""One arm among one set of obstacles: the checks and searches behind each of the planner's calls."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arm.planning import rrt
from thalweg.arm.planning.clearance import SLACK, measure_clearances
from thalweg.arm.planning.model import HELD, CollisionModel
from thalweg.arm.planning.motions import MotionValidator, first_blocked, prover_arrays
from thalweg.arm.planning.obstacles import Obstacle, pack_scene
from thalweg.arm.planning.shortcuts import shorten
from thalweg.arrays import Floats
from thalweg.codes import ArmCode
from thalweg.errors import InputError, TaskError

CLOSEST = 0.001  # m; a motion that comes nearer may be refused, unless its ends are as near
MOST_GOALS = 256
_TOUCHING = 4 * SLACK  # m
_FIRST_BUDGET, _MOST_NODES = 2048, 4096  # samples, and nodes in a tree
_IK_STARTS, _IK_GOALS = (32, 256, 1000), 16
_CHORDS = 6  # that stand for a parabola in its check
_SHARES = np.linspace(0, 1, _CHORDS + 1)[:, None]
_PARABOLA = np.hstack([(1 - _SHARES) ** 2, 2 * _SHARES * (1 - _SHARES), _SHARES**2])


class Query:
    """It holds working arrays, so it serves one thread."""

    def __init__(self, model: CollisionModel, obstacles: Iterable[Obstacle]) -> None:
        self._model, self._scene = model, pack_scene(obstacles)
        self.checker = model.checker(self._scene)

    def prover(self, slack: float, closest: float) -> MotionValidator:
        return MotionValidator(self.checker, slack, closest, *prover_arrays())

    def clearances(self, rows: Floats, farthest: float) -> Floats:
        gaps = np.empty(len(rows))
        measure_clearances(self.checker, rows, float(farthest), gaps)
        return gaps

    def contact(self, path: Floats) -> str | None:
        if (is_touching := self.clearances(path, CLOSEST) < _TOUCHING).any():
            return self._describe(path[is_touching.argmax()])
        if (row := first_blocked(self.prover(SLACK / 2, SLACK), path)) < 0:
            return None
        between = np.linspace(path[row], path[row + 1], 1000)
        gaps = self.clearances(between, CLOSEST)
        return self._describe(between[(gaps <= max(gaps.min(), 0.0)).argmax()])

    def is_parabola_free(self, controls: Floats) -> bool:
        """`controls` are its start, its corner and its end."""
        sag = float(np.abs((1, -2, 1) @ controls) @ self._model.lever) / (4 * _CHORDS**2)  # m, off its chords
        return first_blocked(self.prover(SLACK + sag, _TOUCHING + sag), _PARABOLA @ controls) < 0

    def check_ends(self, ends: Floats) -> float:
        """How near (m) motions between a start and goals may come to things. Raises TaskError if one touches."""
        gaps = self.clearances(ends, 2 * CLOSEST).tolist()
        for row, gap in enumerate(gaps):
            if gap < _TOUCHING:
                code, end = (ArmCode.GOAL_IN_COLLISION, "goal") if row else (ArmCode.START_IN_COLLISION, "start")
                raise TaskError(code, f"at the {end}, {self._describe(ends[row])}")
        return float(min(gaps)) / 2

    def goals(self, target: ArrayLike, near: Floats | None, direction: ArrayLike | None, axis: ArrayLike) -> Floats:
        """A few solutions that touch nothing, the nearest first."""
        chain = self._model.chain
        for starts in _IK_STARTS:
            found, is_all = chain.sample(target, near, starts, direction=direction, axis=axis)
            gaps = self.clearances(found, CLOSEST)
            if is_all or (gaps >= _TOUCHING).sum() >= _IK_GOALS:
                break
        if not len(found):
            _, _, distance, angle = chain.attempt(target, near, direction=direction, axis=axis)
            off = f"the best try is {distance:.3g} m and {angle:.3g} rad off"
            raise TaskError(ArmCode.UNREACHABLE, f"'{chain.tip}' cannot reach that pose; {off}")
        if gaps.max() < _TOUCHING:
            best = self._describe(found[gaps.argmax()])
            raise TaskError(ArmCode.GOAL_IN_COLLISION, f"every way to reach that pose is blocked; at best, {best}")
        return np.asarray(found[gaps >= _TOUCHING][:_IK_GOALS])

    def search(self, ends: Floats, seed: int, samples: int, shortcuts: int) -> Floats:
        """A short path from the first row to any other."""
        for name, value in (("seed", seed), ("samples", samples), ("shortcuts", shortcuts)):
            if not isinstance(value, int | np.integer) or not 0 <= value < 1 << 63:
                raise InputError(name, "", f"is {value!r}; give a whole number, zero or more")
        prover, lower, upper = (
            self.prover(SLACK, self.check_ends(ends)),
            self._model.chain.lower,
            self._model.chain.upper,
        )
        # A joint with no limits, or with a range of several turns, is sampled for half a turn beyond the ends.
        beyond = np.where(upper - lower > 1.1 * math.tau, math.pi, math.inf)
        bounds = np.array([np.maximum(lower, ends.min(axis=0) - beyond), np.minimum(upper, ends.max(axis=0) + beyond)])
        state, left, budget, count = np.array([seed], np.uint64), int(samples), _FIRST_BUDGET, rrt.NOT_FOUND
        while count == rrt.NOT_FOUND and left >= 0:  # trees can be unlucky, so it starts afresh with twice the means
            capacity = min(budget // 4, _MOST_NODES)
            trees, path = rrt.empty_trees(capacity, len(lower)), np.empty((capacity // 4, len(lower)))
            count = rrt.connect(prover, trees, ends, bounds, min(budget, left), state, path)
            left, budget = left - budget, 2 * budget
        if count == rrt.NOT_FOUND:
            blocked = self.contact(ends[:2]) or "the arm comes too near to something"
            raise TaskError(ArmCode.NO_PATH, f"no path was found in {samples:,} samples; on the direct way, {blocked}")
        return path[: shorten(prover, path, count, int(shortcuts), state, np.empty_like(path))].copy()

    def warm_up(self, joints: Floats) -> None:
        """Compile every kernel, whether or not these joints are free."""
        ends, prover, state = np.array([joints, joints]), self.prover(SLACK, CLOSEST), np.zeros(1, np.uint64)
        path = np.zeros((8, len(joints)))
        self.clearances(ends, 1.0)
        first_blocked(prover, ends)
        rrt.connect(prover, rrt.empty_trees(8, len(joints)), ends, ends, 0, state, path)
        shorten(prover, path, 2, 0, state, path.copy())

    def _describe(self, joints: Floats) -> str:
        depth, witness = -float(self.clearances(joints[None].copy(), 1.0)[0]), self.checker.witness
        link, other = (name if name in (HELD, None) else f"'{name}'" for name in self._model.checked[witness[0]])
        overlap = f", {1000 * depth:.1f} mm deep" if depth >= 1e-4 else ""
        return f"{link} touches {other or self._scene.describe(witness[1])}{overlap}"

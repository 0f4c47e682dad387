"""Paths for an arm that touch neither obstacles nor the arm itself."""

import copy
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arm.chain import Chain, read_numbers
from thalweg.arm.linkage import PERIODIC, find_link, pack
from thalweg.arm.planning import rrt
from thalweg.arm.planning.clearance import SLACK, Checker, measure_clearances
from thalweg.arm.planning.lines import follow_line
from thalweg.arm.planning.model import CollisionModel, Cover, build_model, other_joints
from thalweg.arm.planning.motions import Prover, first_blocked, prover_arrays
from thalweg.arm.planning.obstacles import Obstacle, Scene, pack_scene
from thalweg.arm.planning.shortcuts import shorten
from thalweg.arm.planning.srdf import Pair, allowed_pairs
from thalweg.arm.planning.surfaces import join, shapes_of
from thalweg.arm.planning.timing import Trajectory, time_path
from thalweg.arrays import Floats
from thalweg.codes import ArmCode
from thalweg.errors import InputError, TaskError
from thalweg.files.text import FileName
from thalweg.robot.body import Body, load_body

Obstacles = Iterable[Obstacle]
HELD = "the held object"
SAMPLES, SHORTCUTS = 1_000_000, 20
_TOUCHING = 4 * SLACK  # m
_CLOSEST = 0.001  # m; a motion that comes nearer may be refused, unless its ends are as near
_PAST_LIMIT = 0.01  # rad or m by which a measured joint may lie outside its limits
_ROUNDING = 1e-3  # and a goal
_FIRST_BUDGET, _MOST_NODES = 2048, 4096  # samples, and nodes in a tree
_IK_STARTS, _IK_GOALS = (32, 256, 1000), 16
_NEAR_GOALS, _FEW_SAMPLES = 3, 3000
_USUAL_SPEED, _RISE_TIME = 1.0, 0.5  # rad/s or m/s where the URDF gives none; s to reach top speed
_CHORDS = 6  # that stand for a parabola in its check


class ArmPlanner:
    """Plans for the joints from `base` to `tip`. Obstacles and poses are in the base link.

    Links may touch if `srdf` says so or, without one, if they are joined or always overlap. `posture` places the
    robot's other joints, such as fingers. `link_radius` (m) lets rods stand in for meshes that cannot be found.
    Wrong input raises InputError, and a task that cannot be done TaskError. One planner may serve several threads.
    """

    def __init__(
        self,
        body: Body,
        base: str | None = None,
        tip: str | None = None,
        srdf: FileName | None = None,
        *,
        posture: Mapping[str, float] | None = None,
        link_radius: float | None = None,
    ) -> None:
        if link_radius is not None and not 0.001 <= link_radius <= 1:
            raise InputError("link_radius", "", f"is {link_radius}; give 0.001 to 1 m")
        self.chain = Chain(body, base, tip)
        self.joint_names, self.lower, self.upper = self.chain.joint_names, self.chain.lower, self.chain.upper
        stated = np.array([body.joints[name].velocity for name in self.joint_names])
        self.speeds: Floats = np.where(np.isfinite(stated) & (stated > 0), stated, _USUAL_SPEED)
        self.other_joints = other_joints(body, self.chain)
        self._beyond = np.where(self.upper - self.lower > 1.1 * math.tau, math.pi, math.inf)
        self._whole_turns = (
            math.tau * np.eye(len(self.lower))[pack(body, self.chain.base, self.chain.tip).limits[PERIODIC] > 0]
        )
        allowed = None if srdf is None else allowed_pairs(srdf, body)
        self._model = build_model(body, self.chain, allowed, dict(posture or {}), link_radius)

    @classmethod
    def from_urdf(
        cls,
        path: FileName,
        base: str | None = None,
        tip: str | None = None,
        srdf: FileName | None = None,
        *,
        posture: Mapping[str, float] | None = None,
        link_radius: float | None = None,
    ) -> "ArmPlanner":
        """Read a URDF or xacro file, and its meshes. `tip` may be left out if the file has one end link."""
        return cls(load_body(path), base, tip, srdf, posture=posture, link_radius=link_radius)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The links that are kept from touching each other."""
        return list(self._model.pairs)

    def warm_up(self) -> None:
        """Compile everything now, and not in the first plan."""
        joints, scene = np.zeros((2, len(self.lower))).clip(self.lower, self.upper), pack_scene(())
        self.chain.sample(self.chain.forward(joints[0]), joints[0], 1)
        checker, state = self._model.checker(scene), np.zeros(1, np.uint64)
        prover, path = Prover(checker, SLACK, _CLOSEST, *prover_arrays()), np.zeros((8, len(self.lower)))
        _clearances(checker, joints, 1.0)
        first_blocked(prover, joints)
        rrt.connect(prover, rrt.empty_trees(8, len(self.lower)), joints, joints, 0, state, path)
        shorten(prover, path, 2, 0, state, path.copy())

    def holding(self, *things: Obstacle, touching: Iterable[str] = ()) -> "ArmPlanner":
        """A planner for this arm with `things`, posed in the tip's frame, in its hand; with none, for the empty hand.

        They may touch the links that move with the tip as one, and those named in `touching`.
        """
        model = self._model
        covers = {name: cover for name, cover in model.covers.items() if name != HELD}
        if not all(isinstance(thing, Obstacle) for thing in things):
            raise InputError("holding", "", "give each Box, Cylinder, Sphere or PointCloud as an argument of its own")
        if any(map(len, shapes := join(map(shapes_of, things)))):
            covers[HELD] = Cover.of(shapes, stored=False)
        allowed = {pair for pair in model.allowed if HELD not in pair}
        allowed |= {Pair((HELD, find_link(model.body, link, "touching"))) for link in touching}
        return self._with(
            CollisionModel(model.body, self.chain, covers, allowed, model.posture, {HELD: self.chain.tip})
        )

    def with_posture(self, posture: Mapping[str, float]) -> "ArmPlanner":
        """A planner for this arm with these other joints, such as fingers, moved."""
        old = self._model
        return self._with(
            CollisionModel(old.body, self.chain, old.covers, old.allowed, {**old.posture, **posture}, old.riders)
        )

    def spheres(self, joints: ArrayLike) -> dict[str, Floats]:
        """For each link, the centres in the base and the radii (N, 4) of the spheres that stand for it."""
        return self._model.spheres(self._rows(joints, "joints", 1)[0])

    def clearance(self, joints: ArrayLike, obstacles: Obstacles = (), *, up_to: float = 1.0) -> Floats:
        """The least distance (m) from an obstacle or between two links, negative on overlap; one for each row."""
        checker = self._model.checker(pack_scene(obstacles))
        return _clearances(checker, self._rows(joints, "joints"), up_to).reshape(np.shape(joints)[:-1])[()]

    def contact(self, joints: ArrayLike, obstacles: Obstacles = ()) -> str | None:
        """Which link touches what; None if nothing does, at these joints or anywhere along a path (N, joints)."""
        scene, path = pack_scene(obstacles), self._rows(joints, "joints")
        checker = self._model.checker(scene)
        gaps = _clearances(checker, path, 1.0)
        if gaps.min() < _TOUCHING:
            return self._describe(checker, scene, path[(gaps < _TOUCHING).argmax()])
        prover = Prover(checker, SLACK / 2, SLACK, *prover_arrays())
        if (row := first_blocked(prover, path)) < 0:
            return None
        between = np.linspace(path[row], path[row + 1], 1000)
        gaps = _clearances(checker, between, _CLOSEST)
        return self._describe(checker, scene, between[(gaps <= max(gaps.min(), 0.0)).argmax()])

    def solve(
        self,
        target: ArrayLike,
        obstacles: Obstacles = (),
        near: ArrayLike | None = None,
        *,
        direction: ArrayLike | None = None,
        axis: ArrayLike = (0.0, 0.0, 1.0),
    ) -> Floats:
        """Joints that reach a target, as `Chain.solve` takes it, and touch nothing; the nearest found to `near`."""
        scene = pack_scene(obstacles)
        seed = None if near is None else self._rows(near, "near", 1)[0]
        return np.asarray(self._goals(self._model.checker(scene), scene, target, seed, direction, axis)[0])

    def plan(
        self,
        start: ArrayLike,
        goal: ArrayLike,
        obstacles: Obstacles = (),
        *,
        seed: int = 0,
        samples: int = SAMPLES,
        shortcuts: int = SHORTCUTS,
    ) -> Floats:
        """A path (N, joints), straight between its rows, from joints to joints or to a 4x4 pose of the tip.

        The same `seed` gives the same path. The search gives up after so many `samples`; then `shortcuts` are tried.
        """
        if read_numbers(goal, "goal").shape == (4, 4):
            return self.plan_to(start, goal, obstacles, seed=seed, samples=samples, shortcuts=shortcuts)
        scene, ends = pack_scene(obstacles), np.array([self._end(start, "start"), self._end(goal, "goal")])
        return self._search(self._model.checker(scene), scene, ends, seed, samples, shortcuts)

    def plan_to(
        self,
        start: ArrayLike,
        target: ArrayLike,
        obstacles: Obstacles = (),
        *,
        direction: ArrayLike | None = None,
        axis: ArrayLike = (0.0, 0.0, 1.0),
        seed: int = 0,
        samples: int = SAMPLES,
        shortcuts: int = SHORTCUTS,
    ) -> Floats:
        """As `plan`, to a 4x4 pose; or to a position (m), perhaps with the tip's `axis` along `direction`."""
        scene, first = pack_scene(obstacles), self._end(start, "start")
        checker = self._model.checker(scene)
        self._closest(checker, scene, first[None])
        goals = self._goals(checker, scene, target, first, direction, axis)
        with suppress(TaskError):  # the trees meet at any goal, so the far ones are offered only if need be
            return self._search(
                checker, scene, np.vstack([first, goals[:_NEAR_GOALS]]), seed, min(samples, _FEW_SAMPLES), shortcuts
            )
        turned = [goals + sign * turn for sign in (1, -1) for turn in self._whole_turns]
        goals = np.vstack([goals, *turned])
        goals = goals[((self.lower <= goals) & (goals <= self.upper)).all(axis=1)]
        return self._search(checker, scene, np.vstack([first, goals[: _FIRST_BUDGET // 8]]), seed, samples, shortcuts)

    def plan_straight(
        self,
        start: ArrayLike,
        target: ArrayLike,
        obstacles: Obstacles = (),
        *,
        direction: ArrayLike | None = None,
        axis: ArrayLike = (0.0, 0.0, 1.0),
        tolerance: float = 0.001,
    ) -> Floats:
        """A path that keeps the tip within `tolerance` (m) of the straight line to a target as `plan_to` takes it."""
        if not 1e-5 <= tolerance < math.inf:
            raise InputError("tolerance", "", f"is {tolerance}; give 1e-5 m or more")
        scene, first = pack_scene(obstacles), self._end(start, "start")
        self._closest(self._model.checker(scene), scene, first[None])
        path = follow_line(self.chain, first, target, direction, axis, tolerance)
        if contact := self.contact(path, scene.obstacles):
            raise TaskError(ArmCode.NO_PATH, f"on the straight line, {contact}")
        return path

    def time(
        self,
        path: ArrayLike,
        obstacles: Obstacles | None = None,
        *,
        speed: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        deviation: float = 0.1,
    ) -> Trajectory:
        """Time a path from rest to rest, within limits that are one number or one for each joint.

        `speed` is the URDF's by default, and `acceleration` reaches it in half a second. Given the `obstacles`, it
        rounds each corner by up to `deviation` (rad) where that touches nothing. Without them it stops at each.
        """
        rows = self._rows(path, "path")
        speeds = self._limit(speed, self.speeds, "speed")
        accelerations = self._limit(acceleration, speeds / _RISE_TIME, "acceleration")
        if not deviation >= 0:
            raise InputError("deviation", "", f"is {deviation}; give zero or more")
        checker, shares = self._model.checker(pack_scene(obstacles or ())), np.linspace(0, 1, _CHORDS + 1)[:, None]
        weights, arrays = np.hstack([(1 - shares) ** 2, 2 * shares * (1 - shares), shares**2]), prover_arrays()

        def may_blend(controls: Floats) -> bool:
            sag = float(np.abs((1, -2, 1) @ controls) @ self._model.lever) / (4 * _CHORDS**2)  # m, off its chords
            return first_blocked(Prover(checker, SLACK + sag, _TOUCHING + sag, *arrays), weights @ controls) < 0

        deviation = 0.0 if obstacles is None else deviation
        return time_path(tuple(self.joint_names), rows, speeds, accelerations, deviation, may_blend)

    def _search(self, checker: Checker, scene: Scene, ends: Floats, seed: int, samples: int, shortcuts: int) -> Floats:
        for name, value in (("seed", seed), ("samples", samples), ("shortcuts", shortcuts)):
            if not isinstance(value, int | np.integer) or not 0 <= value < 1 << 63:
                raise InputError(name, "", f"is {value!r}; give a whole number, zero or more")
        prover = Prover(checker, SLACK, self._closest(checker, scene, ends), *prover_arrays())
        # A joint with no limits, or with a range of several turns, is sampled for half a turn beyond its ends.
        bounds = np.array(
            [
                np.maximum(self.lower, ends.min(axis=0) - self._beyond),
                np.minimum(self.upper, ends.max(axis=0) + self._beyond),
            ]
        )
        state, left, budget, count = np.array([seed], np.uint64), int(samples), _FIRST_BUDGET, rrt.NOT_FOUND
        while count == rrt.NOT_FOUND and left >= 0:  # trees can be unlucky, so it starts afresh with twice the means
            capacity = min(budget // 4, _MOST_NODES)
            trees, path = rrt.empty_trees(capacity, len(self.lower)), np.empty((capacity // 4, len(self.lower)))
            count = rrt.connect(prover, trees, ends, bounds, min(budget, left), state, path)
            left, budget = left - budget, 2 * budget
        if count == rrt.NOT_FOUND:
            blocked = self.contact(ends[:2], scene.obstacles) or "the arm comes too near to something"
            raise TaskError(ArmCode.NO_PATH, f"no path was found in {samples:,} samples; on the direct way, {blocked}")
        return path[: shorten(prover, path, count, int(shortcuts), state, np.empty_like(path))].copy()

    def _closest(self, checker: Checker, scene: Scene, ends: Floats) -> float:
        """How near (m) motions between these ends may come to things. Raises TaskError if an end touches."""
        gaps = _clearances(checker, ends, 2 * _CLOSEST).tolist()
        for row, gap in enumerate(gaps):
            if gap < _TOUCHING:
                code, end = (ArmCode.GOAL_IN_COLLISION, "goal") if row else (ArmCode.START_IN_COLLISION, "start")
                raise TaskError(code, f"at the {end}, {self._describe(checker, scene, ends[row])}")
        return float(min(gaps)) / 2

    def _goals(
        self,
        checker: Checker,
        scene: Scene,
        target: ArrayLike,
        near: Floats | None,
        direction: ArrayLike | None,
        axis: ArrayLike,
    ) -> Floats:
        """A few solutions that touch nothing, the nearest first."""
        for starts in _IK_STARTS:
            found, is_all = self.chain.sample(target, near, starts, direction=direction, axis=axis)
            gaps = _clearances(checker, found, _CLOSEST)
            if is_all or (gaps >= _TOUCHING).sum() >= _IK_GOALS:
                break
        if not len(found):
            _, _, distance, angle = self.chain.attempt(target, near, direction=direction, axis=axis)
            off = f"the best try is {distance:.3g} m and {angle:.3g} rad off"
            raise TaskError(ArmCode.UNREACHABLE, f"'{self.chain.tip}' cannot reach that pose; {off}")
        if gaps.max() < _TOUCHING:
            best = self._describe(checker, scene, found[gaps.argmax()])
            raise TaskError(ArmCode.GOAL_IN_COLLISION, f"every way to reach that pose is blocked; at best, {best}")
        return np.asarray(found[gaps >= _TOUCHING][:_IK_GOALS])

    def _describe(self, checker: Checker, scene: Scene, joints: Floats) -> str:
        depth = -float(_clearances(checker, joints[None].copy(), 1.0)[0])
        link, other = self._model.checked[checker.witness[0]]
        link, other = (name if name in (HELD, None) else f"'{name}'" for name in (link, other))
        overlap = f", {1000 * depth:.1f} mm deep" if depth >= 1e-4 else ""
        return f"{link} touches {other or scene.describe(checker.witness[1])}{overlap}"

    def _with(self, model: CollisionModel) -> "ArmPlanner":
        planner = copy.copy(self)
        planner._model = model
        return planner

    def _rows(self, values: ArrayLike, name: str, most_axes: int = 2) -> Floats:
        rows = read_numbers(values, name)
        if (
            not 1 <= rows.ndim <= most_axes
            or rows.shape[-1] != len(self.lower)
            or not rows.size
            or not np.abs(rows).max() < 1e3
        ):
            raise InputError(name, "", f"give one finite number for each of {', '.join(self.joint_names)}")
        return rows.reshape(-1, len(self.lower))

    def _end(self, values: ArrayLike, name: str) -> Floats:
        joints: Floats = self._rows(values, name, 1)[0]
        beyond = np.maximum(self.lower - joints, joints - self.upper)
        if beyond[j := beyond.argmax()] > (_PAST_LIMIT if name == "start" else _ROUNDING):
            limits = f"{self.lower[j]:g} to {self.upper[j]:g}"
            raise InputError(name, self.joint_names[j], f"is {joints[j]:g}, outside its limits; give {limits}")
        return joints

    def _limit(self, given: ArrayLike | None, usual: Floats, name: str) -> Floats:
        limits = usual if given is None else read_numbers(given, name)
        if limits.shape not in ((), usual.shape) or not (np.isfinite(limits) & (limits > 0)).all():
            raise InputError(name, "", f"give one number above zero, or one for each of {', '.join(self.joint_names)}")
        return np.broadcast_to(limits, usual.shape)


def _clearances(checker: Checker, rows: Floats, farthest: float) -> Floats:
    gaps = np.empty(len(rows))
    measure_clearances(checker, rows, float(farthest), gaps)
    return gaps

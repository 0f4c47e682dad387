"""Paths for an arm that touch neither obstacles nor the arm itself."""

import copy
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arm.chain import Chain, read_numbers
from thalweg.arm.linkage import PERIODIC, find_link, pack
from thalweg.arm.planning.lines import follow_line
from thalweg.arm.planning.model import HELD, CollisionModel, SphereTree, build_model, other_joints
from thalweg.arm.planning.obstacles import Obstacle
from thalweg.arm.planning.query import CLOSEST, MOST_GOALS, Query
from thalweg.arm.planning.srdf import Pair, allowed_pairs
from thalweg.arm.planning.surfaces import join, shapes_of
from thalweg.arm.planning.timing import Trajectory, time_path
from thalweg.arrays import Floats
from thalweg.codes import ArmCode
from thalweg.errors import InputError, TaskError
from thalweg.files.text import FileName
from thalweg.robot.body import Body, load_body

Obstacles = Iterable[Obstacle]
SAMPLES, SHORTCUTS = 1_000_000, 20
_PAST_LIMIT, _ROUNDING = 0.01, 1e-3  # rad or m by which a measured start, and a goal, may lie outside the limits
_NEAR_GOALS, _FEW_SAMPLES = 3, 3000
_USUAL_SPEED, _RISE_TIME = 1.0, 0.5  # rad/s or m/s where the URDF gives none; s to reach top speed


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
        joints = np.zeros(len(self.lower)).clip(self.lower, self.upper)
        self.chain.sample(self.chain.forward(joints), joints, 1)
        Query(self._model, ()).warm_up(joints)

    def holding(self, *things: Obstacle, touching: Iterable[str] = ()) -> "ArmPlanner":
        """A planner for this arm with `things`, posed in the tip's frame, in its hand; with none, for the empty hand.

        They may touch the links that move with the tip as one, and those named in `touching`.
        """
        model = self._model
        covers = {name: cover for name, cover in model.covers.items() if name != HELD}
        if not all(isinstance(thing, Obstacle) for thing in things):
            raise InputError("holding", "", "give each Box, Cylinder, Sphere or PointCloud as an argument of its own")
        if any(map(len, shapes := join(map(shapes_of, things)))):
            covers[HELD] = SphereTree.of(shapes, stored=False)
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

    def allowing_contacts_at(self, joints: ArrayLike) -> "ArmPlanner":
        """A planner that lets those links touch whose spheres do at these joints, such as a folded arm's."""
        old = self._model
        allowed = old.allowed | old.touching(self._rows(joints, "joints", 1)[0], CLOSEST)
        return self._with(CollisionModel(old.body, self.chain, old.covers, allowed, old.posture, old.riders))

    def spheres(self, joints: ArrayLike) -> dict[str, Floats]:
        """For each link, the centres in the base and the radii (N, 4) of the spheres that stand for it."""
        return self._model.spheres(self._rows(joints, "joints", 1)[0])

    def clearance(self, joints: ArrayLike, obstacles: Obstacles = (), *, up_to: float = 1.0) -> Floats:
        """The least distance (m) from an obstacle or between two links, negative on overlap; one for each row."""
        gaps = Query(self._model, obstacles).clearances(self._rows(joints, "joints"), up_to)
        return gaps.reshape(np.shape(joints)[:-1])[()]

    def contact(self, joints: ArrayLike, obstacles: Obstacles = ()) -> str | None:
        """Which link touches what; None if nothing does, at these joints or anywhere along a path (N, joints)."""
        return Query(self._model, obstacles).contact(self._rows(joints, "joints"))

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
        seed = None if near is None else self._rows(near, "near", 1)[0]
        return np.asarray(Query(self._model, obstacles).goals(target, seed, direction, axis)[0])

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
        ends = np.array([self._end(start, "start"), self._end(goal, "goal")])
        return Query(self._model, obstacles).search(ends, seed, samples, shortcuts)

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
        query, first = Query(self._model, obstacles), self._end(start, "start")
        query.check_ends(first[None])
        goals = query.goals(target, first, direction, axis)
        with suppress(TaskError):  # the trees meet at any goal, so the far ones are offered only if need be
            return query.search(np.vstack([first, goals[:_NEAR_GOALS]]), seed, min(samples, _FEW_SAMPLES), shortcuts)
        turned = [goals + sign * turn for sign in (1, -1) for turn in self._whole_turns]
        goals = np.vstack([goals, *turned])
        goals = goals[((self.lower <= goals) & (goals <= self.upper)).all(axis=1)]
        return query.search(np.vstack([first, goals[:MOST_GOALS]]), seed, samples, shortcuts)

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
        query, first = Query(self._model, obstacles), self._end(start, "start")
        query.check_ends(first[None])
        path = follow_line(self.chain, first, target, direction, axis, tolerance)
        if contact := query.contact(path):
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
        query, deviation = Query(self._model, obstacles or ()), 0.0 if obstacles is None else deviation
        return time_path(tuple(self.joint_names), rows, speeds, accelerations, deviation, query.is_parabola_free)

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

"""A serial chain between two links of a URDF: forward kinematics, the Jacobian and inverse kinematics."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arm import closed_form
from thalweg.arm.descent import DAMPED, GRADIENT, NEWTON, POINTING, POSE, POSITION
from thalweg.arm.kinematics import place
from thalweg.arm.linkage import LOWER, PERIODIC, SLIDES, UPPER, find_link, pack
from thalweg.arm.search import search
from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.text import FileName
from thalweg.robot.body import Body, load_body

METHODS = {"auto": DAMPED, "damped": DAMPED, "newton": NEWTON, "gradient": GRADIENT}
TOLERANCE = 1e-5  # m and rad
RESTARTS, GRADIENT_RESTARTS, BRANCH_RESTARTS = 1000, 30, 200
_SAME = 1e-3  # rad or m within which two solutions are one


class Attempt(NamedTuple):
    """The best joints found, within limits, and how far they leave the tip from the goal (m and rad)."""

    joints: Floats
    solved: bool
    position_error: float
    angle_error: float


class Chain:
    """The joints from `base` (by default the root) to `tip`. Poses are 4x4, of the tip in the base link.

    Joint vectors follow `joint_names`, which leaves out fixed and mimic joints; `lower` and `upper` are their limits.
    The same question always gets the same answer, and one chain may serve several threads.
    """

    def __init__(self, body: Body, base: str | None, tip: str) -> None:
        self.base, self.tip = find_link(body, base or body.root, "base"), find_link(body, tip, "tip")
        linkage = pack(body, self.base, self.tip)
        self.joint_names = [joint.name for joint in linkage.variables]
        self._rows, self._limits = linkage.rows, linkage.limits
        self.lower: Floats = self._limits[LOWER].copy()
        self.upper: Floats = self._limits[UPPER].copy()
        self._pitch_arm = closed_form.recognise(linkage)
        self._middle = np.nan_to_num(self._limits[:2], posinf=0.0, neginf=0.0).mean(axis=0)
        self._draws = np.random.default_rng(0).random((RESTARTS, len(self._middle)))
        self._no_starts = self._draws[:0]
        spans = np.linalg.norm(self._rows[1:, 3:12:4], axis=1).sum() + 0.3 * self._rows[:, SLIDES].sum()
        self._length = float(spans) / 4 or 1.0

    @classmethod
    def from_urdf(cls, path: FileName, base: str | None = None, tip: str | None = None) -> "Chain":
        """Read a URDF or xacro file; its meshes are not needed. `tip` may be left out if the file has one end link."""
        body = load_body(path)
        if tip is None:
            tip, *others = ends = sorted(body.links.keys() - {joint.parent for joint in body.joints.values()})
            if others:
                raise InputError(path, "tip", f"name the link to place; {suggest('', ends)}")
        return cls(body, base, tip)

    @property
    def has_closed_form(self) -> bool:
        return self._pitch_arm is not None

    def forward(self, joints: ArrayLike) -> Floats:
        """The tip's pose; or (N, 4, 4) poses for (N, n) joints."""
        if np.ndim(joints) == 2:
            return np.array([self.forward(row) for row in np.asarray(joints)]).reshape(-1, 4, 4)
        return self._place(joints)[0]

    def jacobian(self, joints: ArrayLike) -> Floats:
        """(6, n): the tip's linear and then angular velocity, in the base's axes, for a unit speed of each joint."""
        return self._place(joints)[1]

    def solve(self, target: ArrayLike, seed: ArrayLike | None = None, **options: Any) -> Floats | None:
        """Joints within limits that reach the target, or None. The arguments are those of `attempt`."""
        attempt = self.attempt(target, seed, **options)
        return attempt.joints if attempt.solved else None

    def solve_many(
        self, targets: Iterable[ArrayLike], seeds: ArrayLike | None = None, **options: Any
    ) -> list[Floats | None]:
        """`solve` for each target, with no seed, one for all, or one each."""
        targets = list(targets)
        if seeds is None or np.ndim(seeds) < 2:
            return [self.solve(target, seeds, **options) for target in targets]
        each = np.asarray(seeds)
        if len(each) != len(targets):
            raise InputError("seeds", "", f"there are {len(each)} for {len(targets)} targets; give one, or one each")
        return [self.solve(target, seed, **options) for target, seed in zip(targets, each, strict=True)]

    def solve_all(self, pose: ArrayLike) -> list[Floats]:
        """Every branch of a closed form; for other arms, the distinct solutions that 200 starts find.

        Solutions that differ by whole turns count as one.
        """
        goal, _ = _goal(_numbers(pose, "pose", (4, 4)), None, ())
        starts = self._branches(goal)
        if not len(starts):
            low, high = np.nan_to_num(self._limits[:2], posinf=math.pi, neginf=-math.pi)
            starts = low + (high - low) * self._draws[:BRANCH_RESTARTS]
        found: list[Floats] = []
        for joints in self._solutions_from(starts, goal):
            apart = np.reshape(found, (-1, len(joints))) - joints
            apart -= math.tau * np.round(apart / math.tau) * self._limits[PERIODIC]
            if (np.abs(apart).max(axis=1) > _SAME).all():
                found.append(joints)
        return found

    def branches(self, pose: ArrayLike) -> list[Floats]:
        """The closed form's solutions. It never searches, so a pose out of reach is refused at once."""
        goal, _ = _goal(_numbers(pose, "pose", (4, 4)), None, ())
        return self._solutions_from(self._branches(goal), goal)

    def attempt(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = None,
        *,
        direction: ArrayLike | None = None,
        axis: ArrayLike = (0.0, 0.0, 1.0),
        method: str = "auto",
        position_tolerance: float = TOLERANCE,
        angle_tolerance: float = TOLERANCE,
    ) -> Attempt:
        """The solution nearest to `seed`, or the best try at an unreachable target.

        `target` is a 4x4 pose or a position (m). With a position, `direction` (base frame) is where the tip's `axis`
        must point. `method` is auto (the closed form if there is one, else damped), damped, newton or gradient.
        """
        if method not in METHODS:
            raise InputError("method", "", f"unknown method '{method}'; {suggest(method, METHODS)}")
        if not (position_tolerance > 0 and angle_tolerance > 0):
            raise InputError("tolerance", "", "must be above zero")
        goal, task = _goal(target, direction, axis)
        start = self._middle if seed is None else self._joints(seed, "seed")
        branches = self._branches(goal) if task == POSE and method == "auto" else self._no_starts
        draws = self._draws[:GRADIENT_RESTARTS] if method == "gradient" else self._draws
        options = task, METHODS[method], self._length, float(position_tolerance), float(angle_tolerance)
        return self._search(goal, options, start, seed is not None, branches, draws)

    def _solutions_from(self, starts: Floats, goal: Floats) -> list[Floats]:
        """What a descent from each start reaches, with no restarts."""
        options, none = (POSE, DAMPED, self._length, TOLERANCE, TOLERANCE), self._no_starts
        attempts = (self._search(goal, options, start.copy(), False, none, none) for start in starts)
        return [attempt.joints for attempt in attempts if attempt.solved]

    def _search(
        self,
        goal: Floats,
        options: tuple[int, int, float, float, float],
        seed: Floats,
        nearest: bool,
        branches: Floats,
        draws: Floats,
    ) -> Attempt:
        joints = np.empty(len(seed))
        distance, angle = search(self._rows, self._limits, goal, options, seed, nearest, branches, draws, joints)
        if math.isnan(distance):
            raise InputError("target", "", "is not a rigid transform; give finite numbers, and a rotation at top left")
        return Attempt(joints, distance <= options[3] and angle <= options[4], distance, angle)

    def _branches(self, goal: Floats) -> Floats:
        if self._pitch_arm is None:
            return self._no_starts
        found = np.empty((4, len(self._middle)))
        return found[: closed_form.branches(*self._pitch_arm, self._limits, goal, found)]

    def _place(self, joints: ArrayLike) -> tuple[Floats, Floats]:
        tip, jacobian = np.eye(4), np.empty((6, len(self._middle)))
        place(self._rows, self._joints(joints, "joints"), tip, jacobian)
        return tip, jacobian

    def _joints(self, values: ArrayLike, name: str) -> Floats:
        joints = _numbers(values, name)
        if joints.shape != self._middle.shape or not math.isfinite(sum(joints.tolist())):
            raise InputError(name, "", f"give one finite number for each of {', '.join(self.joint_names)}")
        return joints


def _numbers(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    """Always a fresh, writable, C-ordered array, since numba compiles again for any other kind."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(name, "", "is not an array of numbers; give one") from None
    if shape and array.shape != shape:
        raise InputError(name, "", f"has shape {array.shape}; give shape {shape}")
    return array


def _goal(target: ArrayLike, direction: ArrayLike | None, axis: ArrayLike) -> tuple[Floats, int]:
    """The goal and the task, as a `descent.Problem` takes them."""
    given = _numbers(target, "target")
    if given.shape == (4, 4) and direction is None:
        return given, POSE
    if given.shape != (3,):
        raise InputError("target", "", "give a 4x4 pose, or a position of 3 numbers with or without a direction")
    goal = np.eye(4)
    goal[:3, 3] = given
    if direction is None:
        return goal, POSITION
    for column, (name, values) in enumerate((("direction", direction), ("axis", axis))):
        vector = _numbers(values, name, (3,))
        if not 0 < (length := math.hypot(*vector)) < math.inf:
            raise InputError(name, "", "must be finite and not zero")
        goal[:3, column] = vector / length
    return goal, POINTING

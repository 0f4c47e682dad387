"""A serial chain between two links of a URDF: forward kinematics, the Jacobian and inverse kinematics."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arm.ik import pitch_arm, six_joints
from thalweg.arm.ik.descent import DAMPED, GRADIENT, NEWTON, POINTING, POSE, POSITION
from thalweg.arm.ik.search import SAME, TOLERANCE, UNSOUND, polish, search, unsoundness
from thalweg.arm.kinematics import place
from thalweg.arm.linkage import LOWER, PERIODIC, SLIDES, UPPER, find_link, pack
from thalweg.arrays import Floats
from thalweg.errors import InputError, suggest
from thalweg.files.text import FileName
from thalweg.robot.body import Body, load_body

METHODS = {"auto": DAMPED, "damped": DAMPED, "newton": NEWTON, "gradient": GRADIENT}
RESTARTS, GRADIENT_RESTARTS, BRANCH_RESTARTS = 1000, 30, 200
_NOT_RIGID = "is not a rigid transform; give finite numbers, and a rotation at top left"
_Z = (0.0, 0.0, 1.0)


class IkResult(NamedTuple):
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

    def __init__(self, body: Body, base: str | None, tip: str | None) -> None:
        if tip is None:
            tip, *others = ends = sorted(body.links.keys() - {joint.parent for joint in body.joints.values()})
            if others:
                raise InputError(body.source, "tip", f"name the link to place; {suggest('', ends)}")
        self.base, self.tip = find_link(body, base or body.root, "base"), find_link(body, tip, "tip")
        linkage = pack(body, self.base, self.tip)
        self.joint_names = [joint.name for joint in linkage.variables]
        self._rows, self._limits = linkage.rows, linkage.limits
        self.lower: Floats = self._limits[LOWER].copy()
        self.upper: Floats = self._limits[UPPER].copy()
        self._middle = np.nan_to_num(self._limits[:2], posinf=0.0, neginf=0.0).mean(axis=0)
        self._draws = np.random.default_rng(0).random((RESTARTS, len(self._middle)))
        self._no_starts = self._draws[:0]
        spans = np.linalg.norm(self._rows[1:, 3:12:4], axis=1).sum() + 0.3 * self._rows[:, SLIDES].sum()
        self._length = float(spans) / 4 or 1.0
        self._pitch_arm, self._six_joints = pitch_arm.recognise(linkage), six_joints.recognise(linkage, self._length)

    @classmethod
    def from_urdf(cls, path: FileName, base: str | None = None, tip: str | None = None) -> "Chain":
        """Read a URDF or xacro file; its meshes are not needed. `tip` may be left out if the file has one end link."""
        return cls(load_body(path), base, tip)

    @property
    def has_closed_form(self) -> bool:
        return self._pitch_arm is not None or self._six_joints is not None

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
        joints, solved, _, _ = self._attempt(target, seed, **options)
        return joints if solved else None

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

        Solutions that differ by whole turns count as one. At a singularity, one stands for each branch's continuum.
        """
        goal = read_numbers(pose, "pose", (4, 4))
        if self._six_joints is not None:  # in as few steps as can be, since each costs as much as a branch
            found = np.empty((six_joints.BRANCHES, 6))
            count, is_all = six_joints.branches(self._rows, self._limits, self._six_joints, self._length, goal, found)
            if is_all or count > 0:
                return list(islice(found, count))
        elif len(branches := self._branches(goal)[0]):
            return list(branches)
        return list(self._from_draws(goal, POSE, self._no_starts, BRANCH_RESTARTS))

    def branches(self, pose: ArrayLike) -> list[Floats]:
        """The closed form's solutions. It never searches, so a pose out of reach is refused at once."""
        return list(self._branches(read_numbers(pose, "pose", (4, 4)))[0])

    def sample(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = None,
        starts: int = BRANCH_RESTARTS,
        *,
        direction: ArrayLike | None = None,
        axis: ArrayLike = _Z,
    ) -> tuple[Floats, bool]:
        """Distinct solutions (N, n) for a target as `attempt` takes it, nearest to the seed first; and whether they are
        all that there are. Unless a closed form gives all, it descends from the seed and up to 1,000 `starts`."""
        goal, task = read_goal(target, direction, axis)
        near = self._middle if seed is None else self._joints(seed, "seed")
        found, is_all = self._branches(goal) if task == POSE else (self._no_starts, False)
        if not is_all:
            nearest = self.attempt(target, near, direction=direction, axis=axis).joints
            found = self._from_draws(goal, task, np.vstack([nearest, found]), starts)
        turns = np.round((near - found) / math.tau).clip(
            np.ceil((self.lower - found) / math.tau), np.floor((self.upper - found) / math.tau)
        )
        found = found + math.tau * turns * self._limits[PERIODIC]
        return found[np.linalg.norm(found - near, axis=1).argsort()], is_all

    def refine(
        self, target: ArrayLike, seed: ArrayLike, *, direction: ArrayLike | None = None, axis: ArrayLike = _Z
    ) -> IkResult:
        """One descent from the seed, with no restarts: for following a target that moves a little at a time."""
        (goal, task), none, joints = read_goal(target, direction, axis), self._no_starts, np.empty(len(self._middle))
        problem = self._rows, self._limits, goal, task, DAMPED, self._length, TOLERANCE, TOLERANCE
        distance, angle = search(*problem, self._joints(seed, "seed"), False, none, False, none, joints)
        if math.isnan(distance):
            raise InputError("target", "", _NOT_RIGID)
        return IkResult(joints, max(distance, angle) <= TOLERANCE, distance, angle)

    def attempt(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = None,
        *,
        direction: ArrayLike | None = None,
        axis: ArrayLike = _Z,
        method: str = "auto",
        position_tolerance: float = TOLERANCE,
        angle_tolerance: float = TOLERANCE,
    ) -> IkResult:
        """The solution nearest to `seed`, or the best try at an unreachable target.

        `target` is a 4x4 pose or a position (m). With a position, `direction` (base frame) is where the tip's `axis`
        must point. `method` is auto (the closed form if there is one, else damped), damped, newton or gradient.
        """
        return IkResult(*self._attempt(target, seed, direction, axis, method, position_tolerance, angle_tolerance))

    def _attempt(
        self,
        target: ArrayLike,
        seed: ArrayLike | None,
        direction: ArrayLike | None = None,
        axis: ArrayLike = _Z,
        method: str = "auto",
        position_tolerance: float = TOLERANCE,
        angle_tolerance: float = TOLERANCE,
    ) -> tuple[Floats, bool, float, float]:
        if method not in METHODS:
            raise InputError("method", "", f"unknown method '{method}'; {suggest(method, METHODS)}")
        if not (position_tolerance > 0 and angle_tolerance > 0):
            raise InputError("tolerance", "", "must be above zero")
        goal, task = read_goal(target, direction, axis)
        start = self._middle if seed is None else self._joints(seed, "seed")
        branches, is_all = self._candidates(goal) if task == POSE and method == "auto" else (self._no_starts, False)
        joints = np.empty(len(start))
        distance, angle = search(
            self._rows,
            self._limits,
            goal,
            task,
            METHODS[method],
            self._length,
            float(position_tolerance),
            float(angle_tolerance),
            start,
            seed is not None,
            branches,
            is_all,
            self._draws[:GRADIENT_RESTARTS] if method == "gradient" else self._draws,
            joints,
        )
        if math.isnan(distance):
            raise InputError("target", "", _NOT_RIGID)
        return joints, distance <= position_tolerance and angle <= angle_tolerance, distance, angle

    def _candidates(self, goal: Floats) -> tuple[Floats, bool]:
        """The closed form's rows, of which a pitch arm's are yet to be checked; and whether no others can exist."""
        if self._six_joints is not None:
            found = np.empty((six_joints.BRANCHES, 6))
            count, is_all = six_joints.branches(self._rows, self._limits, self._six_joints, self._length, goal, found)
            if count < 0:
                raise InputError("target", "", _NOT_RIGID)
            return found[:count], is_all
        if self._pitch_arm is None:
            return self._no_starts, False
        found = np.empty((4, len(self._middle)))
        count = pitch_arm.branches(*self._pitch_arm, self._limits, goal, found)
        return found[:count], count > 0

    def _branches(self, goal: Floats) -> tuple[Floats, bool]:
        found, is_all = self._candidates(goal)
        return found if self._six_joints is not None else self._polished(goal, POSE, found), is_all

    def _from_draws(self, goal: Floats, task: int, first: Floats, count: int) -> Floats:
        low, high = np.nan_to_num(self._limits[:2], posinf=math.pi, neginf=-math.pi)
        return self._polished(goal, task, np.vstack([first, low + (high - low) * self._draws[:count]]))

    def _polished(self, goal: Floats, task: int, starts: Floats) -> Floats:
        if not unsoundness(goal, task) < UNSOUND:
            raise InputError("target", "", _NOT_RIGID)
        return starts[: polish(self._rows, self._limits, goal, task, self._length, starts, len(starts), SAME)]

    def _place(self, joints: ArrayLike) -> tuple[Floats, Floats]:
        tip, jacobian = np.eye(4), np.empty((6, len(self._middle)))
        place(self._rows, self._joints(joints, "joints"), tip, jacobian)
        return tip, jacobian

    def _joints(self, values: ArrayLike, name: str) -> Floats:
        joints = read_numbers(values, name)
        if joints.shape != self._middle.shape or not math.isfinite(sum(joints.tolist())):
            raise InputError(name, "", f"give one finite number for each of {', '.join(self.joint_names)}")
        return joints


def read_numbers(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    """Always a writable, C-ordered array, since numba compiles again for any other kind. It may be the caller's own."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(name, "", "is not an array of numbers; give one") from None
    if not array.flags.carray:
        array = array.copy()
    if shape and array.shape != shape:
        raise InputError(name, "", f"has shape {array.shape}; give shape {shape}")
    return array


def read_goal(target: ArrayLike, direction: ArrayLike | None, axis: ArrayLike) -> tuple[Floats, int]:
    """The goal and the task, as a `descent.Problem` takes them."""
    given = read_numbers(target, "target")
    if given.shape == (4, 4) and direction is None:
        return given, POSE
    if given.shape != (3,):
        raise InputError("target", "", "give a 4x4 pose, or a position of 3 numbers with or without a direction")
    goal = np.eye(4)
    goal[:3, 3] = given
    if direction is None:
        return goal, POSITION
    for column, (name, values) in enumerate((("direction", direction), ("axis", axis))):
        vector = read_numbers(values, name, (3,))
        if not 0 < (length := math.hypot(*vector)) < math.inf:
            raise InputError(name, "", "must be finite and not zero")
        goal[:3, column] = vector / length
    return goal, POINTING

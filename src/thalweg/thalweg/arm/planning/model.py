"""An arm's collision model: a tree of spheres on each link, and the pairs of links to keep apart."""

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thalweg.arm.chain import Chain
from thalweg.arm.linkage import leader_of, with_z_along
from thalweg.arm.planning.clearance import (
    MULTIPLIER,
    OBSTACLES,
    OFFSET,
    PARENT,
    SLIDES,
    VARIABLE,
    Checker,
    measure_clearances,
    working_arrays,
)
from thalweg.arm.planning.covers import cover, tolerance_for
from thalweg.arm.planning.obstacles import CollisionScene, pack_scene
from thalweg.arm.planning.srdf import Pair
from thalweg.arm.planning.surfaces import Shapes, link_shapes, rods
from thalweg.arrays import Floats, Ints
from thalweg.errors import InputError, suggest
from thalweg.geometry.transforms import from_rpy, invert, moved
from thalweg.robot.body import Body

HELD = "the held object"  # the name of its cover
_SAMPLES = 1000  # configurations that tell which pairs always touch
_NEARLY_ALWAYS, _OFTEN = 0.9, 0.1  # shares of them


class SphereTree(NamedTuple):
    """Nested spheres that cover one link.

    `tree` (N, 4) holds a link's spheres and those about them, in its own frame and in depth-first order.

    `ends` gives the row after each one's subtree, and `tolerance` about how far (m) they stick out of the link.
    """

    tree: Floats
    ends: Ints
    tolerance: float

    @classmethod
    def of(cls, shapes: Shapes, *, stored: bool = True) -> "SphereTree":
        nodes: list[list[float]] = []
        _add_subtree(cover(shapes, stored=stored), nodes)
        table = np.array(nodes)
        return cls(table[:, :4], table[:, 4].astype(int), tolerance_for(shapes))

    @property
    def is_leaf(self) -> Ints:
        return np.flatnonzero(self.ends == np.arange(len(self.ends)) + 1)


class Mount(NamedTuple):
    """The moving frame that a link rides on, and the link's pose in it."""

    frame: int
    frame_from_link: Floats


class CollisionModel:
    """The spheres of an arm's links, and the pairs of links to check.

    `covers` holds the links that have a shape, and `pairs` those that are checked against each other.

    `posture` gives the joints that are not the chain's; the others of them stand at 0, or at the nearest limit.
    `riders` names, for each cover that is no link's, the link in whose frame it is given.
    """

    def __init__(
        self,
        body: Body,
        chain: Chain,
        covers: Mapping[str, SphereTree],
        allowed: set[Pair],
        posture: Mapping[str, float],
        riders: Mapping[str, str],
    ) -> None:
        self.body, self.chain, self.covers = body, chain, covers
        self.allowed, self.posture, self.riders = allowed, posture, riders
        self._frames, mounts = _mount_links(body, chain, posture)
        self.mounts = {name: mounts[riders.get(name, name)] for name in covers}
        # The outer links come first, since they are the likeliest to touch.
        names = sorted(covers, key=lambda name: -self.mounts[name].frame)
        self.pairs = [
            (a, b)
            for a, b in itertools.combinations(names, 2)
            if self.mounts[a].frame != self.mounts[b].frame and Pair((a, b)) not in allowed
        ]
        self.checked: list[tuple[str, str | None]] = [(name, None) for name in names if self.mounts[name].frame]
        self.checked += self.pairs
        starts = dict(zip(names, np.cumsum([0, *(len(covers[name].tree) for name in names)]).tolist(), strict=False))
        self._trees = {name: covers[name].tree.copy() for name in names}
        for name, tree in self._trees.items():
            tree[:, :3] = moved(self.mounts[name].frame_from_link, tree[:, :3])
        levers = {name: self._levers(name) for name in names}
        checks, bounds = [], np.zeros((len(self.checked), len(chain.joint_names)), np.float32)
        for row, (a, b) in enumerate(self.checked):
            second = (OBSTACLES, 0) if b is None else (starts[b], self.mounts[b].frame)
            checks.append((starts[a], self.mounts[a].frame, *second))
            both = levers[a], {} if b is None else levers[b]
            for frame in both[0].keys() ^ both[1].keys():  # a joint that carries both leaves their distance alone
                bounds[row, int(self._frames[frame, VARIABLE])] += both[0].get(frame, 0.0) + both[1].get(frame, 0.0)
        self._tables = (
            self._frames.astype(np.float32),
            np.vstack([self._trees[name] for name in names]).astype(np.float32),
            np.concatenate([covers[name].ends + starts[name] for name in names]).astype(np.int32),
            np.array(checks, np.int32).reshape(-1, 4),
            bounds,
        )

    @cached_property
    def lever(self) -> Floats:
        """For each joint, the most that any checked distance changes (m) for a unit of its motion."""
        return np.asarray(self._tables[4].max(axis=0, initial=0.0), float)

    def checker(self, scene: CollisionScene) -> Checker:
        working = working_arrays(len(self._frames), len(self.chain.joint_names), len(self.checked))
        return Checker(*self._tables, scene.solids, scene.points, *working)

    def spheres(self, joints: Floats) -> dict[str, Floats]:
        """Each link's centres in the base, and radii (N, 4)."""
        poses = [np.eye(4)]
        for row in self._frames[1:]:
            position = joints[int(row[VARIABLE])] * row[MULTIPLIER] + row[OFFSET]
            motion = from_rpy((0, 0, position)) if row[SLIDES] else from_rpy(rpy=(0, 0, position))
            poses.append(poses[int(row[PARENT])] @ np.vstack([row[:12].reshape(3, 4), (0, 0, 0, 1)]) @ motion)
        leaves = {name: self._trees[name][link.is_leaf] for name, link in self.covers.items()}
        return {
            name: np.column_stack([moved(poses[self.mounts[name].frame], spheres[:, :3]), spheres[:, 3]])
            for name, spheres in leaves.items()
        }

    def touching(self, joints: Floats, within: float) -> set[Pair]:
        """The pairs that are nearer than `within` (m) at these joints."""
        return {pair for pair, gaps in self._gaps(joints[None], 2 * within) if gaps[0] < within}

    def inseparable(self, always: float) -> set[Pair]:
        """The pairs that overlap in that share of the samples; or often, but never deeper than spheres stick out."""
        low, high = np.nan_to_num([self.chain.lower, self.chain.upper], posinf=math.pi, neginf=-math.pi)
        joints = np.random.default_rng(0).uniform(low, high, (_SAMPLES, len(low)))
        found = set()
        for pair, gaps in self._gaps(joints, 1e-4):
            share, doubt = (gaps < 0).mean(), sum(self.covers[name].tolerance for name in pair)
            if share >= always or (share >= _OFTEN and gaps.min() > -doubt):
                found.add(pair)
        return found

    def _gaps(self, rows: Floats, farthest: float) -> Iterator[tuple[Pair, Floats]]:
        whole = self.checker(pack_scene(()))
        for row, (a, b) in enumerate(self.checked):
            if b is not None:
                gaps = np.empty(len(rows))
                measure_clearances(whole._replace(checks=whole.checks[row : row + 1]), rows, farthest, gaps)
                yield Pair((a, b)), gaps

    def _levers(self, name: str) -> dict[int, float]:
        """For each frame that carries a link, how fast (m/s) its spheres can move for a unit speed of the joint."""
        points, spread, levers = self._trees[name][self.covers[name].is_leaf, :3], 0.0, {}
        frame = self.mounts[name].frame
        while frame:  # the centres lie within `spread` of the hull of `points`, wherever the outer joints are
            row = self._frames[frame]
            if row[SLIDES]:
                index, lever = int(row[VARIABLE]), 1.0
                travel = np.array([self.chain.lower[index], self.chain.upper[index]]) * row[MULTIPLIER] + row[OFFSET]
                points = np.vstack([points + np.array((0, 0, end)) for end in travel.clip(-1e3, 1e3)])
            else:
                lever = float(np.hypot(*points[:, :2].T).max()) + spread
                middle = np.array([[0.0, 0.0, (points[:, 2].min() + points[:, 2].max()) / 2]])
                points, spread = middle, spread + float(np.linalg.norm(points - middle, axis=1).max())
            levers[frame] = lever * abs(row[MULTIPLIER])
            points, frame = moved(row[:12].reshape(3, 4), points), int(row[PARENT])
        return levers


def build_model(
    body: Body, chain: Chain, allowed: set[Pair] | None, posture: Mapping[str, float], link_radius: float | None
) -> CollisionModel:
    """`allowed` is an SRDF's. Without it, links may touch if a joint joins them."""
    mounts = _mount_links(body, chain, posture)[1]
    covers = {name: SphereTree.of(shapes) for name, shapes in _read_shapes(body, mounts, link_radius).items()}
    model = CollisionModel(body, chain, covers, _neighbours(body, covers) if allowed is None else allowed, posture, {})
    if not (inseparable := model.inseparable(_NEARLY_ALWAYS if allowed is None else 1.0)):
        return model
    if allowed is not None:
        listing = "; ".join(sorted(" and ".join(sorted(pair)) for pair in inseparable))
        warnings.warn(f"{body.source}: not kept apart, since their spheres always overlap: {listing}", stacklevel=2)
    return CollisionModel(body, chain, covers, model.allowed | inseparable, posture, {})


def other_joints(body: Body, chain: Chain) -> list[str]:
    """The free joints that are not the chain's."""
    free = (name for name, joint in body.joints.items() if joint.moves and not joint.mimic)
    return [name for name in free if name not in chain.joint_names]


def _read_shapes(body: Body, mounts: Mapping[str, Mount], link_radius: float | None) -> dict[str, Shapes]:
    moving = [name for name in body.links if mounts[name].frame]
    drawn, solid = (
        [name for name in moving if body.links[name].find(f"{role}/geometry/*") is not None]
        for role in ("visual", "collision")
    )
    if not drawn and not solid:
        if link_radius is None:
            raise InputError(body.source, "collision", "no moving link has a shape; add them, or give a link radius")
        return {name: rods(body, name, link_radius) for name in body.links if name != body.root or name in moving}
    if solid and (left_out := [name for name in drawn if name not in solid]):
        warnings.warn(f"{body.source}: not checked, for want of a <collision>: {', '.join(left_out)}", stacklevel=2)
    read = {name: link_shapes(body, name, "collision" if solid else "visual", link_radius) for name in body.links}
    if guessed := [name for name, (_, is_guessed) in read.items() if is_guessed]:
        warnings.warn(f"{body.source}: rods stand in for the missing meshes of {', '.join(guessed)}", stacklevel=2)
    return {name: shapes for name, (shapes, _) in read.items() if len(shapes.spheres) or len(shapes.triangles)}


def _neighbours(body: Body, covers: Mapping[str, SphereTree]) -> set[Pair]:
    """The links that a joint joins, directly or through links that have no shape."""
    pairs = {Pair((joint.parent, joint.child)) for joint in body.joints.values()}
    for bare in body.links.keys() - covers.keys():
        around = {link for pair in pairs if bare in pair for link in pair}
        pairs |= set(map(Pair, itertools.combinations(around, 2)))
    return pairs


def _mount_links(body: Body, chain: Chain, posture: Mapping[str, float]) -> tuple[Floats, dict[str, Mount]]:
    """The rows of the moving frames, each after its parent's, and where each link rides. It walks out from the base."""
    free = other_joints(body, chain)
    for name, position in posture.items():
        if name not in free:
            raise InputError(body.source, f"posture: {name}", f"is no free joint beside the arm; {suggest(name, free)}")
        if not math.isfinite(position):
            raise InputError(body.source, f"posture: {name}", "is not finite; give a position")
    rows: list[Floats] = [np.zeros(PARENT + 1)]
    mounts, fringe = {chain.base: Mount(0, np.eye(4))}, [chain.base]
    for link in fringe:
        for joint in body.joints.values():
            is_down = joint.parent == link
            if link not in (joint.parent, joint.child) or (other := joint.child if is_down else joint.parent) in mounts:
                continue
            fringe.append(other)
            frame, pose = mounts[link]
            leader, multiplier, offset = leader_of(body, joint) if joint.moves else (joint, 0.0, 0.0)
            if leader.name not in chain.joint_names:
                position = posture.get(leader.name, min(max(0.0, leader.lower), leader.upper))
                across = joint.parent_from_child(position * multiplier + offset)
                mounts[other] = Mount(frame, pose @ (across if is_down else invert(across)))
                continue
            aligned, sign = with_z_along(joint.axis), 1 if is_down else -1
            origin = pose @ (joint.origin if is_down else np.eye(4)) @ aligned
            motion = joint.kind == "prismatic", chain.joint_names.index(leader.name), sign * multiplier, sign * offset
            mounts[other] = Mount(len(rows), aligned.T if is_down else aligned.T @ invert(joint.origin))
            rows.append(np.array([*origin[:3].ravel(), *motion, frame]))
    return np.array(rows), mounts


def _add_subtree(spheres: Floats, nodes: list[list[float]]) -> None:
    centres, radii = spheres[:, :3], spheres[:, 3:]
    low, high = (centres - radii).min(axis=0), (centres + radii).max(axis=0)
    middle = (low + high) / 2
    node = [*middle, (np.linalg.norm(centres - middle, axis=1) + radii[:, 0]).max()]
    nodes.append(node)
    if len(spheres) > 1:
        ordered: Sequence[Floats] = np.array_split(spheres[centres[:, np.ptp(centres, axis=0).argmax()].argsort()], 2)
        for half in ordered:
            _add_subtree(half, nodes)
    node.append(len(nodes))

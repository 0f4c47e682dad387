"""Poses joined by measured offsets, and the poses that agree with them best though some are wrong."""

import copy
import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.scan_matching.correlation import Sliced

_LOOP_GATE = 12.0  # squared standard deviations, beyond which a loop closure fades out
_STEP_GATE = 16.0  # the same, beyond which the front end is taken to have slipped and pulls no harder
_ITERATIONS = 20
_SETTLED = 2e-3  # m or rad in one iteration
_VAGUE = 1e-2  # information (1/m², 1/rad²) in a direction that nothing was measured in
_LEVER = 10.0  # m at which an error of heading is weighed against one of position


class Edge(NamedTuple):
    """A measured offset between two nodes.

    `offset` is node `second` in the frame of node `first`. Its `information` (3, 3) is along the axes of `first`.
    """

    first: int
    second: int
    offset: Pose
    information: Floats
    is_loop: bool


class ChainUncertainty(NamedTuple):
    """For each node, along the surest chain of edges from one node: the chain's length (m plus half the radians), and
    the covariance (3, 3) of that one node as seen from it, along the map's axes. Unconnected is infinitely far."""

    lengths: Floats
    covariances: Floats


class PoseGraph:
    """Poses, and the measured offsets between them.

    `poses` (N, 3) are in the map frame. Edges are rows of `ends` (M, 2), `offsets`, `information` and `is_loop`.
    """

    def __init__(self) -> None:
        self.poses: Floats = np.empty((0, 3))
        self.ends: Ints = np.empty((0, 2), np.int64)
        self.offsets: Floats = np.empty((0, 3))
        self.information: Floats = np.empty((0, 3, 3))
        self.is_loop: Bools = np.empty(0, bool)
        self._covariances: Floats = np.empty((0, 3, 3))

    def copy(self) -> "PoseGraph":
        """Cheap, since the arrays are replaced and never changed."""
        return copy.copy(self)

    def pose(self, node: int) -> Pose:
        return Pose(*self.poses[node].tolist())

    def add_node(self, pose: Pose) -> int:
        self.poses = np.vstack([self.poses, pose])
        return len(self.poses) - 1

    def add_edges(self, edges: list[Edge]) -> None:
        if edges:
            self.ends = np.vstack([self.ends, [edge[:2] for edge in edges]])
            self.offsets = np.vstack([self.offsets, [edge.offset for edge in edges]])
            self.information = np.concatenate([self.information, [edge.information for edge in edges]])
            self.is_loop = np.append(self.is_loop, [edge.is_loop for edge in edges])
            added = np.linalg.inv(self.information[-len(edges) :] + _VAGUE * np.eye(3))
            self._covariances = np.concatenate([self._covariances, added])

    def misfits(self) -> Floats:
        """Each edge's squared error, in standard deviations."""
        return _linearized(self.poses, self.ends, self.offsets, self.information)[0]

    def holding(self) -> Bools:
        """Which edges are loop closures that the poses agree with."""
        return self.is_loop & (self.misfits() < 2 * _LOOP_GATE)

    def reach(self, node: int) -> ChainUncertainty:
        """Dijkstra's projection, as in Olson's *Recognizing places using spectrally clustered local matches*."""
        used = ~self.is_loop | self.holding()
        ends = self.ends[used]
        order = np.argsort(ends.ravel(), kind="stable")
        starts = np.searchsorted(ends.ravel()[order], np.arange(len(self.poses) + 1))
        return ChainUncertainty(*_project(self.poses, ends, self._covariances[used], order, starts, node))

    def close_loop(self, edges: list[Edge], most_strain: float) -> Sliced[bool]:
        """Add loop closures and bend the graph to them, unless that adds more than `most_strain` (squared standard
        deviations) to the edges that it has. Nothing changes before the last slice."""
        trial = self.copy()
        trial.add_edges(edges)
        known = len(self.ends)
        yield from trial.optimize(trusted_from=known)
        strain = _cost(trial.misfits()[:known], self.is_loop) - _cost(self.misfits(), self.is_loop)
        if strain > most_strain or not trial.holding()[known:].any():
            return False
        vars(self).update(vars(trial))
        return True

    def optimize(self, first_free: int = 1, trusted_from: int | None = None) -> Sliced[None]:
        """Iteratively reweighted Gauss-Newton on the nodes from `first_free` on. Edges from `trusted_from` on are
        not doubted at first, since a loop's ends start far apart."""
        used = np.flatnonzero(self.ends.max(axis=1, initial=0) >= first_free)
        poses, size = self.poses.copy(), 3 * (len(self.poses) - first_free)
        if size <= 0 or not len(used):
            return
        ends, offsets, information, is_loop = (
            self.ends[used],
            self.offsets[used],
            self.information[used],
            self.is_loop[used],
        )
        trusted = used >= (len(self.ends) if trusted_from is None else trusted_from)
        index = (3 * (ends[:, :, None] - first_free) + np.arange(3)).reshape(-1, 6)
        free = index >= 0
        both = free[:, :, None] & free[:, None, :]
        rows, columns = (np.broadcast_to(part, both.shape)[both] for part in (index[:, :, None], index[:, None, :]))
        damping = sparse.identity(size, format="csc") * 1e-6
        for iteration in range(_ITERATIONS):
            misfits, blocks, pulls = _linearized(poses, ends, offsets, information)
            weights = np.where(trusted & (iteration < 3), 1.0, _weights(misfits, is_loop))
            matrix = sparse.csc_matrix(((blocks * weights[:, None, None])[both], (rows, columns)), (size, size))
            pull = np.bincount(index[free], (pulls * weights[:, None])[free], size)
            yield
            solver = splu(matrix + damping, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
            change = solver.solve(pull).reshape(-1, 3)
            poses[first_free:] += change
            yield
            if np.abs(change).max() < _SETTLED:
                break
        self.poses = poses


def _weights(misfits: Floats, is_loop: Bools) -> Floats:
    """Dynamic covariance scaling (Agarwal et al.) for loop closures, and Huber's weight for the front end's steps."""
    fading = np.minimum(1.0, 2 * _LOOP_GATE / (_LOOP_GATE + misfits)) ** 2
    return np.where(is_loop, fading, np.sqrt(_STEP_GATE / np.maximum(misfits, _STEP_GATE)))


def _cost(misfits: Floats, is_loop: Bools) -> float:
    """What `_weights` minimize."""
    fading = np.where(misfits < _LOOP_GATE, misfits, 3 * _LOOP_GATE - 4 * _LOOP_GATE**2 / (_LOOP_GATE + misfits))
    huber = np.where(misfits < _STEP_GATE, misfits, 2 * np.sqrt(_STEP_GATE * misfits) - _STEP_GATE)
    return float(np.where(is_loop, fading, huber).sum())


def _linearized(poses: Floats, ends: Ints, offsets: Floats, information: Floats) -> tuple[Floats, Floats, Floats]:
    """For each edge its misfit, and its part (6, 6) and (6,) of the normal equations."""
    misfits, blocks, pulls = np.zeros(len(ends)), np.zeros((len(ends), 6, 6)), np.zeros((len(ends), 6))
    _linearize(poses, ends, offsets, information, misfits, blocks, pulls)
    return misfits, blocks, pulls


@compiled
def _linearize(
    poses: Floats, ends: Ints, offsets: Floats, information: Floats, misfits: Floats, blocks: Floats, pulls: Floats
) -> None:
    error, slopes = np.empty(3), np.zeros((3, 6))
    slopes[2, 2], slopes[2, 5] = -1.0, 1.0
    for edge in range(len(ends)):
        first, second = poses[ends[edge, 0]], poses[ends[edge, 1]]
        cos, sin, dx, dy = math.cos(first[2]), math.sin(first[2]), second[0] - first[0], second[1] - first[1]
        x, y = cos * dx + sin * dy, cos * dy - sin * dx
        error[0], error[1] = x - offsets[edge, 0], y - offsets[edge, 1]
        error[2] = (second[2] - first[2] - offsets[edge, 2] + math.pi) % math.tau - math.pi
        slopes[0, 0], slopes[0, 1], slopes[0, 2], slopes[0, 3], slopes[0, 4] = -cos, -sin, y, cos, sin
        slopes[1, 0], slopes[1, 1], slopes[1, 2], slopes[1, 3], slopes[1, 4] = sin, -cos, -x, -sin, cos
        for one in range(3):
            for other in range(3):
                weight = information[edge, one, other]
                misfits[edge] += error[one] * weight * error[other]
                for row in range(6):
                    pulls[edge, row] -= slopes[one, row] * weight * error[other]
                    for column in range(6):
                        blocks[edge, row, column] += slopes[one, row] * weight * slopes[other, column]


@compiled
def _project(poses: Floats, ends: Ints, own: Floats, order: Ints, starts: Ints, root: int) -> tuple[Floats, Floats]:
    """`order[starts[n] : starts[n + 1]]` are the places of node n in the flattened `ends`."""
    costs, lengths = np.full(len(poses), np.inf), np.full(len(poses), np.inf)
    covariances, slopes = np.zeros((len(poses), 3, 3)), np.zeros((3, 3))
    costs[root] = lengths[root] = 0.0
    slopes[2, 2], queue = 1.0, [(0.0, root)]
    while queue:
        cost, node = heapq.heappop(queue)
        for place in range(starts[node], starts[node + 1] if cost <= costs[node] else 0):
            edge, side = divmod(order[place], 2)
            other, first, second = ends[edge, 1 - side], poses[ends[edge, 0]], poses[ends[edge, 1]]
            further = cost + own[edge, 0, 0] + own[edge, 1, 1] + _LEVER**2 * own[edge, 2, 2]
            if further >= costs[other]:
                continue
            costs[other] = further
            turn = abs((second[2] - first[2] + math.pi) % math.tau - math.pi)
            lengths[other] = lengths[node] + math.hypot(second[0] - first[0], second[1] - first[1]) + turn / 2
            cos, sin = math.cos(first[2]), math.sin(first[2])
            slopes[0, 0], slopes[0, 1], slopes[0, 2] = cos, -sin, second[1] - poses[root, 1]
            slopes[1, 0], slopes[1, 1], slopes[1, 2] = sin, cos, poses[root, 0] - second[0]
            for row in range(3):
                for column in range(3):
                    total = covariances[node, row, column]
                    for i in range(3):
                        for j in range(3):
                            total += slopes[row, i] * own[edge, i, j] * slopes[column, j]
                    covariances[other, row, column] = total
            heapq.heappush(queue, (further, other))
    return lengths, covariances

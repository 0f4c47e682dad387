"""Noticing that the robot is not where it was thought to be, and searching the whole map for it."""

import math
from collections.abc import Generator

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.localization.likelihood import nearness, score, share_through_walls
from thalweg.mapping.grid import Grid

_SPACING, _HEADINGS, _COARSE_BEAMS = 0.25, 60, 30  # m between the places tried, and how each is tried
_PLACES_A_SLICE = 400  # about 5 ms
_CANDIDATES = 12
_NEAR = 0.1  # m; the spread of a return about its wall, for judging a pose
_POOR, _GOOD, _CLEARLY = 0.35, 0.55, 0.1  # merits: one that is doubted, one that is believed, and a lead that counts
_JUMP_LEAD = 0.15  # by which a pose nearby must beat one that is not doubted
_THROUGH = 0.25  # share of beams through walls that contradicts a pose

Search = Generator[None, None, Pose | None]


class Finder:
    """Poses are in the grid's own axes. `sensor` (2,) and the returns `points` (N, 2) are in the base frame."""

    def __init__(self, grid: Grid, wall_distances: Floats) -> None:
        self._grid = grid
        self._fine = nearness(wall_distances, max(_NEAR, 1.5 * grid.resolution))
        self._coarse = nearness(wall_distances, _SPACING)
        stride = max(1, round(_SPACING / grid.resolution))
        roomy = (~grid.blocked() & (wall_distances > 0.1))[::stride, ::stride]
        self._places = (np.argwhere(roomy)[:, ::-1] * stride + 0.5) * grid.resolution

    def judge(self, pose: Pose, sensor: Floats, points: Floats) -> tuple[float, float]:
        """The share of returns that lie on walls, and the share of beams that pass through them."""
        grid, at = self._grid, np.array(pose, dtype=float)
        on_walls = float(score(self._fine, grid.resolution, at[None], points, 0.0)[0]) / len(points)
        return on_walls, share_through_walls(grid.cells, grid.resolution, at, sensor, points)

    def merit(self, pose: Pose, sensor: Floats, points: Floats) -> float:
        on_walls, through = self.judge(pose, sensor, points)
        return on_walls - through

    def is_doubtful(self, pose: Pose, sensor: Floats, points: Floats) -> bool:
        return self.merit(pose, sensor, points) < _POOR

    def is_contradicted(self, pose: Pose, sensor: Floats, points: Floats) -> bool:
        on_walls, through = self.judge(pose, sensor, points)
        return through > _THROUGH and on_walls - through < _POOR

    def better_nearby(self, pose: Pose, sensor: Floats, points: Floats) -> Pose | None:
        """A pose within about 0.6 m that fits clearly better. After a slip the walls along it still fit, so that
        the pose is not doubted."""
        needed = max(_GOOD, self.merit(pose, sensor, points) + _JUMP_LEAD)
        if needed > 1:
            return None
        rival = self._refined(pose, points)
        return rival if self.merit(rival, sensor, points) > needed else None

    def search(self, sensor: Floats, points: Floats, believed: Pose) -> Search:
        """Yields between slices of work, and returns the one pose that fits clearly best, if there is one.

        Of several that fit alike, it takes one beside the `believed` pose: slipping is likelier than being carried.
        """
        tried: Floats = np.empty((0, 4))
        for first in range(0, len(self._places), _PLACES_A_SLICE):
            tried = np.vstack([tried, self._best_headings(self._places[first : first + _PLACES_A_SLICE], points)])
            yield
        candidates = []
        for rough in _distinct(tried[np.argsort(-tried[:, 3])[:1000], :3]):
            candidates.append(self._refined(rough, points))
            yield
        merits = [self.merit(pose, sensor, points) for pose in candidates]
        if not merits or max(merits) < _GOOD:
            return None
        ranked = sorted(zip(merits, candidates, strict=True), reverse=True)
        best = [pose for merit, pose in ranked if merit > max(merits) - _CLEARLY]
        if not all(_are_alike(best[0], pose, 0.5) for pose in best):
            best = [pose for pose in best if _are_alike(believed, pose, 1.5)]
        return best[0] if best and all(_are_alike(best[0], pose, 0.5) for pose in best) else None

    def _best_headings(self, places: Floats, points: Floats) -> Floats:
        """A row of x, y, yaw and score for each place's two best headings, which lie in different half turns."""
        few = points[:: max(1, len(points) // _COARSE_BEAMS)].copy()
        headings = np.arange(_HEADINGS) * (math.tau / _HEADINGS)
        poses = np.column_stack([places.repeat(_HEADINGS, axis=0), np.tile(headings, len(places))])
        scores = score(self._coarse, self._grid.resolution, poses, few, 0.0)
        halves = scores.reshape(-1, _HEADINGS // 2)
        best = np.arange(len(halves)) * (_HEADINGS // 2) + halves.argmax(axis=1)
        return np.column_stack([poses[best], scores[best]])

    def _refined(self, pose: Pose, points: Floats) -> Pose:
        moves = np.mgrid[-1:2, -1:2, -1:2].reshape(3, -1).T * (1.0, 1.0, 0.4)
        best = np.array(pose)
        for field, stride in ((self._coarse, 0.12), (self._coarse, 0.06), (self._fine, 0.04), (self._fine, 0.015)):
            for _ in range(3):
                poses = best + stride * moves
                best = poses[score(field, self._grid.resolution, poses, points, 0.0).argmax()]
        return Pose(*best.tolist())


def _are_alike(one: Pose, other: Pose, metres: float) -> bool:
    return one.distance_to(other) < metres and abs(wrap_angle(one.yaw - other.yaw)) < 0.6 * metres


def _distinct(poses: Floats) -> list[Pose]:
    kept: list[Pose] = []
    for pose in (Pose(*row) for row in poses.tolist()):
        if len(kept) == _CANDIDATES:
            break
        if not any(_are_alike(pose, other, 0.7) for other in kept):
            kept.append(pose)
    return kept

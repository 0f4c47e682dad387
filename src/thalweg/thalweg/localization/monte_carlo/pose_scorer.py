"""Judging a pose by how its beams agree with the map. Poses here are in the grid's own axes."""

from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.localization.monte_carlo.likelihood import nearness, score, share_through_walls
from thalweg.mapping.grid import Grid

_NEAR, _WIDE = 0.1, 0.25  # m; the spread of a return about its wall, for judging a pose and for drawing one in
_BEYOND = 0.14  # m that a beam must get from a wall to count as having passed through it
_MOVES = np.mgrid[-1:2, -1:2, -1:2].reshape(3, -1).T.astype(float)


class Beams(NamedTuple):
    """Where beams start and end (N, 2), in the base frame."""

    starts: Floats
    ends: Floats


class BeamFit(NamedTuple):
    """The shares of the beams that end on walls, and that pass through them.

    Clutter and crowds only shorten beams, so only the second shows that the pose itself is wrong.
    """

    on_walls: float
    through: float

    @property
    def merit(self) -> float:
        return self.on_walls - self.through


class PoseScorer:
    def __init__(self, grid: Grid, wall_distances: Floats) -> None:
        self._resolution, self._distances = grid.resolution, wall_distances
        self._fine = nearness(wall_distances, max(_NEAR, 1.5 * grid.resolution))
        self._coarse = nearness(wall_distances, max(_WIDE, 1.5 * grid.resolution))

    def fit(self, pose: Pose, beams: Beams, beyond: float = _BEYOND) -> BeamFit:
        at, clear = np.array(pose, dtype=float), max(beyond, 1.9 * self._resolution)
        on_walls = float(score(self._fine, self._resolution, at[None], beams.ends, 0.0)[0]) / len(beams.ends)
        return BeamFit(on_walls, share_through_walls(self._distances, self._resolution, at, *beams, clear))

    def refined(self, pose: Pose, points: Floats) -> Pose:
        """The pose within about 0.6 m that best lays `points` (N, 2) on walls."""
        best, lever = np.array(pose, dtype=float), max(2.5, float(np.hypot(points[:, 0], points[:, 1]).mean()))
        moves = _MOVES * (1.0, 1.0, 1 / lever)
        for field, stride in ((self._coarse, 0.12), (self._coarse, 0.06), (self._fine, 0.04), (self._fine, 0.015)):
            for _ in range(3):
                poses = best + stride * moves
                best = poses[chosen := score(field, self._resolution, poses, points, 0.0).argmax()]
                if not moves[chosen].any():
                    break
        return Pose(*best.tolist())

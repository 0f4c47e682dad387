"""A route as a polyline with headings."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose


@dataclass(frozen=True, eq=False)
class Path:
    """A route on the floor.

    `points` (N, 2) in metres and `headings` (N,) in radians. The last heading is the one to end on.
    """

    points: Floats
    headings: Floats

    @classmethod
    def through(cls, points: ArrayLike, final_heading: float | None = None) -> Path:
        """A path that heads along its own segments."""
        vertices = np.array(points, dtype=float).reshape(-1, 2)
        headings = np.zeros(len(vertices))
        if len(vertices) > 1:
            steps = np.diff(vertices, axis=0)
            headings[:-1] = np.arctan2(steps[:, 1], steps[:, 0])
            headings[-1] = headings[-2]
        if final_heading is not None:
            headings[-1:] = final_heading
        return cls(vertices, headings)

    @cached_property
    def distances(self) -> Floats:
        """Distance (m) along the path to each point."""
        steps, distances = self.points[1:] - self.points[:-1], np.zeros(max(1, len(self.points)))
        np.hypot(steps[:, 0], steps[:, 1]).cumsum(out=distances[1:])
        return distances

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @property
    def end(self) -> Pose:
        return Pose(float(self.points[-1, 0]), float(self.points[-1, 1]), float(self.headings[-1]))

    def points_at(self, along: Floats) -> Floats:
        """The points (N, 2) that lie these distances (m) along the path."""
        points = np.empty((len(along), 2))
        for axis in range(2):
            points[:, axis] = np.interp(along, self.distances, self.points[:, axis])
        return points

    def resampled(self, spacing: float) -> Path:
        """The same route with evenly spaced points at most `spacing` (m) apart."""
        along = np.linspace(0.0, self.length, math.ceil(self.length / spacing) + 1)
        return Path.through(self.points_at(along), self.end.yaw)

    def transformed(self, new_from_old: Pose) -> Path:
        headings = (self.headings + new_from_old.yaw + math.pi) % math.tau - math.pi
        return Path(new_from_old.apply(self.points), headings)


def nearest_index(path: Path, pose: Pose) -> int:
    """Of the path's point that is nearest to a pose. The path must have one."""
    return int(np.hypot(*(path.points - pose[:2]).T).argmin())

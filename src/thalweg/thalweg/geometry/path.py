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
    """`points` (N, 2) in metres and `headings` (N,) in radians. The last heading is the one to end on."""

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
        return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(self.points, axis=0).T))])

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @property
    def end(self) -> Pose:
        return Pose(float(self.points[-1, 0]), float(self.points[-1, 1]), float(self.headings[-1]))

    def resampled(self, spacing: float) -> Path:
        """The same route with evenly spaced points at most `spacing` (m) apart."""
        along = np.linspace(0.0, self.length, math.ceil(self.length / spacing) + 1)
        points = np.column_stack([np.interp(along, self.distances, axis) for axis in self.points.T])
        return Path.through(points, self.end.yaw)

    def transformed(self, new_from_old: Pose) -> Path:
        headings = (self.headings + new_from_old.yaw + math.pi) % math.tau - math.pi
        return Path(new_from_old.apply(self.points), headings)

"""The outline of a robot, seen from above."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats
from thalweg.compiled import compiled


@dataclass(frozen=True, eq=False)
class Footprint:
    """Every point within `rounding` (m) of the polygon `corners` (N, 2), in the base frame.

    A disc is one corner with its radius as the rounding.
    """

    corners: Floats
    rounding: float = 0.0

    @classmethod
    def disc(cls, radius: float) -> Footprint:
        return cls(np.zeros((1, 2)), float(radius))

    @classmethod
    def polygon(cls, corners: ArrayLike) -> Footprint:
        return cls(np.array(corners, dtype=float).reshape(-1, 2))

    @property
    def is_disc(self) -> bool:
        return len(self.corners) == 1

    @cached_property
    def inner_radius(self) -> float:
        """Radius (m) of the largest disc about the base that the footprint covers."""
        return max(0.0, -outline_distance(self.corners, self.rounding, 0.0, 0.0))

    @cached_property
    def outer_radius(self) -> float:
        """Radius (m) of the turning circle."""
        return float(np.hypot(*self.corners.T).max()) + self.rounding

    def reach(self, bearing: float) -> float:
        """How far (m) the body extends in a direction: 0 gives its front, pi its back."""
        return float((self.corners @ (math.cos(bearing), math.sin(bearing))).max()) + self.rounding

    def distances(self, points: Floats) -> Floats:
        """Distance (m) of base-frame points (N, 2) from the outline; negative inside."""
        return _distances(self.corners, self.rounding, np.ascontiguousarray(points, dtype=np.float64))

    def outline(self) -> Floats:
        """A polygon (N, 2) to draw or publish."""
        if not self.is_disc:
            return self.corners
        angles = np.linspace(0, math.tau, 32, endpoint=False)
        return np.asarray(self.corners + self.rounding * np.column_stack([np.cos(angles), np.sin(angles)]))


class RoundedPolygon(NamedTuple):
    """A footprint as compiled loops take it."""

    corners: Floats
    rounding: float
    outer_radius: float


@compiled
def outline_distance(corners: Floats, rounding: float, x: float, y: float) -> float:
    """Signed distance (m) of a base-frame point from a footprint's outline."""
    nearest = np.inf
    inside = False
    from_x, from_y = corners[-1, 0], corners[-1, 1]
    for index in range(len(corners)):
        to_x, to_y = corners[index, 0], corners[index, 1]
        edge_x, edge_y = to_x - from_x, to_y - from_y
        share = ((x - from_x) * edge_x + (y - from_y) * edge_y) / max(edge_x**2 + edge_y**2, 1e-18)
        share = min(1.0, max(0.0, share))
        nearest = min(nearest, (x - from_x - share * edge_x) ** 2 + (y - from_y - share * edge_y) ** 2)
        if (from_y > y) != (to_y > y) and x < from_x + (y - from_y) / edge_y * edge_x:
            inside = not inside
        from_x, from_y = to_x, to_y
    return (-math.sqrt(nearest) if inside else math.sqrt(nearest)) - rounding


@compiled
def _distances(corners: Floats, rounding: float, points: Floats) -> Floats:
    distances = np.empty(len(points))
    for index in range(len(points)):
        distances[index] = outline_distance(corners, rounding, points[index, 0], points[index, 1])
    return distances

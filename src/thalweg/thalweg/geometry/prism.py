"""Upright solids: tables, and what stands on them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose

SQUARE = np.array([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)])
CORNERS = np.array(list(itertools.product((-1.0, 1.0), repeat=3)))  # of a cube


@dataclass(frozen=True, eq=False)
class Prism:
    """Everything inside the polygon `outline` (N, 2) and below the height `top` (m)."""

    outline: Floats
    top: float

    @classmethod
    def around(cls, points: Floats, top: float) -> Prism:
        """On the convex hull of points (N, 2), to within 2 mm."""
        import cv2  # only here, so that the guard need not load it

        hull = cv2.approxPolyDP(cv2.convexHull(np.ascontiguousarray(points, np.float32)), 0.002, True)
        return cls(hull[:, 0].astype(float), top)

    @property
    def centre(self) -> Floats:
        """The outline's centroid."""
        import cv2

        moments = cv2.moments(self.outline.astype(np.float32))
        area = moments["m00"]
        return np.array((moments["m10"] / area, moments["m01"] / area) if area else self.outline.mean(axis=0))

    def transformed(self, pose: Pose) -> Prism:
        return replace(self, outline=pose.apply(self.outline))

    def beside(self, points: Floats) -> Floats:
        """Distance (m) of points (N, 2) from the outline; negative inside."""
        return Footprint.polygon(self.outline).distances(points)

    def is_near(self, points: Floats, margin: float) -> bool:
        """Whether any of the points (N, 3) is inside, or less than `margin` (m) above and beside it."""
        return bool((self.beside(points[points[:, 2] < self.top + margin, :2]) < margin).any())

    def rim(self, spacing: float) -> Floats:
        """Points (N, 2) all round the outline, evenly spread and at most `spacing` (m) apart."""
        closed = np.vstack([self.outline, self.outline[:1]])
        along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(closed, axis=0).T))])
        steps = np.linspace(0, along[-1], int(along[-1] / spacing) + 1, endpoint=False)
        return np.column_stack([np.interp(steps, along, axis) for axis in closed.T])

"""The box or upright cylinder that a cluster of depth points shows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.geometry.prism import CORNERS, SQUARE, Prism

_YAWS = np.radians(np.arange(0, 90, 1.5))
_CIRCLE = np.exp(1j * np.linspace(0, math.tau, 16, endpoint=False)).view(float).reshape(-1, 2)
_LID = 0.006  # m below the top, within which a point is taken to lie on it
_MOST_POINTS = 600


@dataclass(frozen=True)
class Item:
    """Something on a table. `size` (m) runs along the x and y of `pose`; `bottom` and `top` are heights (m)."""

    pose: Pose
    size: tuple[float, float]
    bottom: float
    top: float
    is_round: bool = False

    @property
    def prism(self) -> Prism:
        return Prism(self.pose.apply((_CIRCLE if self.is_round else SQUARE) * self.size / 2), self.top)

    @property
    def corners(self) -> Floats:
        """Of the box around it (8, 3), in the order of `CORNERS`."""
        heights = np.where(CORNERS[:, 2] > 0, self.top, self.bottom)
        return np.column_stack([self.pose.apply(CORNERS[:, :2] * self.size / 2), heights])

    def transformed(self, pose: Pose) -> Item:
        return replace(self, pose=pose @ self.pose)

    def coincides(self, other: Item) -> bool:
        """Whether they overlap so far that they must be two sightings of one thing."""
        return self.pose.distance_to(other.pose) < max(min(self.size), min(other.size)) * 0.6

    def width_across(self, bearing: float) -> float:
        """What fingers that come along `bearing` (rad) have to span (m)."""
        turn = bearing - self.pose.yaw
        return (
            self.size[0] if self.is_round else abs(self.size[0] * math.sin(turn)) + abs(self.size[1] * math.cos(turn))
        )


def fit_item(points: Floats, eye: Floats, bottom: float) -> Item:
    """From points (N, 3) that a camera at `eye` saw of something that stands at the height `bottom` (m).

    Only the sides that face the camera are seen. They give the kind and the yaw, and the top gives the far side.
    """
    top = float(np.percentile(points[:, 2], 97))
    flat, sides = points[:, :2], points[points[:, 2] < top - _LID, :2]
    sides = sides[:: 1 + len(sides) // _MOST_POINTS] if len(sides) >= 10 else flat
    yaw, box_misfit = _fit_corner(sides, eye[:2])
    centre, radius, round_misfit = _fit_arc(sides, flat, eye[:2])
    if round_misfit < box_misfit:
        return Item(Pose(*centre.tolist()), (2 * radius, 2 * radius), bottom, top, is_round=True)
    low, high = np.percentile(Pose(yaw=-yaw).apply(flat), (0.5, 99.5), axis=0)
    width, depth = (high - low).tolist()
    return Item(Pose(yaw=yaw) @ Pose(*((low + high) / 2).tolist()), (width, depth), bottom, top)


def _fit_corner(points: Floats, eye: Floats) -> tuple[float, float]:
    """The yaw of the two faces at right angles that fit best, and their mean distance from the points (m)."""
    turned = ((points - eye) @ (1, 1j)) * np.exp(-1j * _YAWS)[:, None]
    along = np.stack([turned.real, turned.imag])  # axis, yaw, point
    along *= np.sign(along.mean(axis=2, keepdims=True))  # so that the faces in view have the least values
    faces = np.percentile(along, 10, axis=2, keepdims=True)
    for _ in range(3):
        off = np.abs(along - faces)
        is_on = off <= off.min(axis=0)
        faces = ((along * is_on).sum(axis=2, keepdims=True) + faces) / (is_on.sum(axis=2, keepdims=True) + 1)
    misfits = np.abs(along - faces).min(axis=0).mean(axis=1)
    return float(_YAWS[misfits.argmin()]), float(misfits.min())


def _fit_arc(sides: Floats, everything: Floats, eye: Floats) -> tuple[Floats, float, float]:
    """Centre, radius and mean distance from the points (m). The radius is the silhouette's, which has no noise."""
    ahead = sides.mean(axis=0) - eye
    ahead /= np.linalg.norm(ahead)
    radius = float(np.ptp(np.percentile(everything @ (-ahead[1], ahead[0]), (0.5, 99.5)))) / 2
    centre = sides.mean(axis=0) + ahead * radius * math.pi / 4
    for _ in range(4):
        spokes = sides - centre
        lengths = np.hypot(*spokes.T) + 1e-9
        centre = centre + np.linalg.lstsq(spokes / lengths[:, None], lengths - radius, rcond=None)[0]
    return centre, radius, float(np.abs(np.hypot(*(sides - centre).T) - radius).mean())

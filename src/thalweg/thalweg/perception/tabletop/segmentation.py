"""A table and what is on it, from depth images: the plane is removed, and what remains is clustered."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.geometry.pose import Pose
from thalweg.geometry.prism import Prism
from thalweg.geometry.transforms import invert, moved
from thalweg.perception.tabletop.items import Item, fit_item
from thalweg.sensing.depth import DepthImage

_LOWEST = 0.08  # m; anything lower is the floor
_FLYING = 0.03  # share of its depth by which a pixel that lies between two surfaces differs from both
_FLATNESS = 0.006  # m from the plane, within which a point is on it
_LEAST_AREA = 0.02  # m^2 of a plane that must be in view
_PLANE_CELL, _CLUSTER_CELL = 0.03, 0.008  # m
_LEAST_POINTS = 20
_SAME_ITEM = 0.04  # m from one sighting's outline to another's middle
_MOST_DRIFT = 0.08  # m between two views of one table
_TALL, _UNSEEN = 0.15, 1.0  # m
_IN_VIEW = 0.93  # share of the image's half width and half height


@dataclass(frozen=True, eq=False)
class Tabletop:
    """As much of a `table` as was in view, and the `items` on it."""

    table: Prism
    items: tuple[Item, ...]

    def transformed(self, pose: Pose) -> Tabletop:
        return Tabletop(self.table.transformed(pose), tuple(item.transformed(pose) for item in self.items))


def point_cloud(images: Sequence[DepthImage], base_from_camera: Floats) -> Floats:
    """Points (N, 3) in the base frame, from each pixel's median over images that were taken standing still."""
    stack = np.sort([image.depths for image in images], axis=0)  # NaN sorts last
    readings = np.isfinite(stack).sum(axis=0)
    depths = np.take_along_axis(stack, (readings[None] - 1).clip(0) // 2, axis=0)[0].astype(float)
    keep = 2 * readings > len(images)
    for axis in (0, 1):
        before, after = (np.abs(depths - np.roll(depths, shift, axis)) > _FLYING * depths for shift in (1, -1))
        keep &= ~(before & after)
    rays = images[0].rays
    keep &= np.isfinite(rays).all(axis=2)
    points = np.column_stack([rays[keep] * depths[keep, None], depths[keep]])
    return np.asarray(points @ base_from_camera[:3, :3].T + base_from_camera[:3, 3])


def read_tabletop(points: Floats, eye: Floats, centre: Floats, radius: float) -> Tabletop | None:
    """The largest level surface within `radius` (m) of `centre` (x, y), if there is one, seen from `eye` (x, y, z)."""
    points = points[(np.hypot(*(points[:, :2] - centre).T) < radius) & (points[:, 2] > _LOWEST)]
    if (plane := _level_plane(points[points[:, 2] < eye[2]])) is None:
        return None
    above = points[:, 2] - points[:, :2] @ plane[:2] - plane[2]
    if (surface := _largest_patch(points[np.abs(above) < _FLATNESS, :2])) is None:
        return None
    table = Prism.around(surface, float(surface.mean(axis=0) @ plane[:2] + plane[2]))
    rest = points[above > 2 * _FLATNESS]
    items = []
    if len(rest):
        labels = _components(rest[:, :2], _CLUSTER_CELL)[0]
        for label in np.flatnonzero(np.bincount(labels) >= _LEAST_POINTS):
            cluster = rest[labels == label]
            middle = cluster[:, :2].mean(axis=0)
            if table.beside(middle[None])[0] < _PLANE_CELL:
                items.append(fit_item(cluster, eye, float(middle @ plane[:2] + plane[2])))
    return Tabletop(table, tuple(items))


def with_unseen_tops(seen: Tabletop, image: DepthImage, base_from_camera: Floats) -> Tabletop:
    """A tall item that runs out of the image may be any height, and is taken to be higher than an arm."""
    rays = image.rays[:: image.rays.shape[0] - 1, :: image.rays.shape[1] - 1].reshape(-1, 2)
    low, high = _IN_VIEW * np.nanmin(rays, axis=0), _IN_VIEW * np.nanmax(rays, axis=0)
    items = []
    for item in seen.items:
        lid = moved(invert(base_from_camera), item.corners[1::2])
        is_whole = ((low * lid[:, 2:] < lid[:, :2]) & (lid[:, :2] < high * lid[:, 2:])).all()
        is_cut = item.top - item.bottom > _TALL and not is_whole
        items.append(replace(item, top=item.top + _UNSEEN) if is_cut else item)
    return Tabletop(seen.table, tuple(items))


def combine(views: Sequence[Tabletop]) -> Tabletop:
    """Views of one whole table, with each item once, by its fullest sighting.

    The table's centre lines the views up. An item behind a thinner one shows as two slivers, which are joined too.
    """
    table, sightings = views[0].table, list[Item]()
    for view in views:
        drift = table.centre - view.table.centre
        sightings += view.transformed(Pose(*drift.tolist()) if np.hypot(*drift) < _MOST_DRIFT else Pose()).items
    items: list[Item] = []
    for item in sorted(sightings, key=lambda item: -item.size[0] * item.size[1] * (item.top - item.bottom)):
        if all(known.prism.beside(np.array([item.pose[:2]]))[0] > _SAME_ITEM for known in items):
            items.append(item)
    return Tabletop(table, tuple(items))


def _level_plane(points: Floats) -> Floats | None:
    """z as a x + b y + c. It starts level at the commonest height, and tilts as far as a camera's mount is off."""
    if len(points) < _LEAST_POINTS:
        return None
    points = points[:: 1 + len(points) // 5000]
    terms, heights = np.column_stack([points[:, :2], np.ones(len(points))]), points[:, 2]
    plane = np.array([0.0, 0.0, (np.bincount((heights / 0.01).astype(int)).argmax() + 0.5) * 0.01])
    for band in (2.0, 1.5, 1.0, 1.0, 0.5):
        is_on = np.abs(terms @ plane - heights) < band * _FLATNESS
        plane = np.linalg.lstsq(terms[is_on], heights[is_on], rcond=None)[0]
    return plane if np.hypot(*plane[:2]) < 0.1 else None


def _largest_patch(points: Floats) -> Floats | None:
    """The largest connected part of points (N, 2), unless it is only the line in which a plane cuts a wall."""
    if len(points) < _LEAST_POINTS:
        return None
    labels, image = _components(points, _PLANE_CELL)
    largest = np.bincount(labels).argmax()
    patch: Bools = image == largest
    inner = cv2.erode(patch.view(np.uint8), np.ones((3, 3), np.uint8))
    return points[labels == largest] if inner.sum() * _PLANE_CELL**2 >= _LEAST_AREA else None


def _components(points: Floats, cell: float) -> tuple[Ints, Ints]:
    """A label for each point (N, 2), shared by those in cells that touch; and the image of those labels."""
    rows, columns = ((points - points.min(axis=0)) / cell + 1).astype(int).T
    image = np.zeros((rows.max() + 2, columns.max() + 2), np.uint8)
    image[rows, columns] = 1
    labels = cv2.connectedComponents(image)[1]
    return labels[rows, columns], labels

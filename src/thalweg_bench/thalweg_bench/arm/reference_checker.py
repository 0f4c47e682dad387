"""A plain collision check that shares no code with the planner's: every sphere against everything."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from thalweg.arm.planning.obstacles import Box, Cylinder, Solid, Sphere
from thalweg.arrays import Bools, Floats
from thalweg.errors import InputError
from thalweg.files.xml_file import read_xml
from thalweg.robot.body import Body, read_origin

STEP = 0.01  # rad between the configurations that are checked


class ReferenceChecker:
    """For a URDF made of spheres, with the joints from its root to `tip` moving and the others at 0.

    Two links that overlap in every configuration are not checked, whatever the SRDF says.
    """

    def __init__(self, body: Body, tip: str, srdf: Path) -> None:
        self._body, self._joints = body, [joint for joint in body.joints_to(tip) if joint.moves]
        self._centres, radii, links = dict[str, Floats](), [], []
        for name, link in body.links.items():
            if shapes := link.findall("collision/geometry/*"):
                if any(shape.tag != "sphere" for shape in shapes):
                    raise InputError(body.source, f"link {name}", "has shapes other than spheres; spherize it")
                origins = [read_origin(shape.getparent().getparent(), body.source) for shape in shapes]
                self._centres[name] = np.array(origins)[:, :, 3]
                radii += [float(shape.get("radius")) for shape in shapes]
                links += [name] * len(shapes)
        self._radii = np.array(radii)
        allowed = [{one.get("link1"), one.get("link2")} for one in read_xml(srdf).findall("disable_collisions")]
        movers = {name: [joint for joint in body.joints_to(name) if joint in self._joints] for name in self._centres}
        checked = {(a, b) for a in movers for b in movers if {a, b} not in allowed and movers[a] != movers[b]}
        pairs = [(a, b) for a, b in itertools.combinations(range(len(links)), 2) if (links[a], links[b]) in checked]
        self._first, self._second = np.array(pairs, int).reshape(-1, 2).T
        low, high = np.array([(joint.lower, joint.upper) for joint in self._joints]).clip(-7, 7).T
        overlaps = self._overlaps(self._place(np.random.default_rng(0).uniform(low, high, (300, len(low)))))
        groups = np.unique([f"{links[a]} {links[b]}" for a, b in pairs], return_inverse=True)[1]
        always = [group for group in np.unique(groups) if overlaps[groups == group].any(axis=0).all()]
        self._first, self._second = (side[~np.isin(groups, always)] for side in (self._first, self._second))

    def passes(self, path: Floats | None, obstacles: Sequence[Solid]) -> bool:
        if path is None:
            return False
        pieces = (np.linspace(a, b, math.ceil(math.dist(a, b) / STEP) + 1) for a, b in itertools.pairwise(path))
        rows = np.vstack([path[0], *pieces])
        for joint, column in zip(self._joints, rows.T, strict=True):
            if column.min() < joint.lower - 1e-5 or column.max() > joint.upper + 1e-5:
                return False
        centres = self._place(rows)
        if self._overlaps(centres).any():
            return False
        return all((_distances(centres, solid) >= self._radii).all() for solid in obstacles)

    def _overlaps(self, centres: Floats) -> Bools:
        squares = sum(np.square(axis[self._first] - axis[self._second]) for axis in centres.T.copy())
        return np.asarray(squares < np.square(self._radii[self._first] + self._radii[self._second])[:, None])

    def _place(self, rows: Floats) -> Floats:
        poses: dict[str, Floats] = {self._body.root: np.tile(np.eye(4), (len(rows), 1, 1))}
        for joint in (joint for link in self._centres for joint in self._body.joints_to(link)):
            if joint.child not in poses:
                motion = poses[self._body.root].copy()
                if joint in self._joints:
                    along = rows[:, self._joints.index(joint), None] * joint.axis
                    if joint.kind == "prismatic":
                        motion[:, :3, 3] = along
                    else:
                        motion[:, :3, :3] = Rotation.from_rotvec(along).as_matrix()
                poses[joint.child] = poses[joint.parent] @ joint.origin @ motion
        return np.hstack([centres @ poses[link][:, :3].transpose(0, 2, 1) for link, centres in self._centres.items()])


def _distances(points: Floats, solid: Solid) -> Floats:
    x, y, z = np.abs(solid.pose[:3, :3].T @ (points - solid.pose[:3, 3]).reshape(-1, 3).T).reshape(3, *points.shape[:2])
    if isinstance(solid, Sphere):
        return np.asarray(np.sqrt(x * x + y * y + z * z) - solid.radius)
    if isinstance(solid, Cylinder):
        outside = [np.hypot(x, y) - solid.radius, z - solid.length / 2]
    else:
        assert isinstance(solid, Box)
        outside = [along - side / 2 for along, side in zip((x, y, z), solid.size, strict=True)]
    return np.asarray(np.sqrt(sum(np.square(part.clip(0)) for part in outside)))

"""A world, whatever file it came from."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.geometry.transforms import to_pose
from thalweg.mapping.grid import Grid
from thalweg_sim.world.meshes import Mesh

Colour = tuple[float, ...]
GREY = (0.7, 0.7, 0.7, 1.0)
FLOOR_HEIGHT = 0.015  # m; whatever is lower is driven over
OUT_OF_SIGHT = -3.0  # m; the height at which a thing that is absent waits, under the floor


@dataclass(frozen=True, eq=False)
class Shape:
    """A box, cylinder, capsule, sphere, ellipsoid or mesh, placed by the 4x4 `pose` in its owner's frame.

    `half_size` holds half its extents along x, y and z (m); a mesh has its own size.
    A `texture` covers the +z face of a box, upright when seen with y up.
    A lidar sees what is `solid`, and what `echoes` though a robot would pass through it.
    """

    kind: str
    half_size: tuple[float, ...]
    pose: Floats
    name: str = ""
    solid: bool = True
    visible: bool = True
    colour: Colour = GREY
    texture: Path | None = None
    mesh: Mesh | None = None
    link: str = ""
    echoes: bool = False

    @property
    def is_concave(self) -> bool:
        return self.mesh is not None and not self.mesh.is_convex


@dataclass(frozen=True)
class Route:
    """Back and forth along `points` at `speed` (m/s), having covered `head_start` (m) at time 0.

    A route that is taken `once` ends at its last point, and waits at its first while the head start is negative.
    """

    points: tuple[tuple[float, ...], ...]
    speed: float
    head_start: float = 0.0
    once: bool = False
    faces_robot: bool = False

    def position_at(self, time: float) -> Floats:
        points = np.array(self.points)
        along = np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
        covered = self.head_start + self.speed * time
        if not self.once:
            covered = along[-1] - abs(covered % (2 * along[-1]) - along[-1])
        return np.array([np.interp(covered, along, axis) for axis in points.T])


@dataclass(frozen=True, eq=False)
class Timetable:
    """At each of `points` (x, y) at its one of `times` (s), straight in between, and absent before and after."""

    times: tuple[float, ...]
    points: tuple[tuple[float, float], ...]
    faces_robot = False

    @property
    def speed(self) -> float:
        """One (m/s) that keeps up with it, and soon takes it out of sight."""
        steps = zip(self.points, self.points[1:], self.times, self.times[1:], strict=False)
        return max([10.0, *(math.dist(start, end) / (ended - began) for start, end, began, ended in steps)])

    def position_at(self, time: float) -> Floats:
        after = bisect_right(self.times, time)
        if not 0 < after < len(self.times):
            return np.array((*self.points[-1 if after else 0], 0.0 if time == self.times[-1] else OUT_OF_SIGHT))
        (x, y), (next_x, next_y), began = self.points[after - 1], self.points[after], self.times[after - 1]
        share = (time - began) / (self.times[after] - began)
        return np.array((x + share * (next_x - x), y + share * (next_y - y), 0.0))


@dataclass(frozen=True, eq=False)
class Prop:
    """A rigid thing at the 4x4 `pose`: fixed, on a `route`, or loose if it has a `mass` (kg)."""

    name: str
    pose: Floats
    shapes: tuple[Shape, ...]
    mass: float | None = None
    route: Route | Timetable | None = None
    is_target: bool = False

    def naming(self, shape: Shape) -> str:
        """The model and the link that one of its shapes belongs to, for a message."""
        return f"'{self.name}'" + f" (link '{shape.link}')" * bool(shape.link)


@dataclass(frozen=True, eq=False)
class World:
    """The props, docks and beacons of a simulated world.

    `grid` is the map that the walls were raised from, if they were.
    """

    source: Path
    props: tuple[Prop, ...]
    grid: Grid | None = None
    floor_colour: Colour = field(default=(0.62, 0.58, 0.52, 1.0))

    @property
    def docks(self) -> list[Pose]:
        """The foot of each dock's marker, +x pointing out of the dock. A dock is whatever has charging pads."""
        return [to_pose(prop.pose) for prop in self.props if any(map(is_charging_pad, prop.shapes))]

    @property
    def tables(self) -> list[Prop]:
        """The solid models named table_..., in the file's order. Each has its origin on the floor under its centre."""
        named = (prop for prop in self.props if prop.name.startswith("table_"))
        return [prop for prop in named if any(shape.solid for shape in prop.shapes)]

    @property
    def beacons(self) -> dict[str, Floats]:
        """The antenna (x, y, z) of each model named beacon_..., by that name."""
        return {prop.name: prop.pose[:3, 3] for prop in self.props if prop.name.startswith("beacon_")}


def is_charging_pad(shape: Shape) -> bool:
    return shape.name.startswith("charging_pad")

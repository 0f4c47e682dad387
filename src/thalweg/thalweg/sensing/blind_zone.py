"""The floor that a robot must cross to set off, and that a lidar of under 360 degrees cannot show it first."""

import math
from typing import NamedTuple

from thalweg.geometry.footprint import Footprint
from thalweg.sensing.scan import DeskewedScan

_ROOM = 0.05  # m beyond the turning circle
_LONGEST = 1.0  # m


class BlindZone(NamedTuple):
    """Every point within `radius` (m) of the line from the base to (`x`, `y`) in the base frame."""

    x: float
    y: float
    radius: float

    @property
    def extent(self) -> float:
        """The radius (m) of the disc about the base that holds the unseen part of the zone at any heading."""
        return math.hypot(self.x, self.y, self.radius)


def blind_zone(sweep: DeskewedScan, footprint: Footprint) -> BlindZone:
    """The turning circle, drawn out the way that the lidar faces until its view is as wide as the robot."""
    radius, cos, sin = footprint.outer_radius + _ROOM, math.cos(sweep.facing), math.sin(sweep.facing)
    ahead, beside = cos * sweep.origin[0] + sin * sweep.origin[1], cos * sweep.origin[1] - sin * sweep.origin[0]
    half_view = min(max(sweep.view / 2, 0.1), math.pi - 1e-3)
    length = min(max(0.0, float(ahead + (radius + abs(beside)) / math.tan(half_view))), _LONGEST)
    return BlindZone(length * cos, length * sin, radius)

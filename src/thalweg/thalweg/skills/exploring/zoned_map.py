"""The map that is being explored, with its keep-out zones as walls."""

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import Grid
from thalweg.mapping.zones.zones import Zones
from thalweg.planning.zone_layer import ZoneLayer


class ZonedMap:
    """Assign each new map to `bare`."""

    def __init__(self, bare: Grid | None) -> None:
        self.bare, self._layer = bare, ZoneLayer()
        self._painted: tuple[Grid, Grid] | None = None

    def set_zones(self, zones: Zones) -> None:
        self._layer, self._painted = ZoneLayer(zones), None

    def latest(self) -> Grid | None:
        """The same object until the map or the zones change."""
        if self.bare is None:
            return None
        if self._painted is None or self._painted[0] is not self.bare:
            self._painted = self.bare, self._layer.paint(self.bare)
        return self._painted[1]

    def is_clear(self, points: Floats, room: float) -> Bools:
        """Which points (N, 2) have no keep-out zone of the latest map within `room` (m)."""
        disc = Footprint.disc(room)
        return np.array([not self._layer.is_near(Pose(*point), disc, 0.0) for point in points.tolist()], bool)

    def forbids(self, pose: Pose) -> bool:
        """Whether a position's cell is one that a zone has made a wall."""
        grid, here = self.latest(), np.array([pose[:2]])
        if grid is None or self.bare is None or grid is self.bare:
            return False
        return bool(grid.values_at(here)[0] != self.bare.values_at(here)[0])

"""The zones around a robot as it drives. The guard and the controllers each keep a window of their own."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled
from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose
from thalweg.mapping.grid import FREE, OCCUPIED, Cells, Grid
from thalweg.mapping.nearby import cells_near
from thalweg.mapping.zones.raster import keep_out_cells, speed_cells
from thalweg.mapping.zones.zones import Mask, Zone, Zones

RESOLUTION = 0.025  # m
LEAVING_SPEED = 0.25  # m/s, while any part of the robot is in a keep-out zone
_SLACK = 1.0  # m that the robot moves before the window does
_ROOM_TO_TURN = 0.1  # m beyond the turning circle


class ZoneWindow:
    """Covers `reach` (m) around the pose last given to `move_to`. Poses and points are in the map frame.

    `keep_out` holds the forbidden cells, or is None if none is near. `obstacles` is the same, less what the robot has
    to cross to get out: if its centre is in a zone, that zone; and if only its outline is, room to turn in it.
    """

    def __init__(self, zones: Zones, footprint: Footprint, top_speed: float, reach: float) -> None:
        self.zones, self._footprint, self._top_speed, self._reach = zones, footprint, top_speed, reach
        self.keep_out: Grid | None = None
        self.obstacles: Grid | None = None
        self.is_touching = self.is_inside = False
        self._centre = Pose(math.inf)
        self._frame = Grid(np.zeros((0, 0), np.int8), RESOLUTION)
        self._speeds: Floats = np.zeros((0, 0))

    def move_to(self, pose: Pose) -> None:
        if pose.distance_to(self._centre) > _SLACK:
            self._draw_around(pose)
        self.obstacles, self.is_touching, self.is_inside = self.keep_out, False, False
        if (keep_out := self.keep_out) is None:
            return
        near = cells_near(keep_out, pose, self._footprint.outer_radius, edges_only=False)
        if not len(under := near[self._footprint.distances(near) < 0]):
            return
        self.is_touching, self.is_inside = True, bool(keep_out.values_at(np.array([pose[:2]]))[0] == OCCUPIED)
        column, row = keep_out.to_cell_units(np.array(pose[:2])).tolist()
        radius = math.inf if self.is_inside else (self._footprint.outer_radius + _ROOM_TO_TURN) / RESOLUTION
        cells = keep_out.cells.copy()
        _free_connected(cells, keep_out.to_cell_units(pose.apply(under)), column, row, radius)
        self.obstacles = Grid(cells, RESOLUTION, keep_out.origin)

    def speed_limits(self, points: Floats) -> Floats:
        """In m/s at each point (N, 2), or at the window's nearest edge; infinite where there is none."""
        columns, rows = np.rint(self._frame.to_cell_units(points)).astype(int).clip(0, len(self._speeds) - 1).T
        return np.asarray(self._speeds[rows, columns])

    @classmethod
    def warm_up(cls) -> None:
        """Load the compiled loops, since zones may come while the robot drives."""
        square = Zone(kind="keep_out", polygon=((0.0, 0.0), (1.0, 0.0), (0.0, 1.0)))
        zones = Zones((square,), (Mask("keep_out", Grid(np.zeros((1, 1), np.int8), 1.0)),))
        cls(zones, Footprint.disc(0.2), 1.0, 0.5).move_to(Pose())

    def _draw_around(self, pose: Pose) -> None:
        half = math.ceil((self._reach + _SLACK) / RESOLUTION)
        # On whole cells, so that an edge stays where it is when the window moves.
        corner = Pose(*((round(value / RESOLUTION) - half) * RESOLUTION for value in pose[:2]))
        self._centre, self._frame = pose, Grid(np.zeros((2 * half, 2 * half), np.int8), RESOLUTION, corner)
        forbidden: Bools = keep_out_cells(self.zones, self._frame, self.zones.margin)
        self.keep_out = Grid(forbidden * np.int8(OCCUPIED), RESOLUTION, corner) if forbidden.any() else None
        self._speeds = speed_cells(self.zones, self._frame, self._top_speed)


def is_inside(zones: Zones, pose: Pose) -> bool:
    """Whether a window would find the robot's centre in a keep-out zone."""
    corner = Pose(*(math.floor(value / RESOLUTION) * RESOLUTION for value in pose[:2]))
    return bool(keep_out_cells(zones, Grid(np.zeros((1, 1), np.int8), RESOLUTION, corner), zones.margin).any())


@compiled
def _free_connected(cells: Cells, seeds: Floats, x: float, y: float, radius: float) -> None:
    """Frees the occupied cells within `radius` of (x, y) that are joined to `seeds`. All are in cell units."""
    height, width = cells.shape
    waiting, count = np.empty(cells.size + len(seeds), np.int32), 0
    for index in range(len(seeds)):
        row, column = round(seeds[index, 1]), round(seeds[index, 0])
        cells[row, column], waiting[count], count = FREE, row * width + column, count + 1
    while count:
        count -= 1
        row, column = divmod(waiting[count], width)
        for up, along in ((row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)):
            is_near = 0 <= up < height and 0 <= along < width and (along - x) ** 2 + (up - y) ** 2 < radius**2
            if is_near and cells[up, along] == OCCUPIED:
                cells[up, along], waiting[count], count = FREE, up * width + along, count + 1

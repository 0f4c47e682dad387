"""What one reading shows: where obstacles and drops are, where the floor is, and how far each ray got.

The floor frame is the base frame, lowered to the floor.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats, Ints, Pixels
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.sensing.obstacles.readings import BLANK
from thalweg.sensing.scan import DeskewedScan

CELL = 0.025  # m
SIDE = 95  # bins along a face of the cube of directions; odd, so that a level scan lies in the middle of a row
FLOOR, MARKED = 1, 2  # what a cell shows
_STEP_GROWTH, _DROP, _DROP_GROWTH = 0.004, 0.045, 0.01  # m for each m away; m below the floor, and for each m away


class Band(NamedTuple):
    """What counts: from `step` above the floor to `top`, within `reach` (m), with `least` points in a cell."""

    step: float
    top: float
    reach: float
    least: int
    blank_is_drop: bool


@dataclass(frozen=True, eq=False)
class ObstacleView:
    """One reading at `stamp` (s). `marks` (M, 4) are x, y and the lowest and highest z in the floor frame; a drop is
    a mark at z = 0. `cells` is a square about the base of `FLOOR`, `MARKED` or 0.

    For each bin of directions, `ranges` has the shortest ray (infinite for none), and `nearest` its index in `points`.
    `sweep` is there for a flat lidar. A depth camera `is_blind` if it gives no depth where the floor should be.
    """

    stamp: float
    odom_from_base: Pose
    floor_from_sensor: Floats
    marks: Floats
    cells: Pixels
    points: Floats
    ranges: Floats
    nearest: Ints
    sweep: DeskewedScan | None = None
    is_blind: bool = False


@compiled
def direction_bin(x: float, y: float, z: float) -> int:
    """On a cube about the sensor, which needs no trigonometry."""
    if abs(z) >= abs(x) and abs(z) >= abs(y):
        face, along, u, v = 0, z, x, y
    elif abs(x) >= abs(y):
        face, along, u, v = 2, x, y, z
    else:
        face, along, u, v = 4, y, x, z
    scale = 0.4999 * SIDE / max(abs(along), 1e-9)
    return ((face + (along < 0)) * SIDE + int(v * scale + SIDE / 2)) * SIDE + int(u * scale + SIDE / 2)


@compiled
def surveyed(points: Floats, mount: Floats, band: Band) -> tuple[Floats, Pixels, Floats, Ints]:
    """The `marks`, `cells`, `ranges` and `nearest` of points (N, 3) from a sensor at the 4x4 `mount`."""
    half = int(band.reach / CELL) + 1
    side, most = 2 * half, min(len(points), 4 * half * half)
    ranges, nearest = np.full(6 * SIDE * SIDE, np.inf, np.float32), np.empty(6 * SIDE * SIDE, np.int32)
    cells, slots = np.zeros((side, side), np.uint8), np.empty((side, side), np.int32)
    found, count = np.empty((most, 5)), 0
    for index in range(len(points)):
        a, b, c = np.float64(points[index, 0]), np.float64(points[index, 1]), np.float64(points[index, 2])
        length = math.sqrt(a * a + b * b + c * c)
        if not 0.005 < length < 10 * BLANK:
            continue
        direction = direction_bin(a, b, c)
        if length < ranges[direction]:
            ranges[direction], nearest[direction] = length, index
        rise = mount[2, 0] * a + mount[2, 1] * b + mount[2, 2] * c
        z, share = mount[2, 3] + rise, 1.0
        if z > band.top or (length > BLANK / 2 and not (band.blank_is_drop and z < 0)):
            continue
        is_drop = z < -_DROP - _DROP_GROWTH * min(length, band.reach)
        if is_drop:  # the floor is missing where the ray passed its level
            z, share = 0.0, -mount[2, 3] / rise
        x = mount[0, 3] + share * (mount[0, 0] * a + mount[0, 1] * b + mount[0, 2] * c)
        y = mount[1, 3] + share * (mount[1, 0] * a + mount[1, 1] * b + mount[1, 2] * c)
        if not x * x + y * y < band.reach**2:
            continue
        row, column = int(y / CELL + half), int(x / CELL + half)
        if not is_drop and z < band.step + _STEP_GROWTH * length:
            cells[row, column] = max(cells[row, column], FLOOR)
            continue
        if cells[row, column] != MARKED:
            cells[row, column], slots[row, column] = MARKED, count
            found[count, 0], found[count, 1], found[count, 2], found[count, 3], found[count, 4] = 0.0, 0.0, z, z, 0.0
            count += 1
        slot = slots[row, column]
        found[slot, 0], found[slot, 1], found[slot, 4] = found[slot, 0] + x, found[slot, 1] + y, found[slot, 4] + 1
        found[slot, 2], found[slot, 3] = min(found[slot, 2], z), max(found[slot, 3], z)
    marks, kept = np.empty((count, 4)), 0
    for slot in range(count):
        x, y = found[slot, 0] / found[slot, 4], found[slot, 1] / found[slot, 4]
        if found[slot, 4] >= band.least:
            marks[kept, 0], marks[kept, 1], marks[kept, 2], marks[kept, 3] = x, y, found[slot, 2], found[slot, 3]
            kept += 1
        else:
            cells[int(y / CELL + half), int(x / CELL + half)] = 0
    return marks[:kept], cells, ranges, nearest

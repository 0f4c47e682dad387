"""Routes across graded costs, such as preferred lanes: a coarse search, and then a descent that smooths it."""

import math

import numpy as np

from thalweg.arrays import Bools, Floats, Ints
from thalweg.compiled import compiled
from thalweg.mapping.clearance import ClearanceField, clearance_at
from thalweg.mapping.distance import squared_distance
from thalweg.mapping.grid import OCCUPIED, Cells
from thalweg.planning.field.costs import Costs, straight_cost, unsafe_points, weight
from thalweg.planning.field.grid_search import cheapest_cells

_BLOCK = 0.15  # m, the side of the search's cells
_SPACING = 0.2  # m between the points that are smoothed
_STIFFNESS = 0.35  # m: turning a radian within this length costs as much as driving it
_SWEEPS, _SHRINK = 80, 0.95  # of the descent, and the factor on its step after each
_LONGEST_CUT = 128  # points
_SAG = 0.3  # cells by which smoothing may cut into the radius


class GradedCosts:
    """A metre across cells of value 100 costs `extra` metres more, and lower values their share of that.

    The values are averaged over the robot's width, so that all of it keeps to a lane. Points are in field units.
    """

    def __init__(self, cells: Cells, extra: float, field: ClearanceField, radius: float) -> None:
        self._field = field
        framed = np.pad(cells.clip(0), field.margin, mode="edge").astype(np.float32)
        across = _box_mean(_box_mean(framed, math.ceil(radius)), math.ceil(radius))
        self.factors: Floats = 1 + np.float32(extra / OCCUPIED) * across

    def cost(self, points: Floats, costs: Costs) -> float:
        """Of a polyline (N, 2), with the weight of its clearance."""
        return _polyline_cost(self._field.sites, self.factors, points, costs)

    def are_met_on(self, points: Floats) -> bool:
        """Whether a polyline costs more with them than without."""
        columns, rows = np.rint(_resampled(points, 1.0)).astype(int).T
        height, width = self.factors.shape
        return bool((self.factors[rows.clip(0, height - 1), columns.clip(0, width - 1)] > 1.001).any())

    def cheapest(self, start: Floats, goal: Floats, costs: Costs) -> Floats | None:
        """A smooth and safe polyline between two points at which the robot fits, if the search finds one."""
        sites, resolution = self._field.sites, self._field.resolution
        for block in dict.fromkeys((max(1, min(round(_BLOCK / resolution), int(costs.radius))), 1)):
            weights, places = _pooled(sites, self.factors, block, costs)
            (column, row), (goal_column, goal_row) = (np.rint(end).astype(int) // block for end in (start, goal))
            goals = np.zeros(weights.shape, np.bool_)
            goals[goal_row, goal_column] = True
            for end in ((row, column), (goal_row, goal_column)):
                weights[end] = min(weights[end], weight(costs.radius, costs))
            if (cells := cheapest_cells(weights, (column, row), goals)) is None:
                return None
            columns, rows = cells[1:-1].astype(int).T
            route = np.vstack([start, places[rows, columns], goal])
            for _ in range(2):  # the second time from the other end
                route = _resampled(route[_kept(sites, self.factors, route, costs)][::-1], _BLOCK / resolution)
            for spacing in (_SPACING, _SPACING / 2):
                band = _resampled(route, spacing / resolution)
                _descend(sites, self.factors, band, costs, (_STIFFNESS / resolution) ** 2 * resolution / spacing)
                if not len(unsafe_points(sites, band, _SAG, costs)):
                    return band
        return None


def _resampled(points: Floats, spacing: float) -> Floats:
    along = np.append(0.0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    even = np.linspace(0.0, along[-1], math.ceil(along[-1] / spacing) + 2)
    return np.column_stack([np.interp(even, along, points[:, axis]) for axis in range(2)])


@compiled
def _box_mean(values: Floats, reach: int) -> Floats:
    """Along each row, and transposed."""
    height, width = values.shape
    means = np.empty((width, height), np.float32)
    for row in range(height):
        total = 0.0
        for column in range(-reach - 1, reach):
            total += values[row, min(max(column, 0), width - 1)]
        for column in range(width):
            total += values[row, min(column + reach, width - 1)] - values[row, max(column - reach - 1, 0)]
            means[column, row] = max(total, 0.0) / (2 * reach + 1)
    return means


@compiled
def _pooled(sites: Ints, factors: Floats, block: int, costs: Costs) -> tuple[Floats, Floats]:
    """For each square of `block` cells, the weight and the place of its roomiest cell, so that no door is lost."""
    height, width = (sites.shape[0] + block - 1) // block, (sites.shape[1] + block - 1) // block
    weights, places = np.full((height, width), np.inf, np.float32), np.empty((height, width, 2), np.float32)
    for up in range(height):
        for along in range(width):
            most, best_row, best_column = 0.0, 0, 0
            for row in range(up * block, min((up + 1) * block, sites.shape[0])):
                for column in range(along * block, min((along + 1) * block, sites.shape[1])):
                    room = squared_distance(sites[row, column], float(column), float(row))
                    if room > most:
                        most, best_row, best_column = room, row, column
            places[up, along, 0], places[up, along, 1] = best_column, best_row
            if math.sqrt(most) >= costs.radius:
                weights[up, along] = weight(math.sqrt(most), costs) * factors[best_row, best_column]
    return weights, places


@compiled
def _weight_at(sites: Ints, factors: Floats, x: float, y: float, costs: Costs) -> float:
    if not (0 <= x < factors.shape[1] - 1 and 0 <= y < factors.shape[0] - 1):
        return np.inf
    column, row = int(x), int(y)
    lower = factors[row, column] + (x - column) * (factors[row, column + 1] - factors[row, column])
    upper = factors[row + 1, column] + (x - column) * (factors[row + 1, column + 1] - factors[row + 1, column])
    return float(weight(clearance_at(sites, x, y), costs) * (lower + (y - row) * (upper - lower)))


@compiled
def _polyline_cost(sites: Ints, factors: Floats, points: Floats, costs: Costs) -> float:
    total = 0.0
    for index in range(len(points) - 1):
        x, y = points[index, 0], points[index, 1]
        run, rise = points[index + 1, 0] - x, points[index + 1, 1] - y
        length = math.hypot(run, rise)
        parts = int(length) + 1
        for part in range(parts):
            share = (part + 0.5) / parts
            total += _weight_at(sites, factors, x + share * run, y + share * rise, costs) * length / parts
    return total


@compiled
def _kept(sites: Ints, factors: Floats, points: Floats, costs: Costs) -> Bools:
    """The points that are left once every run of them that a straight line beats has been cut out. A chain of cells
    zigzags, and is up to 8 % longer than it need be."""
    spent, is_kept = np.zeros(len(points)), np.ones(len(points), np.bool_)
    for index in range(1, len(points)):
        spent[index] = spent[index - 1] + _polyline_cost(sites, factors, points[index - 1 : index + 1], costs)
    first, line = 0, np.empty((2, 2))
    while first < len(points) - 1:
        last = min(first + _LONGEST_CUT, len(points) - 1)
        while last > first + 1:
            x, y, to_x, to_y = points[first, 0], points[first, 1], points[last, 0], points[last, 1]
            line[0, 0], line[0, 1], line[1, 0], line[1, 1] = x, y, to_x, to_y
            is_safe = straight_cost(sites, x, y, to_x, to_y, costs.radius, costs) < np.inf
            if is_safe and _polyline_cost(sites, factors, line, costs) <= spent[last] - spent[first]:
                break
            last = first + (last - first) * 3 // 4
        is_kept[first + 1 : last], first = False, last
    return is_kept


@compiled
def _descend(sites: Ints, factors: Floats, band: Floats, costs: Costs, stiffness: float) -> None:
    """Moves each inner point sideways while that lowers the cost and the bending around it, in ever smaller steps."""
    step = 0.5 * math.hypot(band[1, 0] - band[0, 0], band[1, 1] - band[0, 1])
    for _ in range(_SWEEPS):
        for index in range(1, len(band) - 1):
            run, rise = band[index + 1, 0] - band[index - 1, 0], band[index + 1, 1] - band[index - 1, 1]
            scale = step / max(math.hypot(run, rise), 1e-9)
            x, y = best_x, best_y = band[index, 0], band[index, 1]
            least = np.inf
            for side in (0.0, scale, -scale):
                band[index, 0], band[index, 1] = x - side * rise, y + side * run
                energy = _energy_around(sites, factors, band, index, costs, stiffness)
                if energy < least:
                    least, best_x, best_y = energy, band[index, 0], band[index, 1]
            band[index, 0], band[index, 1] = best_x, best_y
        step *= _SHRINK


@compiled
def _energy_around(sites: Ints, factors: Floats, band: Floats, index: int, costs: Costs, stiffness: float) -> float:
    energy = 0.0
    for other in (index - 1, index + 1):
        run, rise = band[other, 0] - band[index, 0], band[other, 1] - band[index, 1]
        for share in (0.17, 0.5, 0.83):
            x, y = band[index, 0] + share * run, band[index, 1] + share * rise
            energy += _weight_at(sites, factors, x, y, costs) * math.sqrt(run * run + rise * rise) / 3
            energy += 1e3 * max(0.0, costs.radius - clearance_at(sites, x, y))
    for at in range(max(1, index - 1), min(len(band) - 1, index + 2)):
        run, rise = band[at, 0] - band[at - 1, 0], band[at, 1] - band[at - 1, 1]
        next_run, next_rise = band[at + 1, 0] - band[at, 0], band[at + 1, 1] - band[at, 1]
        lengths = math.sqrt((run * run + rise * rise) * (next_run * next_run + next_rise * next_rise))
        energy += 2 * stiffness * (1 - (run * next_run + rise * next_rise) / max(lengths, 1e-12))
    return energy

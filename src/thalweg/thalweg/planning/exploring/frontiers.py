"""Which frontier to look at next, and from where: by what each would show, against the travel that it adds."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from thalweg.arrays import Bools, Floats, Ints
from thalweg.parameters import parameters, setting
from thalweg.planning.exploring.frontier_map import DEPTH, FrontierMap
from thalweg.planning.exploring.spots import AREA, SPACING
from thalweg.planning.exploring.tour import short_tour

_MOST_STOPS = 16  # the nearest, in a tour
_SAME_PLACE = 0.6  # m
_FIRST_LEG = 2.0  # times over that it counts in a tour
_OPEN, _ENCLOSED = 4.0, 1.0  # m^2 of unknown region
_ALWAYS_WORTH = 0.5  # m^2


@parameters
class ExplorationParameters:
    sight: float = setting(8.0, "m", "How near a viewpoint must be to what it is to show.", gt=1, le=30)
    least_gain: float = setting(0.1, "m^2", "Unknown floor that is worth looking at.", gt=0)
    gain_per_metre: float = setting(
        0.2, "m^2/m", "Floor that a small, enclosed pocket must hold for each metre that it adds.", ge=0
    )
    good_view: float = setting(0.5, "", "Share of the best view of a frontier that will do.", gt=0, le=1)
    pockets_first: float = setting(4.0, "m", "Travel that it is worth to see a pocket before open ground.", ge=0)
    loyalty: float = setting(1.0, "m", "Travel that another first stop must save to replace the present one.", ge=0)
    least_loop: float = setting(40.0, "m", "Shortest loop that it goes out of its way to close; 0 for none.", ge=0)
    map_patience: float = setting(10.0, "s", "Longest wait for a map or a pose.", gt=0)


class Visit(NamedTuple):
    """The viewpoint `node` of an frontier_map's graph, and the `spots` (N, 2) that it is expected to show."""

    node: int
    spots: Floats


class _Stop(NamedTuple):
    spots: Floats
    nodes: Ints  # the viewpoints with a good view of them


def pockets(spots: Floats) -> list[Ints]:
    """The indices of each group of spots that touch."""
    one, other = KDTree(spots).query_pairs(1.5 * SPACING, output_type="ndarray").reshape(-1, 2).T
    count, labels = connected_components(coo_matrix((one >= 0, (one, other)), (len(spots),) * 2), directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def next_visit(
    frontier_map: FrontierMap,
    spots: Floats,
    viewpoints: Ints,
    under_way: Floats | None,
    settings: ExplorationParameters,
) -> Visit | None:
    """The first stop of a short tour that shows the unknown `spots`; None if no look is worth its travel.

    `under_way` is the place (2,) that the robot is driving to, if it is.
    """
    sees = frontier_map.sight.between(frontier_map.graph.points[viewpoints], spots, settings.sight, 1.5 * DEPTH)
    stops = [stop for group in pockets(spots) for stop in _stops(sees[:, group], spots[group], viewpoints, settings)]
    costs = frontier_map.costs.copy()
    if under_way is not None:
        costs -= settings.loyalty * (np.hypot(*(frontier_map.graph.points - under_way).T) < _SAME_PLACE)
    stops = sorted(stops, key=lambda stop: float(costs[stop.nodes].min()))[:_MOST_STOPS]
    if not stops:
        return None
    nearest = np.array([stop.nodes[costs[stop.nodes].argmin()] for stop in stops])
    onward = frontier_map.graph.costs_among(nearest).clip(max=1e4)
    # A stop is made at whichever of its viewpoints is handiest.
    legs = np.column_stack([onward[:, stop.nodes].min(axis=1) for stop in stops])
    legs, gains = (legs + onward[:, nearest]) / 2, np.array([AREA * len(stop.spots) for stop in stops])
    extents = np.array([frontier_map.extents(stop.spots).max() for stop in stops])
    # An enclosed pocket is best seen before leaving for open ground, and the first leg is the only sure one.
    starts = _FIRST_LEG * costs[nearest] + settings.pockets_first * np.minimum(extents / _OPEN, 1.0)
    order = short_tour(starts, legs).tolist()
    while order:
        first, nodes = order[0], stops[order[0]].nodes
        through = costs[nodes] + (onward[order[1], nodes] if order[1:] else 0.0)
        detour = through.min() - (costs[nearest[order[1]]] if order[1:] else 0.0)
        if gains[first] >= min(settings.gain_per_metre * detour, _ALWAYS_WORTH) or extents[first] > _ENCLOSED:
            return Visit(int(nodes[(through + 0.1 * costs[nodes]).argmin()]), stops[first].spots)
        order.pop(0)
    return None


def _stops(sees: Bools, spots: Floats, viewpoints: Ints, settings: ExplorationParameters) -> list[_Stop]:
    """One pocket as parts that can each be seen from one place, the largest first."""
    stops, left = [], np.ones(len(spots), bool)
    while len(viewpoints) and AREA * (gains := sees[:, left].sum(axis=1)).max() >= settings.least_gain:
        part = left & sees[gains.argmax()]
        stops.append(_Stop(spots[part], viewpoints[sees[:, part].mean(axis=1) >= settings.good_view]))
        left &= ~part
    return stops

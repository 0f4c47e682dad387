"""How well a map agrees with the scans that it was drawn from, and where it does not."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import KDTree

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.mapping.grid import FREE, OCCUPIED, Grid
from thalweg.scan_matching.submap import keyframes_of
from thalweg.slam.graph_file import StoredGraph

_CLEAR = 0.15  # m from any wall; at least two cells
_RUN = 3  # submaps in a row over which contradictions are averaged, since people and doors make some
_DOUBTFUL = 0.3  # share of their beams
_SAME_PLACE = 5.0  # m
_OVERLAP = 5  # submaps in a row within a metre of an earlier track
_UNSURE = 0.5  # m of standard deviation between neighbouring submaps, which no loop closure has removed


class MapWarning(NamedTuple):
    """A place (m) in a map that may be wrong, and why."""

    x: float
    y: float
    reason: str


def assess(grid: Grid, stored: StoredGraph, first: int, reach: float) -> tuple[float, list[MapWarning]]:
    """The share of the beams from submap `first` on that the map agrees with, and the doubtful places, worst first.

    A beam contradicts the map if it ends in open floor, or passes through a wall into the open beyond it.
    """
    room = cv2.distanceTransform((grid.cells < OCCUPIED).view(np.uint8), cv2.DIST_L2, 3)
    is_open = room > max(_CLEAR / grid.resolution, 2)
    kinds = np.where(is_open, np.where(grid.cells == FREE, np.int8(2), np.int8(1)), -(room == 0).view(np.int8))
    poses = [stored.graph.pose(node) for node in range(len(stored.submaps))]
    counts = np.zeros((len(poses) - first, 2))
    for node in range(len(counts)):
        for keyframe, sensor in keyframes_of(stored.submaps, poses, first + node)[::2]:
            points = keyframe.points()[keyframe.lengths[keyframe.hits] < reach]
            ends = grid.to_cell_units(sensor.apply(points[:: 1 + len(points) // 200])) + 0.5
            counts[node] += _contradictions(kinds, grid.to_cell_units(np.array(sensor[:2])) + 0.5, ends), len(ends)
    wrong, total = (np.convolve(column, np.ones(_RUN))[_RUN // 2 :][: len(counts)] for column in counts.T)
    shares, doubts = wrong / np.maximum(total, 1), list[MapWarning]()
    for node in np.argsort(-shares)[: np.count_nonzero(shares > _DOUBTFUL)].tolist():
        x, y, _ = poses[first + node]
        _note(doubts, MapWarning(x, y, f"{shares[node]:.0%} of the beams contradict the map"))
    for node in _unsure_steps(stored, first):
        _note(
            doubts,
            MapWarning(*poses[node][:2], "the scans did not show how the robot moved, and no loop makes up for it"),
        )
    for node in _untied_visits(stored, first):
        _note(
            doubts,
            MapWarning(*poses[node][:2], "the track runs along an earlier one, but no loop closure ties the two"),
        )
    return float(1 - counts[:, 0].sum() / max(1.0, counts[:, 1].sum())), doubts


def _is_unsure(covariance: Floats) -> bool:
    return bool(covariance[0, 0] + covariance[1, 1] > _UNSURE**2)


def _untied_visits(stored: StoredGraph, first: int) -> list[int]:
    """A shift along a corridor contradicts few beams, so it shows only in this way."""
    graph, nodes = stored.graph, np.arange(len(stored.submaps))
    earliest = np.array([min(near) for near in KDTree(graph.poses[:, :2]).query_ball_point(graph.poses[:, :2], 1.0)])
    is_untied = (nodes >= first) & (nodes - earliest > _OVERLAP) & ~np.isin(nodes, graph.ends[graph.holding(), 1])
    middles = np.flatnonzero(np.convolve(is_untied, np.ones(_OVERLAP))[_OVERLAP // 2 :] == _OVERLAP)[::_OVERLAP]
    return [node for node in middles.tolist() if _is_unsure(graph.reach(node).covariances[earliest[node]])]


def _unsure_steps(stored: StoredGraph, first: int) -> list[int]:
    graph = stored.graph
    steps = np.flatnonzero(~graph.is_loop & (graph.ends[:, 0] >= first))
    weak = [graph.ends[step].tolist() for step in steps if _is_unsure(np.linalg.inv(graph.information[step]))]
    return [after for before, after in weak if _is_unsure(graph.reach(after).covariances[before])]


def _note(doubts: list[MapWarning], doubt: MapWarning) -> None:
    if all(math.dist(doubt[:2], other[:2]) > _SAME_PLACE for other in doubts):
        doubts.append(doubt)


@compiled
def _contradictions(kinds: Floats, start: Floats, ends: Floats) -> int:
    """Places are in cells. `kinds` is -1 on a wall, 0 beside one, and further off 1 if unknown and 2 if free."""
    count = 0
    for beam in range(len(ends)):
        dx, dy = ends[beam, 0] - start[0], ends[beam, 1] - start[1]
        steps, has_met_wall = int(math.hypot(dx, dy) / 0.7) + 1, False
        for step in range(1, steps + 1):
            column, row = int(start[0] + dx * step / steps), int(start[1] + dy * step / steps)
            kind = kinds[row, column] if 0 <= row < kinds.shape[0] and 0 <= column < kinds.shape[1] else 1
            has_met_wall = has_met_wall or kind < 0
            if (has_met_wall and kind > 0) or (step == steps and kind == 2):
                count += 1
                break
    return count

"""Searching the whole map for the robot, by all that it has seen in the last few metres."""

import math
from collections import deque
from functools import cached_property

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.localization.monte_carlo.pose_scorer import Beams, PoseScorer
from thalweg.mapping.grid import Grid
from thalweg.scan_matching.correlation import Correlator, Sliced, are_alike, spread_out
from thalweg.scan_matching.matcher import ScanMatcher
from thalweg.sensing.scan import DeskewedScan

_CELL = 0.15  # m between the places tried
_RANGE = 25.0  # m
_VIEWS, _VIEW_APART = 16, 0.4  # scans that are searched for together, and m or rad between them
_SEARCH_POINTS, _JUDGED_BEAMS = 80, 400
_LEAST_SCORE, _RIVALRY, _CANDIDATES = 0.4, 0.8, 40  # of the coarse search
_SLICES_A_SECOND, _MOST_SLICES = 250, 50  # the second in one update
_REST = 1.0  # s before the same views are searched for again
_GOOD, _PERFECT = 0.42, 0.85  # merits that are believed: of a great many beams, and of however few
_CHANCE = 35  # beams' worth of merit that a wrong place gets for nothing, since one corner is much like another
_LEAD = 0.06  # of merit, that settles which of two places the robot is at
_LEAD_ON_MISFIT = 0.4  # or, if more, this share of what the better one leaves unexplained
_SAME_PLACE, _BESIDE = (0.5, 0.3), (1.5, 0.9)  # m and rad


class GlobalSearch:
    """Finds the robot on a map with no first pose.

    Poses are in the grid's own axes. `places` is how many fitted alike in the last search; None before it ends.
    """

    def __init__(self, grid: Grid, wall_distances: Floats, judge: PoseScorer) -> None:
        self._grid, self._distances, self._judge = grid, wall_distances, judge
        self._matcher = ScanMatcher()  # odometry may be too poor to put the views together
        self._views: deque[tuple[Pose, DeskewedScan]] = deque(maxlen=_VIEWS)
        self._search: Sliced[Pose | None] | None = None
        self._stamp = self._searched_at = -math.inf
        self.places: int | None = None

    @cached_property
    def _correlator(self) -> Correlator:
        size = self._grid.resolution
        stride = max(1, int(_CELL / size))
        roomy = (~self._grid.blocked() & (self._distances > 0.1))[::stride, ::stride]
        walls, places = np.argwhere(self._distances == 0), np.argwhere(roomy) * stride
        return Correlator((walls[:, ::-1] + 0.5) * size, max(_CELL, size), (places[:, ::-1] + 0.5) * size)

    def reset(self) -> None:
        """Forget what was seen."""
        self._views.clear()
        self._search, self.places, self._searched_at = None, None, -math.inf

    def update(self, sweep: DeskewedScan, believed: Pose | None) -> Pose | None:
        """Search on for a while. Gives the pose at this scan, once one place fits clearly best.

        Of several that fit alike, it takes one beside the `believed` pose: slipping is likelier than being carried.
        """
        if not self._views:
            self._matcher.set_pose(Pose())
        placed = self._matcher.place(sweep)
        if placed.is_lost:
            self._views.clear()
            self._search = None
        if not self._views or not are_alike(self._views[-1][0], placed.pose, _VIEW_APART, _VIEW_APART):
            self._views.append((placed.pose, sweep))
            self._searched_at = -math.inf
        if self._search is None and abs(sweep.stamp - self._searched_at) > _REST:
            self._search, self._searched_at = self._find(placed.pose, sweep, believed), sweep.stamp
        seconds, self._stamp = abs(sweep.stamp - self._stamp), sweep.stamp
        try:
            for _ in range(int(np.clip(seconds * _SLICES_A_SECOND, _MOST_SLICES / 4, _MOST_SLICES))):
                if self._search is not None:
                    next(self._search)
        except StopIteration as ended:
            self._search = None
            grid_from_matcher: Pose | None = ended.value
            return grid_from_matcher and grid_from_matcher @ placed.pose
        return None

    def _beams(self, pose: Pose, sweep: DeskewedScan) -> Beams:
        """Of all the views, in the base frame at `pose`, with their ends spread evenly over the walls."""
        rows = []
        for view, seen in (*self._views, (pose, sweep)):
            ends, moved = seen.ends[seen.echoes & (seen.lengths < _RANGE)], pose.inverse() @ view
            rows.append(np.hstack([moved.apply(ends), np.broadcast_to(moved.apply(seen.origin), ends.shape)]))
        kept = spread_out(np.vstack(rows), 0.12, _JUDGED_BEAMS)
        return Beams(kept[:, 2:].copy(), kept[:, :2].copy())

    def _find(self, pose: Pose, sweep: DeskewedScan, believed: Pose | None) -> Sliced[Pose | None]:
        """Gives the matcher's frame in the grid's."""
        beams, correlator = self._beams(pose, sweep), self._correlator
        if not len(beams.ends):
            return None
        points = spread_out(beams.ends, 2 * _CELL, _SEARCH_POINTS)
        yield
        peaks = yield from correlator.search(points, correlator.everywhere(), _LEAST_SCORE, _RIVALRY, _CANDIDATES)
        ranked = []
        for rough in [peak.pose for peak in peaks] + ([believed] if believed and peaks else []):
            refined = self._judge.refined(rough, beams.ends)
            ranked.append((self._judge.fit(refined, beams).merit, refined))
            yield
        ranked.sort(reverse=True)
        best: list[Pose] = []
        if ranked and (top := ranked[0][0]) >= min(_PERFECT, _GOOD + _CHANCE / len(beams.ends)):
            for merit, candidate in ranked:
                is_rival = merit > top - max(_LEAD, _LEAD_ON_MISFIT * (1 - top))
                if is_rival and not any(are_alike(candidate, other, *_SAME_PLACE) for other in best):
                    best.append(candidate)
        self.places = len(best)
        if len(best) > 1 and believed:
            best = [candidate for candidate in best if are_alike(believed, candidate, *_BESIDE)]
        return best[0] @ pose.inverse() if len(best) == 1 else None

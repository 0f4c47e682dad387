"""The front end: holding a pose without a prior map, by matching each scan to the surfaces seen before it."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.scan_matching.correlation import Correlator, Window, finish, spread_out
from thalweg.scan_matching.odometry_model import OdometryModel, motion_of, step_of
from thalweg.scan_matching.submap import sees_through
from thalweg.scan_matching.surface_map import CELL, Match, SurfaceMap
from thalweg.scan_matching.surfels import filled, moved, surfels_of
from thalweg.sensing.scan import DeskewedScan

_KEYFRAME = 0.1  # m or rad between scans that are added
_EARLIER = 9  # of them, that show what has moved
_STILL = 0.01  # m or rad of motion that leaves the correction as it is
_FEWEST_SURFELS = 10
_FASTEST = (4.0, 6.0)  # m/s and rad/s, beyond which odometry has jumped
_LEAP = (0.5, 0.8)  # m and rad in one step that are believed whatever the stamps say
_BASIN = np.array([0.05, 0.05, 0.025])  # standard deviations of a guess from which a descent is sure to arrive
_GAP, _AFTER_A_GAP = 8, np.array([0.2, 0.2, 0.3])  # periods without a scan, after which odometry may lag by so much
_USUAL_FIT, _GOOD_FIT = 0.8, 0.93  # of the last fits: below them a sure, and an unsure, guess is given rivals
_LOST_FIT = 0.3  # of the last fits
_LEAD = 0.1  # of fit, by which a rival must win
_CAUTION = np.array([1.0, 2.0, 5.0])  # on odometry's spreads, since errors that repeat would bend the map
_CLEAR = np.array([0.04, 0.04, 0.01])  # m and rad; a direction that a scan tells less well than this is open
_SEARCH_RANGE = 12.0  # m
_NO_ODOMETRY = np.array([0.05, 0.02, 0.04])  # m, m and rad by which one step differs from the last
_GUESSING_DRIFT = np.array([0.3, 0.1, 0.01]) ** 2  # m² and rad² that each scan then adds in an open direction
_MATCH_DRIFT = np.array([0.008, 0.008, 0.002]) ** 2  # m² and rad² that a metre or radian of good matches adds
_LOST = np.array([1.0, 1.0, 0.5]) ** 2  # m² and rad² of a step that neither scans nor odometry vouch for
_SMOOTHING = np.array([0.3, 0.3, 0.7])  # of the steps that are expected without odometry
_BACKWARDS = np.array([-1.0, -1.0, 1.0])


class MatchedScan(NamedTuple):
    """A scan's `pose` in the matcher's own frame, and the covariance (3, 3) that it added, along that frame's axes.

    `travel` is in metres plus half the radians since the last scan. `is_lost` if it fits nothing seen before.
    """

    pose: Pose
    surfels: Floats
    covariance: Floats
    travel: float
    is_lost: bool


class ScanMatcher:
    """Corrects odometry's drift. `map_from_odom` is None until `set_pose` and one scan.

    Surfaces that were not seen for `memory` (m of travel) are forgotten. Without `use_odometry`, the robot is expected
    to go on as it did.
    """

    def __init__(self, memory: float = math.inf, *, use_odometry: bool = True) -> None:
        self._surfaces, self._use_odometry = SurfaceMap(memory), use_odometry
        self.odometry = OdometryModel()
        self._map_from_own: Pose | None = None  # the own frame starts at the robot, so single precision is enough
        self._sweep: DeskewedScan | None = None
        self._restart()
        self.map_from_odom: Pose | None = None
        self.covariance: Floats = np.zeros((3, 3))
        # What is seldom needed is compiled now.
        sees_through(np.zeros(2), np.ones(2), np.ones(2, bool), np.ones((2, 2)))
        self._surfaces.add(np.ones((2, 4)))
        self._search(np.ones((2, 4)), Pose(), _BASIN)
        self._surfaces.clear()

    def _restart(self) -> None:
        self._earlier: deque[tuple[DeskewedScan, Pose]] = deque(maxlen=_EARLIER)
        self._surfaces.clear()
        self._pose = self._counted_at = Pose()
        self._added_at: Pose | None = None
        self._last_step: Floats = np.zeros(3)
        self._usual_step: Floats = np.zeros(3)
        self._last_expected: Floats = np.zeros(3)
        self._usual_fit, self._is_reversed, self._period = 0.8, False, 0.5

    def set_pose(self, map_from_base: Pose) -> None:
        """Say where the robot is now, and forget what was seen."""
        self._map_from_own, self._sweep, self.covariance = map_from_base, None, np.zeros((3, 3))
        self._restart()

    def update(self, sweep: DeskewedScan | None) -> None:
        if sweep is None or sweep is self._sweep or self._map_from_own is None:
            return
        before, placed = self._map_from_own @ self._pose, self.place(sweep)
        pose = self._map_from_own @ placed.pose
        self.map_from_odom = pose @ sweep.odom_from_base.inverse()
        lever, turn = carried(pose.x - before.x, pose.y - before.y), rotation(self._map_from_own.yaw)
        self.covariance = lever @ self.covariance @ lever.T + turn @ placed.covariance @ turn.T

    def place(self, sweep: DeskewedScan) -> MatchedScan:
        """Match the next scan, and remember its surfaces."""
        surfels, last, self._sweep = surfels_of(sweep), self._sweep, sweep
        if last is None:
            placed = MatchedScan(self._pose, surfels, np.zeros((3, 3)), 0.0, False)
        else:
            reported = step_of(last.odom_from_base.inverse() @ sweep.odom_from_base)
            placed = self._follow(surfels, reported, abs(sweep.stamp - last.stamp))
        self._pose = placed.pose
        self._surfaces.advance(placed.travel)
        is_due = self._added_at is None or placed.is_lost or _size(self._added_at.inverse() @ self._pose) >= _KEYFRAME
        if is_due and len(surfels) >= _FEWEST_SURFELS:
            self._added_at = self._pose
            self._remember(sweep, moved(surfels, self._pose))
        return placed

    def _remember(self, sweep: DeskewedScan, surfels: Floats) -> None:
        """What stands where a scan has just seen nothing is moving, and would drag the pose along."""
        is_moving = np.zeros(len(surfels), bool)
        for earlier, sensor in list(self._earlier)[:: _EARLIER // 2]:
            is_moving |= sees_through(
                earlier.bearings, earlier.lengths, earlier.hits, sensor.inverse().apply(surfels[:, :2])
            )
        self._earlier.append((sweep, self._pose @ Pose(*sweep.origin.tolist())))
        self._surfaces.add(filled(surfels if is_moving.mean() > 0.5 else surfels[~is_moving], CELL))

    def _follow(self, surfels: Floats, reported: Floats, seconds: float) -> MatchedScan:
        has_jumped = any(
            size > leap + fastest * seconds
            for size, leap, fastest in zip((math.hypot(*reported[:2]), abs(reported[2])), _LEAP, _FASTEST, strict=True)
        )
        steps, is_late = self._guesses(reported, has_jumped), seconds > _GAP * self._period
        self._period += 0.05 * (seconds - self._period)
        is_told = self._use_odometry and not has_jumped
        spreads = (
            self.odometry.spreads(steps[0], self._last_expected) if is_told else _NO_ODOMETRY + 0.2 * abs(steps[0])
        )
        self._last_expected = steps[0]
        expected = self._pose @ motion_of(steps[0])
        match, is_lost, doubt = Match(expected, 0.0, np.zeros((3, 3))), False, 0 * spreads
        if len(surfels) >= _FEWEST_SURFELS and self._added_at is not None:
            match, doubt = self._best_match(surfels, steps, spreads, _AFTER_A_GAP if is_late else _BASIN)
            is_lost = match.fit < _LOST_FIT * self._usual_fit
            self._usual_fit += 0.3 * (match.fit - self._usual_fit)
            if is_lost:
                match = Match(expected, 0.0, np.zeros((3, 3)))
        if is_told and not reported.any() and _size(expected.inverse() @ match.pose) < _STILL:
            match = match._replace(pose=expected)
        step, turn = step_of(self._pose.inverse() @ match.pose), rotation(expected.yaw)
        # The share of each direction that rests on the guess, because the scan leaves it open.
        guessed = np.linalg.inv(np.eye(3) + _CLEAR[:, None] ** 2 * (turn.T @ match.information @ turn))
        if is_told and not is_lost and _size(motion_of(reported)) > _STILL:
            self._learn(reported, step, step - steps[0], spreads, np.diag(guessed))
        self._last_step = step
        self._usual_step = self._usual_step + _SMOOTHING * (1 - np.diag(guessed)) * (step - self._usual_step)
        # Travel is counted in strides, so that jitter at rest adds none.
        stride, travel = self._counted_at.inverse() @ match.pose, 0.0
        if _size(stride) > _KEYFRAME / 2:
            self._counted_at, travel = match.pose, math.hypot(stride.x, stride.y) + abs(stride.yaw) / 2
        drift = travel * self.odometry.drift * np.array([4.0, 4.0, 1.0]) if is_told else _GUESSING_DRIFT
        covariance = (guessed * drift) @ guessed.T + np.diag(_MATCH_DRIFT * travel + (doubt / 4) ** 2)
        if is_lost:
            covariance += np.diag(4 * spreads**2 if is_told else _LOST)
        pose = Pose() @ match.pose  # wraps the heading
        return MatchedScan(pose, surfels, turn @ covariance @ turn.T, travel, is_lost)

    def _guesses(self, reported: Floats, has_jumped: bool) -> list[Floats]:
        """Steps that the robot may have made, the likeliest first."""
        if not self._use_odometry:
            return [self._usual_step, self._last_step, np.zeros(3)]
        if has_jumped:
            return [self._usual_step, reported]
        steps = [self.odometry.gains @ reported, self.odometry.gains @ (reported * _BACKWARDS)]
        return [*(steps[::-1] if self._is_reversed else steps), self._last_step, np.zeros(3)]

    def _best_match(self, surfels: Floats, steps: list[Floats], spreads: Floats, least: Floats) -> tuple[Match, Floats]:
        """The match, and how far (3,) it lies from that of the first step, if that one lost.

        Rivals are sought with spreads of at `least` (3,).
        """
        guesses = [self._pose @ motion_of(step) for step in steps]
        expected = guesses[0]
        first = self._surfaces.match(surfels, expected, expected, _CAUTION * spreads)
        if first.fit >= self._usual_fit * (_USUAL_FIT if (spreads <= _BASIN).all() else _GOOD_FIT):
            return first, np.zeros(3)
        wide = np.maximum(spreads, least)
        rivals = [self._surfaces.match(surfels, other, other, wide) for other in guesses[1:]]
        if max(rival.fit for rival in rivals) < self._usual_fit * _GOOD_FIT:
            starts = self._search(surfels, expected, wide)
            rivals += [self._surfaces.match(surfels, start, expected, wide) for start in starts]

        def merit(match: Match) -> float:
            """A door that swings, or the floor seen from a threshold, can fit best where no guess has the robot."""
            offsets = np.array([guess.inverse() @ match.pose for guess in guesses]) / wide
            return match.fit * (1 - _LEAD * math.log1p((offsets**2).sum(axis=1).min() / 4))

        best = max(rivals, key=merit)
        if merit(best) > merit(first) + _LEAD * self._usual_fit:
            return best, np.array(first.pose.inverse() @ best.pose)
        return first, np.zeros(3)

    def _search(self, surfels: Floats, expected: Pose, spreads: Floats) -> list[Pose]:
        slip, twist = min(0.2 + 3 * float(spreads[:2].max()), 2.0), min(0.4 + 4 * float(spreads[2]), math.pi)
        points = spread_out(surfels[np.hypot(surfels[:, 0], surfels[:, 1]) < _SEARCH_RANGE, :2], 0.2, 80)
        reach = float(np.hypot(points[:, 0], points[:, 1]).max(initial=0.0)) + slip
        correlator = Correlator(self._surfaces.points_near(expected, reach), CELL)
        return [
            peak.pose for peak in finish(correlator.search(points, Window(expected, slip, slip, twist), 0.2, 0.85, 3))
        ]

    def _learn(self, reported: Floats, step: Floats, errors: Floats, spreads: Floats, openness: Floats) -> None:
        # Some drivers report reversing as driving forwards. A robot stops before it changes direction.
        if reported[0] > _STILL and openness[0] < 0.2:
            is_mirrored = abs(step[0] + reported[0]) < 0.7 * reported[0] and self._last_step[0] < reported[0] / 4
            if step[0] > 0 if self._is_reversed else is_mirrored:
                self._is_reversed = not self._is_reversed
                return
        elif reported[0] <= _STILL:
            self._is_reversed = False
        self.odometry.learn_noise(errors, openness * spreads**2, spreads)
        if not self._is_reversed and openness.max() < 0.5:
            self.odometry.learn_bias(reported, step)


def rotation(yaw: float) -> Floats:
    """Turns an error (x, y, yaw) along a frame's axes into one along its parent's."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


def carried(x: float, y: float) -> Floats:
    """Turns a pose's error into that of a pose which is fixed to it, (`x`, `y`) away."""
    return np.array([[1.0, 0.0, -y], [0.0, 1.0, x], [0.0, 0.0, 1.0]])


def _size(motion: Pose) -> float:
    return max(math.hypot(motion.x, motion.y), abs(motion.yaw))

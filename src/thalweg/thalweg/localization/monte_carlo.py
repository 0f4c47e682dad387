"""Monte Carlo localization on a known map."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.localization.finder import Finder, Search
from thalweg.localization.likelihood import nearness, score, wall_distances
from thalweg.localization.particles import systematic_picks, weights_from
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting
from thalweg.sensing.scan import Sweep

_DOUBTS = 3  # scans in a row that must fit badly before the map is searched
_FEWEST_RETURNS = 20  # that a pose can be judged by
_SLICES = 4  # of a search, in one update
_REST = 1.0  # s between searches
_GLANCE = 0.45  # s between looks for a better pose nearby


@parameters
class MonteCarloParameters:
    particles: int = setting(400, "", "Number of particles.", ge=10, le=100_000)
    beams: int = setting(90, "", "Beams of each scan that are scored.", ge=5, le=2000)
    range_noise: float = setting(0.06, "m", "Spread of a return about the map's wall; at least a cell.", gt=0)
    stray_share: float = setting(0.1, "", "Weight of returns that the map does not explain.", gt=0, lt=1)
    independent_beams: float = setting(15.0, "", "How many independent beams a scan counts as.", gt=0)
    travel_noise: float = setting(0.05, "m/sqrt(m)", "Position spread that driving adds.", ge=0)
    drift_noise: float = setting(0.06, "rad/sqrt(m)", "Heading spread that driving adds.", ge=0)
    turn_noise: float = setting(0.05, "rad/sqrt(rad)", "Heading spread that turning adds.", ge=0)
    update_distance: float = setting(0.02, "m or rad", "Motion after which the next scan is used.", ge=0)
    relocalize: bool = setting(True, "", "Search the map when scans stop fitting, and give no pose that they refute.")


class MonteCarloLocalizer:
    """Tracks `map_from_odom` from a first guess at the pose.

    It is None until `set_pose` and one scan, and while the scans contradict it and no better one is found.
    """

    def __init__(self, grid: Grid, random: np.random.Generator, settings: MonteCarloParameters | None = None) -> None:
        self._grid, self._random, self._settings = grid, random, settings or MonteCarloParameters()
        distances, spread = wall_distances(grid), max(self._settings.range_noise, grid.resolution)
        self._scores = np.log(self._settings.stray_share + nearness(distances, spread))
        self._finder = Finder(grid, distances) if self._settings.relocalize else None
        self._search: tuple[Search, Sweep] | None = None
        self._doubts, self._searched_at, self._glanced_at = 0, -math.inf, -math.inf
        self._grid_from_odom = Pose()
        self._particles: Floats = np.empty((0, 3))  # in the grid's own axes
        self._log_weights: Floats = np.zeros(self._settings.particles)
        self._odom_from_base: Pose | None = None
        self._sweep: Sweep | None = None
        self.map_from_odom: Pose | None = None

    def set_pose(self, map_from_base: Pose, spread: tuple[float, float] = (0.2, 0.15)) -> None:
        """Where the robot is now, with the standard deviations of its position (m) and heading (rad)."""
        centre = self._grid.origin.inverse() @ map_from_base
        self._particles = self._random.normal(centre, (spread[0], *spread), (self._settings.particles, 3))
        self._log_weights[:] = 0
        self._odom_from_base = self._sweep = self._search = None
        self._doubts = 0

    def update(self, sweep: Sweep | None) -> None:
        if sweep is None or sweep is self._sweep or not len(self._particles):
            return
        self._sweep = sweep
        points = self._thinned(sweep)
        self._track(sweep, points)
        is_lost = (
            self._finder is not None and len(points) >= _FEWEST_RETURNS and self._check(self._finder, sweep, points)
        )
        self.map_from_odom = None if is_lost else self._grid.origin @ self._grid_from_odom

    def _thinned(self, sweep: Sweep) -> Floats:
        return sweep.points[:: max(1, len(sweep.points) // self._settings.beams)].copy()

    def _check(self, finder: Finder, sweep: Sweep, points: Floats) -> bool:
        """Whether the robot is lost. It is searched for meanwhile."""
        pose = self._grid_from_odom @ sweep.odom_from_base
        self._doubts = self._doubts + 1 if finder.is_doubtful(pose, sweep.origin, points) else 0
        if self._doubts < _DOUBTS:
            self._search = None
            if not self._doubts and abs(sweep.stamp - self._glanced_at) > _GLANCE:
                self._glanced_at = sweep.stamp
                if better := finder.better_nearby(pose, sweep.origin, points):
                    self._restart_at(better, sweep, points)
            return False
        if self._search is None and abs(sweep.stamp - self._searched_at) > _REST:
            self._search = finder.search(sweep.origin, points, pose), sweep
        if self._search is not None:
            search, searched = self._search
            try:
                for _ in range(_SLICES):
                    next(search)
            except StopIteration as ended:
                self._search, self._searched_at = None, sweep.stamp
                if ended.value is not None:
                    found = ended.value @ searched.odom_from_base.inverse() @ sweep.odom_from_base
                    self._restart_at(found, sweep, points)
                    return False
        return finder.is_contradicted(pose, sweep.origin, points)

    def _restart_at(self, grid_from_base: Pose, sweep: Sweep, points: Floats) -> None:
        self.set_pose(self._grid.origin @ grid_from_base, (0.08, 0.05))
        self._sweep = sweep
        self._track(sweep, points)

    def _track(self, sweep: Sweep, points: Floats) -> None:
        if self._odom_from_base is None:
            # A first guess is broad and the particles sparse: close in on the scan in shrinking steps.
            for spread in (0.05, 0.03, 0.02, 0.01):
                self._weigh(points)
                self._resample()
                self._move(Pose(), spread, spread)
        else:
            step, settings = self._odom_from_base.inverse() @ sweep.odom_from_base, self._settings
            distance, turn = math.hypot(step.x, step.y), abs(step.yaw)
            if max(distance, turn) < settings.update_distance:
                return
            heading_variance = settings.drift_noise**2 * distance + settings.turn_noise**2 * turn
            self._move(step, settings.travel_noise * math.sqrt(distance + 0.1 * turn), math.sqrt(heading_variance))
        self._odom_from_base = sweep.odom_from_base
        self._weigh(points)
        weights = weights_from(self._log_weights)
        x, y = weights @ self._particles[:, :2]
        yaw = math.atan2(weights @ np.sin(self._particles[:, 2]), weights @ np.cos(self._particles[:, 2]))
        self._grid_from_odom = Pose(float(x), float(y), yaw) @ sweep.odom_from_base.inverse()
        if 1 / (weights @ weights) < len(weights) / 2:
            self._resample()

    def _move(self, step: Pose, position_spread: float, heading_spread: float) -> None:
        spreads = (position_spread, position_spread, heading_spread)
        forward, left, turn = self._random.normal(step, spreads, self._particles.shape).T
        cos, sin = np.cos(self._particles[:, 2]), np.sin(self._particles[:, 2])
        self._particles += np.column_stack([cos * forward - sin * left, sin * forward + cos * left, turn])

    def _weigh(self, points: Floats) -> None:
        if len(points):
            stray = math.log(self._settings.stray_share)
            scores = score(self._scores, self._grid.resolution, self._particles, points, stray)
            self._log_weights += scores * min(1.0, self._settings.independent_beams / len(points))
            self._log_weights -= self._log_weights.max()

    def _resample(self) -> None:
        self._particles = self._particles[systematic_picks(weights_from(self._log_weights), self._random)]
        self._log_weights[:] = 0

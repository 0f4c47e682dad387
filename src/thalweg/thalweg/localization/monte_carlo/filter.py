"""Monte Carlo localization on a known map."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.localization.monte_carlo.global_search import GlobalSearch
from thalweg.localization.monte_carlo.likelihood import nearness, on_open_floor, score, wall_distances
from thalweg.localization.monte_carlo.pose_scorer import Beams, PoseScorer
from thalweg.localization.particles import systematic_picks, weights_from
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting
from thalweg.scan_matching.matcher import rotation
from thalweg.sensing.scan import DeskewedScan

_DOUBTS = 3  # scans in a row that must fit badly before the map is searched
_FEWEST_RETURNS = 20  # that a pose can be judged by
_POOR, _GOOD = 0.35, 0.55  # merits: one that is doubted, and one that is believed
_THROUGH = 0.25  # share of beams through walls that contradicts a pose
_GLANCE = 0.45  # s between looks for a better pose nearby
_JUMP_LEAD = 0.15  # of merit, by which that must be better
_JUMP_EVIDENCE = 0.06  # share of the beams that it must get out of walls
_JUST_BEYOND = 0.09  # m past a wall that counts for that
_FOUND = (0.08, 0.05)  # m and rad about a pose that a search gives
_BEHIND = 0.3  # how much less likely a stray return is behind a wall than on open floor
_MAP_ERROR = np.array([0.4, 0.4, 0.1])  # cells, and rad for each metre of a cell: what no number of scans removes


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
    relocalize: bool = setting(True, "", "Search the map when there is no pose, and give none that the scans refute.")


class MonteCarloLocalizer:
    """Tracks `map_from_odom` on a map, which it searches unless it is told a first pose.

    It is None until one place fits clearly best, and while the scans contradict it; `status` then says why.
    `covariance` (3, 3) is that of the base's x, y and yaw on the map.
    """

    map_from_odom: Pose | None
    covariance: Floats

    def __init__(
        self, grid: Grid, random: np.random.Generator | None = None, settings: MonteCarloParameters | None = None
    ) -> None:
        self._grid, self._random = grid, random or np.random.default_rng(0)
        self._settings = settings or MonteCarloParameters()
        distances, spread = wall_distances(grid), max(self._settings.range_noise, grid.resolution)
        strays = np.where(grid.blocked(), np.float32(_BEHIND), np.float32(1)) * np.float32(self._settings.stray_share)
        self._scores = np.log(strays + nearness(distances, spread))
        self._room = np.where(grid.blocked(), np.float32(0), distances)
        self._judge = PoseScorer(grid, distances)
        self._finder = GlobalSearch(grid, distances, self._judge)
        self._doubts, self._glanced_at, self._is_searching = 0, -math.inf, self._settings.relocalize
        self._grid_from_odom = Pose()
        self._hint: Pose | None = None  # the base at the next scan; from then on, the odom frame
        self._is_hint_placed = False
        self._particles: Floats = np.empty((0, 3))  # in the grid's own axes
        self._log_weights: Floats = np.zeros(self._settings.particles)
        self._odom_from_base: Pose | None = None
        self._sweep: DeskewedScan | None = None
        self.map_from_odom, self.covariance = None, np.zeros((3, 3))

    @property
    def status(self) -> str:
        """Why there is no pose, for people to read; empty if there is one."""
        if self.map_from_odom is not None:
            return ""
        if not self._is_searching and not len(self._particles):
            return "waiting for a first pose"
        if self._finder.places is None:
            return "searching the map"
        if self._finder.places:
            return f"ambiguous: {self._finder.places} places on the map fit; drive on, or give a pose"
        return "lost: no place on the map fits; drive on, or give a pose"

    def set_pose(self, map_from_base: Pose, spread: tuple[float, float] = (0.2, 0.15)) -> None:
        """Where the robot is now, with the standard deviations of its position (m) and heading (rad)."""
        centre = self._grid.origin.inverse() @ Pose(*map_from_base)
        self._particles = self._random.normal(centre, (spread[0], *spread), (self._settings.particles, 3))
        self._log_weights[:] = 0
        self._odom_from_base = self._sweep = self._hint = None
        self._doubts, self._is_searching = 0, False
        self._finder.reset()

    def recall(self, map_from_base: Pose) -> None:
        """Where the robot was last known to be. It decides between places that fit alike, and overrules a pose just
        given that fits clearly worse."""
        self._hint, self._is_hint_placed = self._grid.origin.inverse() @ Pose(*map_from_base), False

    def search(self) -> None:
        """Forget the pose, and search the whole map."""
        self._particles, self._is_searching = np.empty((0, 3)), True
        self.map_from_odom = self._hint = None
        self._finder.reset()

    @property
    def is_in_doubt(self) -> bool:
        """Whether the last scan fitted the map badly at the believed pose."""
        return self._doubts > 0

    def update(self, sweep: DeskewedScan | None) -> None:
        if sweep is None or sweep is self._sweep:
            return
        self._sweep = sweep
        points = sweep.points[:: max(1, len(sweep.points) // self._settings.beams)].copy()
        beams = Beams(np.tile(sweep.origin, (len(points), 1)), points) if len(points) >= _FEWEST_RETURNS else None
        if self._hint and not self._is_hint_placed:
            self._place_hint(self._hint, sweep, beams)
        if len(self._particles):
            self._track(sweep, points)
            is_lost = self._settings.relocalize and beams is not None and self._check(sweep, beams)
        else:
            believed = self._hint and self._hint @ sweep.odom_from_base
            is_lost = not (self._is_searching and beams is not None and self._find(sweep, beams, believed))
        self.map_from_odom = None if is_lost else self._grid.origin @ self._grid_from_odom

    def _place_hint(self, hint: Pose, sweep: DeskewedScan, beams: Beams | None) -> None:
        if len(self._particles) and beams is not None:
            given = Pose(*self._particles.mean(axis=0).tolist())
            merits = [self._judge.fit(self._judge.refined(pose, beams.ends), beams).merit for pose in (given, hint)]
            if merits[1] > merits[0] + _JUMP_LEAD:
                self.search()
        self._hint = None if len(self._particles) else hint @ sweep.odom_from_base.inverse()
        self._is_hint_placed = True

    def _check(self, sweep: DeskewedScan, beams: Beams) -> bool:
        """Whether the robot is lost. It is searched for meanwhile."""
        pose = self._grid_from_odom @ sweep.odom_from_base
        fit = self._judge.fit(pose, beams)
        self._doubts = self._doubts + 1 if fit.merit < _POOR else 0
        if self._doubts >= _DOUBTS:
            # A crowd hides the walls too, but does not show the pose to be wrong.
            return fit.through >= _JUMP_EVIDENCE and not self._find(sweep, beams, pose) and fit.through > _THROUGH
        self._finder.reset()
        if not self._doubts and fit.merit < 1 - _JUMP_LEAD and abs(sweep.stamp - self._glanced_at) > _GLANCE:
            self._glanced_at = sweep.stamp
            self._mend_slip(pose, sweep, beams)
        return False

    def _mend_slip(self, pose: Pose, sweep: DeskewedScan, beams: Beams) -> None:
        """After a slip the walls along it still fit, so that the pose is not doubted. Furniture that hides a wall also
        fits better from nearby, but only a slip puts returns behind walls."""
        fit = self._judge.fit(pose, beams, _JUST_BEYOND)
        if fit.through >= _JUMP_EVIDENCE:
            other = self._judge.fit(rival := self._judge.refined(pose, beams.ends), beams, _JUST_BEYOND)
            if other.merit > max(_GOOD, fit.merit + _JUMP_LEAD) and other.through <= fit.through - _JUMP_EVIDENCE:
                self._restart_at(rival, sweep, beams.ends)

    def _find(self, sweep: DeskewedScan, beams: Beams, believed: Pose | None) -> bool:
        found = self._finder.update(sweep, believed)
        if found is None or self._judge.fit(found, beams).through > _THROUGH:  # the search began some scans ago
            return False
        self._restart_at(found, sweep, beams.ends)
        return True

    def _restart_at(self, grid_from_base: Pose, sweep: DeskewedScan, points: Floats) -> None:
        self.set_pose(self._grid.origin @ grid_from_base, _FOUND)
        self._sweep = sweep
        self._track(sweep, points)

    def _track(self, sweep: DeskewedScan, points: Floats) -> None:
        if self._odom_from_base is None:
            # A first guess is broad and the particles sparse: close in on the scan in shrinking steps.
            points, breadth = self._explicable(points), min(1.0, float(self._particles[:, 0].std()) / 0.2)
            for spread in (0.05, 0.03, 0.02, 0.01):
                self._weigh(points)
                self._resample()
                self._move(Pose(), breadth * spread, breadth * spread)
        else:
            step, settings = self._odom_from_base.inverse() @ sweep.odom_from_base, self._settings
            distance, turn = math.hypot(step.x, step.y), abs(step.yaw)
            if max(distance, turn) < settings.update_distance:
                return
            heading_variance = settings.drift_noise**2 * distance + settings.turn_noise**2 * turn
            self._move(step, settings.travel_noise * math.sqrt(distance + 0.1 * turn), math.sqrt(heading_variance))
            points = self._explicable(points)
        self._odom_from_base = sweep.odom_from_base
        self._weigh(points)
        weights = weights_from(self._log_weights)
        x, y = weights @ self._particles[:, :2]
        yaw = math.atan2(weights @ np.sin(self._particles[:, 2]), weights @ np.cos(self._particles[:, 2]))
        self._grid_from_odom = Pose(float(x), float(y), yaw) @ sweep.odom_from_base.inverse()
        offsets = self._particles - (x, y, yaw)
        offsets[:, 2] = (offsets[:, 2] + math.pi) % math.tau - math.pi
        offsets = offsets @ rotation(self._grid.origin.yaw).T
        self.covariance = (offsets.T * weights) @ offsets + np.diag((_MAP_ERROR * self._grid.resolution) ** 2)
        if 1 / (weights @ weights) < len(weights) / 2:
            self._resample()

    def _explicable(self, points: Floats) -> Floats:
        """Without the returns that end on open floor wherever the robot may be. Left in, they would favour the few
        particles that take a cabinet for the wall behind it (the distance filter of Fox et al.)."""
        weights = weights_from(self._log_weights)
        return points[~on_open_floor(self._room, self._grid.resolution, self._particles, weights, points)]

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

"""Monte Carlo localization on a known map."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.mapping.distance import distance_field
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.parameters import parameters, setting
from thalweg.sensing.scan import Sweep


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


class MonteCarloLocalizer:
    """Tracks `map_from_odom` from a first guess at the pose. It is None until `set_pose` and one scan."""

    def __init__(self, grid: Grid, random: np.random.Generator, settings: MonteCarloParameters | None = None) -> None:
        self._grid, self._random, self._settings = grid, random, settings or MonteCarloParameters()
        self._scores = _likelihood_field(grid, self._settings)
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
        self._odom_from_base = self._sweep = None

    def update(self, sweep: Sweep | None) -> None:
        if sweep is None or sweep is self._sweep or not len(self._particles):
            return
        self._sweep = sweep
        points = sweep.points[:: max(1, len(sweep.points) // self._settings.beams)].copy()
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
        weights = self._weights()
        x, y = weights @ self._particles[:, :2]
        yaw = math.atan2(weights @ np.sin(self._particles[:, 2]), weights @ np.cos(self._particles[:, 2]))
        self.map_from_odom = self._grid.origin @ Pose(float(x), float(y), yaw) @ sweep.odom_from_base.inverse()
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
            scores = _score(self._scores, self._grid.resolution, self._particles, points, stray)
            self._log_weights += scores * min(1.0, self._settings.independent_beams / len(points))
            self._log_weights -= self._log_weights.max()

    def _weights(self) -> Floats:
        weights = np.exp(self._log_weights)
        return np.asarray(weights / weights.sum())

    def _resample(self) -> None:
        count = len(self._particles)
        picks = np.searchsorted(np.cumsum(self._weights()), (np.arange(count) + self._random.random()) / count)
        self._particles = self._particles[np.minimum(picks, count - 1)]
        self._log_weights[:] = 0


def _likelihood_field(grid: Grid, settings: MonteCarloParameters) -> Floats:
    """Log-likelihood of a return in each cell. Only surfaces count, or poses would sink into thick walls."""
    passable = np.pad(~grid.blocked(), 1)
    beside_free = passable[:-2, 1:-1] | passable[2:, 1:-1] | passable[1:-1, :-2] | passable[1:-1, 2:]
    spread = max(settings.range_noise / grid.resolution, 1.0)
    distances = np.minimum(distance_field((grid.cells >= OCCUPIED) & beside_free), 10 * spread)
    return np.asarray(np.log(settings.stray_share + np.exp(-0.5 * (distances / spread) ** 2)), dtype=np.float32)


@compiled
def _score(field: Floats, resolution: float, particles: Floats, points: Floats, stray: float) -> Floats:
    scores = np.zeros(len(particles))
    height, width = field.shape
    for index in range(len(particles)):
        cos, sin = math.cos(particles[index, 2]), math.sin(particles[index, 2])
        for beam in range(len(points)):
            x = (particles[index, 0] + cos * points[beam, 0] - sin * points[beam, 1]) / resolution - 0.5
            y = (particles[index, 1] + sin * points[beam, 0] + cos * points[beam, 1]) / resolution - 0.5
            if not (0 <= x < width - 1 and 0 <= y < height - 1):
                scores[index] += stray
                continue
            column, row = int(x), int(y)
            below = field[row, column] + (x - column) * (field[row, column + 1] - field[row, column])
            above = field[row + 1, column] + (x - column) * (field[row + 1, column + 1] - field[row + 1, column])
            scores[index] += below + (y - row) * (above - below)
    return scores

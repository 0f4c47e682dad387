"""A particle filter on ranges to beacons and on odometry."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose
from thalweg.localization.beacons.trilateration import OUTLIER, align
from thalweg.localization.particles import systematic_picks, weights_from
from thalweg.parameters import parameters, setting
from thalweg.sensing.history import OdometryHistory
from thalweg.sensing.ranges import Ranges

_HEARD_KEPT = 1500  # ranges from which a lost filter finds its pose
_ALIGN_PERIOD = 0.5  # s
_AGREEMENT = 0.6  # share of those that must fit
_RECENT = 6  # ranges of each beacon by which the filter judges itself
_KERNEL = 0.35  # share of the particles' spread that resampling draws afresh
_IDLE_NOISE = 0.002  # m/sqrt(s) and rad/sqrt(s), so that standing still does not make the filter deaf


@parameters
class BeaconParameters:
    particles: int = setting(1000, "", "Number of particles.", ge=50, le=100_000)
    range_noise: float = setting(0.1, "m", "Standard deviation of a sound range.", gt=0)
    outlier_weight: float = setting(0.01, "", "Likelihood of a wrong range, over that of a perfect one.", gt=0, lt=1)
    travel_noise: float = setting(0.012, "m/sqrt(m)", "Position spread that driving adds.", ge=0)
    drift_noise: float = setting(0.008, "rad/sqrt(m)", "Heading spread that driving adds.", ge=0)
    turn_noise: float = setting(0.01, "rad/sqrt(rad)", "Heading spread that turning adds.", ge=0)
    scale_error: float = setting(0.01, "", "Spread of odometry's error in lengths and angles, which is learnt.", ge=0)
    drift_error: float = setting(0.02, "rad/m", "Spread of its steady drift in heading, which is learnt.", ge=0)
    heading_known: float = setting(0.03, "rad", "Standard deviation at which a lost filter has its heading.", gt=0)
    longest_silence: float = setting(10.0, "m", "Driving with no range that fits, after which the pose is lost.", gt=0)


class BeaconFilter:
    """Estimates the robot's pose from ranges to beacons.

    `beacons` gives each antenna's place (3,) in the map frame, and `receiver` (3,) ours on the base.

    `map_from_odom` is None while the pose is not known: at first, and after the robot has been carried. Ranges say
    nothing of the heading until the robot has moved about a metre.
    """

    def __init__(
        self,
        beacons: Mapping[str, Floats],
        receiver: Floats,
        random: np.random.Generator,
        settings: BeaconParameters | None = None,
    ) -> None:
        self._beacons, self._receiver, self._random = beacons, receiver, random
        self._settings = settings or BeaconParameters()
        self.heard_at = self._aligned_at = -math.inf
        self.forget()

    def forget(self) -> None:
        self.map_from_odom: Pose | None = None
        # Rows: x, y, yaw, and odometry's errors in length, in angle, and in heading for each metre forward and left.
        self._particles: Floats = np.empty((7, 0))
        self._log_weights: Floats = np.zeros(self._settings.particles)
        self._odom_from_base = Pose()
        self._heard: deque[tuple[float, ...]] = deque(maxlen=_HEARD_KEPT)
        self._misses: dict[str, deque[bool]] = {}
        self._unchecked = 0.0

    def set_pose(self, map_from_base: Pose, odom_from_base: Pose, covariance: Floats | None = None) -> None:
        """Say where the robot is now; by default to within about 0.2 m and 0.15 rad."""
        self.forget()
        settings, random = self._settings, self._random
        spread = np.diag([0.2, 0.2, 0.15]) if covariance is None else np.linalg.cholesky(covariance)
        errors = np.diag([settings.scale_error] * 2 + [settings.drift_error] * 2)
        noise = random.standard_normal((7, settings.particles))
        self._particles = np.vstack([np.array(map_from_base)[:, None] + spread @ noise[:3], errors @ noise[3:]])
        self._odom_from_base, self.map_from_odom = odom_from_base, map_from_base @ odom_from_base.inverse()

    @property
    def covariance(self) -> Floats:
        """Of x, y and yaw (3, 3). Ask only while the pose is known."""
        return np.cov(self._particles[:3], aweights=weights_from(self._log_weights), ddof=0)

    def follow(self, odom_from_base: Pose) -> None:
        """Tell it of odometry also when no ranges come, so that it gives up a pose that has gone unchecked."""
        unchecked = self._unchecked + self._odom_from_base.distance_to(odom_from_base)
        if self.map_from_odom is not None and unchecked > self._settings.longest_silence:
            self.forget()

    def update(self, ranges: Ranges, history: OdometryHistory) -> None:
        heard = {name: far for name, far in ranges.distances.items() if name in self._beacons and 0 < far < math.inf}
        if not heard or (odom_from_base := history.pose_at(ranges.stamp)) is None:
            return
        seconds, self.heard_at = min(max(ranges.stamp - self.heard_at, 0.0), 1.0), ranges.stamp
        if self.map_from_odom is None:
            self._search(heard, odom_from_base)
            return
        self._move(self._odom_from_base.inverse() @ odom_from_base, seconds)
        self._odom_from_base = odom_from_base
        self._weigh(heard)
        if self._is_lost():
            self.forget()
            return
        weights = weights_from(self._log_weights)
        self.map_from_odom = Pose(*(self._particles[:3] @ weights).tolist()) @ odom_from_base.inverse()
        if 1 / (weights @ weights) < len(weights) / 2:
            self._resample(weights)

    def _search(self, heard: Mapping[str, float], odom_from_base: Pose) -> None:
        receiver = (*odom_from_base.apply(self._receiver[:2]), self._receiver[2])
        self._heard.extend((*self._beacons[name], far, *receiver) for name, far in heard.items())
        if 0 <= self.heard_at - self._aligned_at < _ALIGN_PERIOD:
            return
        self._aligned_at, rows, settings = self.heard_at, np.array(self._heard), self._settings
        rows[:, 4:6] = odom_from_base.inverse().apply(rows[:, 4:6])
        if (fit := align(rows[:, :3], rows[:, 3], rows[:, 4:], settings.range_noise)) is None:
            return
        if fit.agreement < _AGREEMENT:  # it was still being carried for some of them
            self._heard = deque(list(self._heard)[len(rows) // 2 :], _HEARD_KEPT)
        elif fit.covariance[2, 2] < settings.heading_known**2:
            self.set_pose(fit.pose, odom_from_base, 2 * fit.covariance)

    def _move(self, step: Pose, seconds: float) -> None:
        settings, distance, turn = self._settings, math.hypot(step.x, step.y), abs(step.yaw)
        self._unchecked += distance
        idle, particles = _IDLE_NOISE**2 * seconds, self._particles
        sliding = math.sqrt(idle + settings.travel_noise**2 * (distance + 0.2 * turn))
        turning = math.sqrt(idle + settings.drift_noise**2 * distance + settings.turn_noise**2 * turn)
        noise = self._random.standard_normal((3, particles.shape[1]))
        _, _, yaw, longer, further, drift, side_drift = particles
        cos, sin = np.cos(yaw) * (1 + longer), np.sin(yaw) * (1 + longer)
        particles[0] += cos * step.x - sin * step.y + sliding * noise[0]
        particles[1] += sin * step.x + cos * step.y + sliding * noise[1]
        particles[2] += step.yaw * (1 + further) + drift * step.x + side_drift * step.y + turning * noise[2]

    def _weigh(self, heard: Mapping[str, float]) -> None:
        (x, y, yaw), (ahead, left, height), settings = self._particles[:3], self._receiver, self._settings
        cos, sin, weights = np.cos(yaw), np.sin(yaw), weights_from(self._log_weights)
        x, y = x + cos * ahead - sin * left, y + sin * ahead + cos * left
        for name, far in heard.items():
            beacon = self._beacons[name]
            distances = np.sqrt((x - beacon[0]) ** 2 + (y - beacon[1]) ** 2 + (height - beacon[2]) ** 2)
            misses = (distances - far) / settings.range_noise
            self._log_weights += np.log(settings.outlier_weight + np.exp(-0.5 * misses**2))
            is_miss = bool(weights @ (np.abs(misses) < OUTLIER) < 0.02)
            self._misses.setdefault(name, deque(maxlen=_RECENT)).append(is_miss)
            self._unchecked *= is_miss
        self._log_weights -= self._log_weights.max()

    def _is_lost(self) -> bool:
        """One beacon that keeps missing may be blocked. When half of them do, the robot is elsewhere."""
        missing = sum(sum(misses) >= _RECENT - 1 for misses in self._misses.values())
        return missing >= max(2, len(self._misses) / 2)

    def _resample(self, weights: Floats) -> None:
        """With Liu and West's kernel, which keeps the mean and the spread, and leaves no two particles alike."""
        mean = (self._particles @ weights)[:, None]
        offsets = self._particles - mean
        spread = np.linalg.cholesky((offsets * weights) @ offsets.T + 1e-10 * np.eye(len(mean)))
        picks = systematic_picks(weights, self._random)
        fresh = spread @ self._random.standard_normal(offsets.shape)
        self._particles = mean + math.sqrt(1 - _KERNEL**2) * offsets[:, picks] + _KERNEL * fresh
        self._log_weights[:] = 0

"""Where the target is and how it moves: a constant-velocity Kalman filter in the odom frame."""

import math

import numpy as np

from thalweg.arm.lock.parameters import LockParameters
from thalweg.arrays import Floats

BEARING_NOISE, RANGE_NOISE = 0.004, 0.015  # rad and share of the range, timing and calibration included
_GATE = 40.0  # squared standard deviations beyond which a sighting is not of the target that is expected
_FIRST_SPEED = 0.4  # m/s of doubt about a new target
_STEADYING = 0.4  # s over which the velocity to coast on is averaged
_STILL = 0.08  # m/s; below this, that velocity is taken for noise
_FRESH = 0.3  # s for which the filter's own velocity is used


class Track:
    """The filtered position and velocity of a target.

    `seen_at` (s) is the stamp of the last sighting, and `seen_from` where the camera was then.
    """

    def __init__(self, settings: LockParameters) -> None:
        self._settings = settings
        self.seen_at = -math.inf
        self.seen_from: Floats = np.zeros(3)
        self._state: Floats = np.zeros(6)
        self._covariance: Floats = np.eye(6)
        self._drift: Floats = np.zeros(3)
        self._doubted = False

    @property
    def exists(self) -> bool:
        return self.seen_at > -math.inf

    @property
    def drift(self) -> Floats:
        """The steadied velocity (m/s); zero for a target at rest."""
        return self._drift * (math.hypot(*self._drift) > _STILL)

    def position_at(self, time: float) -> Floats:
        age = min(max(time - self.seen_at, 0.0), max(self._settings.coast, _FRESH))
        return self._state[:3] + (self._state[3:] if age < _FRESH else self.drift) * age

    def add(self, stamp: float, position: Floats, camera: Floats) -> None:
        """A sighting of the target at `position`, from a camera at `camera`."""
        seconds, ray = stamp - self.seen_at, position - camera
        if seconds <= 0:
            return
        # Range comes from the marker's size in the image, so its error grows faster with distance.
        distance = math.hypot(*ray)
        noise = np.eye(3) * (BEARING_NOISE * distance) ** 2 + np.outer(ray, ray) * RANGE_NOISE**2 * max(1.0, distance)
        if seconds > self._settings.coast + _FRESH:
            self._restart(position, noise)
        elif not self._correct(seconds, position, noise):
            if not self._doubted:  # once may be a misreading
                self._doubted = True
                return
            self._restart(position, noise)
        self.seen_at, self.seen_from, self._doubted = stamp, camera, False

    def _restart(self, position: Floats, noise: Floats) -> None:
        self._state, self._drift = np.append(position, np.zeros(3)), np.zeros(3)
        self._covariance = np.eye(6) * _FIRST_SPEED**2
        self._covariance[:3, :3] = noise

    def _correct(self, seconds: float, position: Floats, noise: Floats) -> bool:
        motion = np.eye(6) + seconds * np.eye(6, k=3)
        wander = np.kron([[seconds**3 / 3, seconds**2 / 2], [seconds**2 / 2, seconds]], np.eye(3))
        state = motion @ self._state
        covariance = motion @ self._covariance @ motion.T + wander * self._settings.target_acceleration**2 * _STEADYING
        surprise, weight = position - state[:3], np.linalg.inv(covariance[:3, :3] + noise)
        if not surprise @ weight @ surprise <= _GATE:
            return False
        gain = covariance[:, :3] @ weight
        self._state, covariance = state + gain @ surprise, covariance - gain @ covariance[:3]
        self._covariance = (covariance + covariance.T) / 2
        self._drift += (self._state[3:] - self._drift) * -math.expm1(-seconds / _STEADYING)
        return True

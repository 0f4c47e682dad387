"""How wrong odometry is, learnt from the scans that correct it."""

import math

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose

# Standard deviations of a step forwards, to the left (m) and in heading (rad), before anything is learnt: at rest, and
# for each metre, each radian, and each unit by which the step differs from the last, as when two clocks disagree.
_AT_REST = np.array([0.002, 0.002, 0.002])
_A_METRE = np.array([0.08, 0.05, 0.08])
_A_RADIAN = np.array([0.04, 0.04, 0.12])
_A_CHANGE = 0.3
_NOISE_MEMORY = 100  # steps
_NOISE_SCALES = (0.1, 400.0)  # the least and the most, on those variances
_STRETCH = 1.0  # m plus rad over which bias is measured; single steps jitter too much to show it
_BIAS_SPREAD = 0.1  # of each gain, before anything is learnt
_BIAS_DRIFT = 0.002  # of each gain over a stretch, as tyres and floors change
_STRETCH_NOISE = 0.05  # m or rad


class OdometryModel:
    """A step is the base's motion between two scans, in its own frame halfway through the turn.

    `gains` (3, 3) takes odometry's step to the true one. It covers wheel sizes, the track and a lidar mounted askew.
    `drift` (m²/m) is the variance that driving adds to the distance once the gains are applied.
    """

    def __init__(self) -> None:
        self.gains: Floats = np.eye(3)
        self.drift = _STRETCH_NOISE**2
        self._gains_covariance = np.eye(3) * _BIAS_SPREAD**2
        self._scales, self._steps = np.ones(3), 0
        self._reported, self._measured, self._stretch = np.zeros(3), np.zeros(3), 0.0

    def spreads(self, step: Floats, last_step: Floats) -> Floats:
        """Standard deviations (3,) of a step."""
        usual = _AT_REST + _A_METRE * math.hypot(step[0], step[1]) + _A_RADIAN * abs(step[2])
        return np.asarray((usual + _A_CHANGE * np.minimum(np.abs(step - last_step), 0.1)) * np.sqrt(self._scales))

    def learn_noise(self, errors: Floats, variances: Floats, spreads: Floats) -> None:
        """One round of expectation maximization, from the errors (3,) that a match found and their variances."""
        self._steps += 1
        ratios = np.minimum((errors**2 + variances) / spreads**2, 16.0)
        self._scales *= 1 + (ratios - 1) / min(self._steps + 5, _NOISE_MEMORY)
        self._scales = np.minimum(np.maximum(self._scales, _NOISE_SCALES[0]), _NOISE_SCALES[1])

    def learn_bias(self, reported: Floats, measured: Floats) -> None:
        """Recursive least squares, from a step that the scans have measured in every direction."""
        self._reported += reported
        self._measured += measured
        self._stretch += math.hypot(reported[0], reported[1]) + abs(reported[2])
        if self._stretch < _STRETCH:
            return
        errors, pull = self._measured - self.gains @ self._reported, self._gains_covariance @ self._reported
        variance = self._reported @ pull + _STRETCH_NOISE**2 + errors @ errors / 4  # a skid teaches little
        self.gains = self.gains + np.outer(errors, pull / variance)
        self._gains_covariance += np.eye(3) * _BIAS_DRIFT**2 - np.outer(pull, pull / variance)
        if (distance := math.hypot(*self._reported[:2])) > _STRETCH / 2:
            self.drift += 0.05 * (min(float(errors[:2] @ errors[:2]) / distance, 16 * self.drift) - self.drift)
        self._reported, self._measured, self._stretch = np.zeros(3), np.zeros(3), 0.0


def step_of(motion: Pose) -> Floats:
    cos, sin = math.cos(motion.yaw / 2), math.sin(motion.yaw / 2)
    return np.array([cos * motion.x + sin * motion.y, cos * motion.y - sin * motion.x, motion.yaw])


def motion_of(step: Floats) -> Pose:
    forward, left, turn = step.tolist()
    cos, sin = math.cos(turn / 2), math.sin(turn / 2)
    return Pose(cos * forward - sin * left, sin * forward + cos * left, turn)

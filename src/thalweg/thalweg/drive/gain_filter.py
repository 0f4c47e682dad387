"""A Kalman filter on the gain and dead band of one axis of a base."""

import math

_GAIN_SPREAD, _BAND_SPREAD = 0.09, 0.02  # share, and m/s: how wrong a file's figures may be
_GAIN_DRIFT, _BAND_DRIFT = 0.001, 0.0004  # the same, for each measurement
_MOST_GAIN, _MOST_BAND = 1.35, 0.08  # factor, and m/s, by which they may be corrected
_LEAST_GAIN, _LEAST_BAND = 0.04, 0.008  # share, and m/s, of a correction that is worth making
_NOISE_SHARE, _NOISE = 0.05, 0.003  # share, and m/s, of a measured speed


class GainFilter:
    """speed = gain * (command - dead band). `unit` scales the figures in m/s to this axis's own unit.

    `adopted` is the declared gain and dead band, until either is clearly wrong.
    """

    def __init__(self, gain: float, dead_band: float, unit: float) -> None:
        self.adopted = self._declared = gain, dead_band
        self._unit, self._is_adopted = unit, False
        self._gain, self._loss = gain, gain * dead_band
        self._gain_variance, self._loss_variance = (_GAIN_SPREAD * gain) ** 2, (_BAND_SPREAD * unit * gain) ** 2
        self._covariance = 0.0

    @property
    def doubt(self) -> float:
        """The share by which the true gain may lie above the adopted one."""
        return max(0.0, (self._gain + 2 * math.sqrt(self._gain_variance)) / self.adopted[0] - 1)

    def add(self, command: float, speed: float, noise: float) -> None:
        """One steady command, the speed that it gave, and how far (in the same unit) the two may be out of step."""
        (gain, band), unit = self._declared, self._unit
        command, speed = abs(command), speed * math.copysign(1.0, command)
        expected, is_stalled = self._gain * command - self._loss, abs(speed) < 1e-4
        if is_stalled and (expected <= 0 or command > band + _MOST_BAND * unit):
            return  # within the dead band as expected; or too much for any dead band, so the base is held
        self._gain_variance += (_GAIN_DRIFT * gain) ** 2
        self._loss_variance += (_BAND_DRIFT * unit * gain) ** 2 * (9 if is_stalled else 1)
        towards_gain = self._gain_variance * command - self._covariance
        towards_loss = self._covariance * command - self._loss_variance
        variance = command * towards_gain - towards_loss
        variance += (_NOISE_SHARE * expected) ** 2 + (_NOISE * unit) ** 2 + noise**2
        variance = max(variance, (speed - expected) ** 2 / 9)  # a bump or a skid is no lesson
        self._gain += towards_gain * (speed - expected) / variance
        self._loss += towards_loss * (speed - expected) / variance
        self._gain_variance -= towards_gain**2 / variance
        self._loss_variance -= towards_loss**2 / variance
        self._covariance -= towards_gain * towards_loss / variance
        self._gain = min(max(self._gain, gain / _MOST_GAIN), gain * _MOST_GAIN)
        self._loss = min(max(self._loss, -_LEAST_BAND * unit), self._gain * (band + _MOST_BAND * unit))
        found = min(max(self._gain, 0.01), 100.0), min(max(0.0, self._loss / self._gain), 10.0)
        self._is_adopted |= abs(found[0] - gain) > max(_LEAST_GAIN * gain, 3 * math.sqrt(self._gain_variance))
        self._is_adopted |= abs(found[1] - band) > max(_LEAST_BAND * unit, 3 * math.sqrt(self._loss_variance) / gain)
        if self._is_adopted:
            self.adopted = found

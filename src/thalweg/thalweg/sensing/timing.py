"""How often a sensor's readings really come, and how old their stamps say they are."""

import math
from collections import deque
from statistics import median

LARGEST_OFFSET = 0.25  # s by which a sensor's clock may be off, or its readings late, and still be allowed for
CHECK_PERIOD = 0.075  # s; the costlier checks pass over a scan that comes sooner than this after the last
_SAMPLES, _LEAST_SAMPLES = 15, 3
EARLY, _LATE = 0.035, 0.03  # s; a simulated clock's steps and a sound link's latency stay within these
LOOK_PERIOD = 0.05  # s between two looks at what has come
_SETTLED = 0.015  # s
_USUAL_IMAGE_AGE = 0.085  # s from its exposure until an image is looked at


class StreamTiming:
    """Measures a sensor's rate, and the age of its stamps.

    `period` and `age` (s) are medians over the last readings, and NaN until there are some.

    `offset` (s) is what to add to a stamp to have it on our clock. It stays 0 while the ages are those of a sound
    link, and when they are beyond `LARGEST_OFFSET`.
    """

    def __init__(self) -> None:
        self.period = self.age = math.nan
        self.offset = 0.0
        self._periods: deque[float] = deque(maxlen=_SAMPLES)
        self._ages: deque[float] = deque(maxlen=_SAMPLES)
        self._stamp, self._unseen = math.nan, False

    def add(self, stamp: float) -> None:
        """Call for every reading."""
        if stamp > self._stamp:
            self._periods.append(stamp - self._stamp)
        self._stamp, self._unseen = stamp, math.isfinite(stamp)

    def look(self, time: float) -> None:
        """Call with our own clock (s) when the readings so far are first used."""
        if not self._unseen:
            return
        self._unseen = False
        self._ages.append(time - self._stamp)
        self.age = median(self._ages)
        if len(self._periods) >= _LEAST_SAMPLES:
            self.period = median(self._periods)
        waited = self.period if self.period < LOOK_PERIOD else LOOK_PERIOD
        is_off = not -EARLY <= self.age <= _LATE + waited and abs(self.age) <= LARGEST_OFFSET
        if abs((self.age if self.offset else self.age * is_off) - self.offset) > _SETTLED:
            self.offset = self.age * is_off


def camera_shift(age: float, scan_shift: float) -> float:
    """What to add (s) to the stamps of images that seem `age` (s) old on the odometry's clock.

    A camera mostly shares its computer with the lidar, whose `scan_shift` is measured; that is taken if it makes the
    age more usual. Images that are just late keep their stamps, and those from the future get the usual age.
    """
    shift = scan_shift if abs(age - scan_shift - _USUAL_IMAGE_AGE) < abs(age - _USUAL_IMAGE_AGE) else 0.0
    return age - _USUAL_IMAGE_AGE if -2 * LARGEST_OFFSET < age - shift < -EARLY else shift

"""Least squares on ranges to beacons: a position from one reading, or a whole pose from a drive."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.pose import Pose, wrap_angle

OUTLIER = 3.5  # standard deviations by which a range misses, beyond which it counts as wrong
_MOST_STARTS = 20


class Alignment(NamedTuple):
    """A pose fitted to ranges.

    `covariance` (3, 3) is that of `pose`, and `agreement` the share of the ranges that fit it.
    """

    pose: Pose
    covariance: Floats
    agreement: float


def trilaterate(beacons: ArrayLike, ranges: ArrayLike, *, height: float = 0.0, noise: float = 0.1) -> Floats | None:
    """The position (2,) of a receiver at `height` (m) that best fits `ranges` (N,) to `beacons` (N, 2 or 3).

    Ranges that are not positive numbers are passed over. With four or more, one that misses by many times its
    `noise` (m) is outvoted. None if fewer than three are left, or their beacons lie on one line.
    """
    places, lengths = np.asarray(beacons, float), np.asarray(ranges, float)
    if lengths.ndim != 1 or places.shape not in ((len(lengths), 2), (len(lengths), 3)):
        raise InputError("beacons", "", f"have shape {places.shape}; give a row of x, y and perhaps z for each range")
    heard = np.isfinite(lengths) & (lengths > 0) & np.isfinite(places).all(axis=1)
    places, lengths = places[heard], lengths[heard]
    rises = places[:, 2] - height if places.shape[1] == 3 else np.zeros(len(places))

    def misses(position: Floats) -> tuple[Floats, Floats]:
        return _misses(position - places[:, :2], rises, lengths)

    best, least = None, math.inf
    everyone = range(len(places))
    for chosen in map(list, [everyone, *itertools.islice(itertools.combinations(everyone, 3), _MOST_STARTS)]):
        if (start := _linear_fix(places[chosen, :2], lengths[chosen] ** 2 - rises[chosen] ** 2)) is not None:
            position, errors, _ = _descend(misses, start, noise)
            if (loss := _loss(errors, noise)) < least:
                best, least = position, loss
            if np.abs(errors).max() < OUTLIER * noise / 2:
                break
    return best


def align(beacons: Floats, ranges: Floats, receivers: Floats, noise: float) -> Alignment | None:
    """The pose in the map of the frame in which the `receivers` (N, 3) were when they measured `ranges` (N,)."""
    distinct, which = np.unique(beacons, axis=0, return_inverse=True)
    typical = [np.median(ranges[which.ravel() == index]) for index in range(len(distinct))]
    position = trilaterate(distinct, typical, height=float(receivers[0, 2]), noise=3 * noise)
    if position is None:
        return None

    def misses(pose: Floats) -> tuple[Floats, Floats]:
        turned = Pose(yaw=pose[2]).apply(receivers[:, :2])
        errors, slopes = _misses(pose[:2] + turned - beacons[:, :2], beacons[:, 2] - receivers[:, 2], ranges)
        return errors, np.column_stack([slopes, slopes[:, 1] * turned[:, 0] - slopes[:, 0] * turned[:, 1]])

    middle = np.median(receivers[:, :2], axis=0)
    starts = (np.append(position - Pose(yaw=yaw).apply(middle), yaw) for yaw in (0.0, math.tau / 3, -math.tau / 3))
    pose, errors, information = min((_descend(misses, s, noise) for s in starts), key=lambda fit: _loss(fit[1], noise))
    agreement = float(np.mean(np.abs(errors) < OUTLIER * noise))
    x, y, yaw = pose.tolist()
    return Alignment(Pose(x, y, wrap_angle(yaw)), noise**2 * np.linalg.inv(information), agreement)


def _misses(offsets: Floats, rises: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """By how much each distance exceeds its range, and the slope of that (N, 2) over the position."""
    distances = np.sqrt((offsets**2).sum(axis=1) + rises**2 + 1e-12)
    return distances - ranges, offsets / distances[:, None]


def _linear_fix(places: Floats, squares: Floats) -> Floats | None:
    """The circles' equations less their mean are linear in the position."""
    if len(places) < 3:
        return None
    centre = places.mean(axis=0)
    places = places - centre
    position, _, rank, _ = np.linalg.lstsq(2 * places, (places**2).sum(axis=1) - squares, rcond=1e-3)
    return np.asarray(centre + position) if rank == 2 else None


def _loss(errors: Floats, noise: float) -> float:
    # A blocked signal goes a longer way round, never a shorter: a range that is too short is the less likely fault.
    return float(np.minimum((errors / noise) ** 2, np.where(errors < 0, 1.0, 2.0) * OUTLIER**2).sum())


def _descend(
    misses: Callable[[Floats], tuple[Floats, Floats]], values: Floats, noise: float
) -> tuple[Floats, Floats, Floats]:
    """Gauss-Newton with Cauchy weights: the values, the errors left, and the normal matrix."""
    for _ in range(15):
        errors, slopes = misses(values)
        weighted = slopes.T / (1 + (errors / (OUTLIER * noise)) ** 2)
        information = weighted @ slopes + 1e-4 * np.eye(len(values))
        step = np.linalg.solve(information, weighted @ errors)
        values = values - step / max(1.0, float(np.abs(step).max()))
        if np.abs(step).max() < 1e-3:
            break
    return values, errors, information

"""Timing a path within speed and acceleration limits: straight stretches, joined by parabolas about the corners."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Floats

_MOST_BLENDED = 0.4  # share of a stretch that the parabola at either end may take
_HALVINGS = 6  # of a parabola that is not free, before the arm stops at the corner instead
_INSTANT = 1e-6  # s


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A timed motion of an arm.

    `positions` and `velocities` (N, joints) at `times` (s, from 0), with a constant acceleration between them.

    Cubic interpolation, which ros2_control's `JointTrajectoryController` uses for such points, follows it exactly.
    """

    joint_names: tuple[str, ...]
    times: Floats
    positions: Floats
    velocities: Floats

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def at(self, time: ArrayLike) -> Floats:
        """The positions at a time (s), or a row for each of several. Before the start and after the end it rests."""
        if len(self.times) == 1:
            return np.broadcast_to(self.positions[0], (*np.shape(time), len(self.joint_names))).copy()
        moment = np.clip(np.asarray(time, float), 0.0, self.duration)
        row = np.minimum(np.searchsorted(self.times, moment, side="right") - 1, len(self.times) - 2)
        since, span = (moment - self.times[row])[..., None], (self.times[row + 1] - self.times[row])[..., None]
        mean_velocity = self.velocities[row] + (self.velocities[row + 1] - self.velocities[row]) * since / span / 2
        return np.asarray(self.positions[row] + mean_velocity * since)


def time_path(
    names: tuple[str, ...],
    path: Floats,
    speeds: Floats,
    accelerations: Floats,
    deviation: float,
    may_blend: Callable[[Floats], bool],
) -> Trajectory:
    """From rest to rest, passing within `deviation` of each corner.

    `may_blend` is asked about each parabola, which it gets as its start, the corner and its end.
    """
    path = path[np.r_[True, np.linalg.norm(np.diff(path, axis=0), axis=1) > 1e-12]]
    lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
    ways = np.diff(path, axis=0) / lengths[:, None]
    tops, pushes = (1 / np.abs(ways / limits).max(axis=1, initial=0.0) for limits in (speeds, accelerations))
    passing, blends = np.zeros(len(path)), np.zeros(len(path))  # each corner's speed, and the length cut either side
    for corner in range(1, len(path) - 1):
        turn, top = ways[corner] - ways[corner - 1], min(tops[corner - 1 : corner + 1])
        # A parabola that is entered and left at the speed v takes v^2 * sharpness / 2 of each stretch.
        if (sharpness := float(np.abs(turn / accelerations).max())) < 1e-12:
            passing[corner] = top
            continue
        room = _MOST_BLENDED * min(lengths[corner - 1 : corner + 1])
        blend = min(top**2 * sharpness / 2, room, 4 * deviation / float(np.linalg.norm(turn)))
        for _ in range(_HALVINGS if blend else 0):
            if may_blend(path[corner] + blend * np.array([-ways[corner - 1], 0 * turn, ways[corner]])):
                passing[corner], blends[corner] = math.sqrt(2 * blend / sharpness), blend
                break
            blend /= 2
    straights = lengths - blends[:-1] - blends[1:]
    for k in range(len(lengths)):
        passing[k + 1] = min(passing[k + 1], math.sqrt(passing[k] ** 2 + 2 * pushes[k] * straights[k]))
    for k in reversed(range(len(lengths))):
        passing[k] = min(passing[k], math.sqrt(passing[k + 1] ** 2 + 2 * pushes[k] * straights[k]))

    knots, time = [(0.0, path[0], 0 * path[0])], 0.0
    for k, way in enumerate(ways):
        first, last, push = passing[k], passing[k + 1], pushes[k]
        peak = min(tops[k], math.sqrt((first**2 + last**2) / 2 + push * straights[k]))
        rise, fall = (peak**2 - first**2) / (2 * push), (peak**2 - last**2) / (2 * push)
        begin, end = path[k] + blends[k] * way, path[k + 1] - blends[k + 1] * way
        phases = [
            ((peak - first) / push, begin + rise * way, peak * way),
            ((straights[k] - rise - fall) / peak, end - fall * way, peak * way),
            ((peak - last) / push, end, last * way),
        ]
        if blend := blends[k + 1]:
            phases.append((2 * blend / last, path[k + 1] + blend * ways[k + 1], last * ways[k + 1]))
        for duration, position, velocity in phases:
            time += duration
            if time - knots[-1][0] > _INSTANT:
                knots.append((time, position, velocity))
    knots[-1] = (knots[-1][0], path[-1], 0 * path[-1])
    return Trajectory(names, *(np.array(column) for column in zip(*knots, strict=True)))

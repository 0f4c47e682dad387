"""A submap: the scans of a short stretch of driving, which the pose graph moves as one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Bools, Floats
from thalweg.compiled import compiled
from thalweg.geometry.pose import Pose
from thalweg.sensing.scan import beam_after

_CLEARLY_PAST = 0.25  # m that beams must go on past a point to show that nothing is there
_WIDEST_GAP = 0.05  # rad between beams that a point may lie between


class Keyframe(NamedTuple):
    """The beams of a scan (see `Sweep`), from the pose `sensor` in its submap, which is not turned against the base.

    `travel` (m) is how far the robot had come since the submap began.
    """

    sensor: Pose
    travel: float
    bearings: Floats
    lengths: Floats
    hits: Bools

    def points(self) -> Floats:
        """The returns (N, 2), as seen from the sensor."""
        bearings, lengths = self.bearings[self.hits], self.lengths[self.hits]
        return np.column_stack([np.cos(bearings) * lengths, np.sin(bearings) * lengths])

    def sees_through(self, points: Floats) -> Bools:
        """Which points (N, 2), in the submap's frame, this scan shows to be empty."""
        return sees_through(self.bearings, self.lengths, self.hits, self.sensor.inverse().apply(points))


@dataclass(eq=False)
class Submap:
    """Its frame is the base at its first scan. `onward` is the next submap in that frame, after `travel` (m), unless
    the drive ends with this one. `is_lost` if that is a guess, because the scans stopped fitting there."""

    keyframes: list[Keyframe] = field(default_factory=list)
    surfels: Floats = field(default_factory=lambda: np.empty((0, 4)))
    travel: float = 0.0
    onward: Pose | None = None
    is_lost: bool = False

    @property
    def leads_on(self) -> bool:
        return self.onward is not None and not self.is_lost

    def placed(self, own: Pose, following: Pose | None, pose: Pose, travel: float) -> Pose:
        """Where a `pose` in this submap lies, when this one is at `own` and the next at `following`. Whatever the
        graph has bent between the two is spread over the stretch."""
        if following is None or self.onward is None or self.is_lost or self.travel <= 0:
            return own @ pose
        return (own @ pose).blended(following @ self.onward.inverse() @ pose, min(1.0, travel / self.travel))


def keyframes_of(submaps: list[Submap], poses: list[Pose], node: int) -> list[tuple[Keyframe, Pose]]:
    """Each keyframe of one submap, with its sensor's pose when the submaps are at `poses`."""
    submap, following = submaps[node], poses[node + 1] if node + 1 < len(poses) else None
    return [(own, submap.placed(poses[node], following, own.sensor, own.travel)) for own in submap.keyframes]


def placed_keyframes(submaps: list[Submap], poses: list[Pose]) -> Iterator[tuple[Keyframe, Pose]]:
    """The same for all of them, oldest first."""
    for node in range(len(poses)):
        yield from keyframes_of(submaps, poses, node)


@compiled
def sees_through(bearings: Floats, lengths: Floats, hits: Bools, points: Floats) -> Bools:
    """Which points (N, 2), as seen from the sensor, the beams on both sides clearly pass."""
    empty = np.zeros(len(points), np.bool_)
    for index in range(len(points)):
        low = beam_after(bearings, math.atan2(points[index, 1], points[index, 0]))
        if 2 <= low < len(bearings) - 1 and bearings[low] - bearings[low - 1] < _WIDEST_GAP:
            past, is_empty = math.hypot(points[index, 0], points[index, 1]) * 1.05 + _CLEARLY_PAST, True
            for beam in range(low - 2, low + 2):
                is_empty = is_empty and hits[beam] and lengths[beam] > past
            empty[index] = is_empty
    return empty

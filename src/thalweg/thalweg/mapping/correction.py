"""How a loop closure has moved a map, so that what was placed on it can move along."""

from dataclasses import dataclass

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose

_AS_NEAR = 1.5  # m
_IN_SIGHT = 8.0  # m from the track


@dataclass(frozen=True, eq=False)
class MapCorrection:
    """Poses (N, 3) along the robot's track, oldest first, on the map as it was and as it is; and when (s) the robot was
    at each, which is 0 for earlier days."""

    before: Floats
    after: Floats
    stamps: Floats

    def apply(self, pose: Pose, placed_at: float) -> Pose:
        """Where a pose that was placed on the map at a time (s) now lies. It moves with the track that had been driven
        by then, with the first visit where two overlap, and not at all if it was beyond the map."""
        distances = np.hypot(self.before[:, 0] - pose.x, self.before[:, 1] - pose.y)
        distances[self.stamps > placed_at] = np.inf
        if not distances.min(initial=np.inf) < _IN_SIGHT:
            return pose
        nearest = int((distances <= distances.min() + _AS_NEAR).argmax())
        while nearest + 1 < len(distances) and distances[nearest + 1] < distances[nearest]:
            nearest += 1
        return Pose(*self.after[nearest].tolist()) @ Pose(*self.before[nearest].tolist()).inverse() @ pose

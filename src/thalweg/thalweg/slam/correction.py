"""How a loop closure has moved a map, so that what was placed on it can move along."""

from dataclasses import dataclass

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.pose import Pose

_AS_NEAR = 1.5  # m


@dataclass(frozen=True, eq=False)
class MapCorrection:
    """Poses (N, 3) along the robot's track, oldest first, on the map as it was and as it is."""

    before: Floats
    after: Floats

    def apply(self, pose: Pose) -> Pose:
        """Where a pose on the old map lies on the new. Where two visits overlapped, it goes with the first."""
        if not len(self.before) or not pose.is_finite():
            return pose
        distances = np.hypot(self.before[:, 0] - pose.x, self.before[:, 1] - pose.y)
        nearest = int((distances <= distances.min() + _AS_NEAR).argmax())
        while nearest + 1 < len(distances) and distances[nearest + 1] < distances[nearest]:
            nearest += 1
        return Pose(*self.after[nearest].tolist()) @ Pose(*self.before[nearest].tolist()).inverse() @ pose

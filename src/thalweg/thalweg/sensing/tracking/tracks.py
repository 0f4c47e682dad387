"""What is known of the things that move."""

from dataclasses import dataclass, field

import numpy as np

from thalweg.arrays import Floats, Ints
from thalweg.geometry.pose import Pose
from thalweg.sensing.scan import DeskewedScan

MANOEUVRE_TIME = 0.8  # s over which an acceleration is taken to die away


@dataclass(frozen=True, eq=False)
class Tracks:
    """Moving obstacles at `stamp` (s), in the odom frame: a row of each array for each.

    `positions`, `velocities` and `accelerations` are (N, 2). `position_errors` (m) and `velocity_errors` (m/s) are
    standard deviations along any direction, which grow while a thing is hidden. An id stays with its thing.
    `points` (M, 2) are their returns, and `still_sweep` is the sweep without those.
    """

    stamp: float = 0.0
    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    positions: Floats = field(default_factory=lambda: np.empty((0, 2)))
    velocities: Floats = field(default_factory=lambda: np.empty((0, 2)))
    accelerations: Floats = field(default_factory=lambda: np.empty((0, 2)))
    radii: Floats = field(default_factory=lambda: np.empty(0))
    position_errors: Floats = field(default_factory=lambda: np.empty(0))
    velocity_errors: Floats = field(default_factory=lambda: np.empty(0))
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    still_sweep: DeskewedScan | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def distance_to(self, pose: Pose) -> float:
        """From a pose to the nearest thing's centre (m); infinite if there is none."""
        return float(np.hypot(*(self.positions - pose[:2]).T).min(initial=np.inf))


NO_TRACKS = Tracks()

"""Finding where a new drive lies in the map."""

from dataclasses import replace

import numpy as np

from thalweg.geometry.pose import Pose
from thalweg.localization.monte_carlo import MonteCarloLocalizer
from thalweg.mapping.grid import Grid
from thalweg.sensing.scan import DeskewedScan
from thalweg.slam.graph_slam import Anchor, GraphSlam


class Relocalizer:
    """Localizes on the `prior` map until the place is sure. Without one, the drive begins at `start` or, failing that,
    where odometry says."""

    def __init__(self, slam: GraphSlam, prior: Grid | None, start: Pose | None) -> None:
        self._slam, self._start = slam, start
        self._localizer = MonteCarloLocalizer(prior, np.random.default_rng(0)) if prior else None
        self._first_from_submap, self._node = Pose(), slam.first_node
        if start:
            self.set_pose(start)

    @property
    def status(self) -> str:
        return self._localizer.status if self._localizer else ""

    def set_pose(self, map_from_base: Pose) -> None:
        self._start = map_from_base
        if self._localizer:
            self._localizer.set_pose(map_from_base)

    def update(self, sweep: DeskewedScan, anchor: Anchor) -> None:
        """Call it with each scan that the front end has placed."""
        if self._slam.first_pose is not None:
            return
        if self._localizer is None:
            self._slam.start_at(self._start or sweep.odom_from_base)
            return
        if anchor.node > self._node:
            self._first_from_submap @= self._slam.submaps[self._node].onward or Pose()
            self._node = anchor.node
        matched = self._first_from_submap @ anchor.pose  # better than odometry, and there even without it
        self._localizer.update(replace(sweep, odom_from_base=matched))
        if (map_from_first := self._localizer.map_from_odom) is not None:
            self._slam.join(map_from_first)
            self._localizer = None

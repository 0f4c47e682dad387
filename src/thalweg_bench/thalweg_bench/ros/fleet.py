"""Several namespaced robots in one world, each with its own stack.

Each has a simulator of its own, in which the others stand at their true poses, to be seen and bumped into.
"""

import math
from dataclasses import replace

from thalweg.geometry.transforms import from_rpy
from thalweg_bench.ros.scripted import ScriptedSimulator
from thalweg_ros.nodes.simulator.node import STEP
from thalweg_sim.running.tampering import ManualRoute
from thalweg_sim.scenarios.trial import Trial
from thalweg_sim.world.model import Prop, Shape

_HEIGHT = 0.8  # m


class FleetMember(ScriptedSimulator):
    """Adds itself to `fleet`, which will have `size` members. The first keeps the clock for all."""

    def __init__(
        self, trial: Trial, real_time_factor: float, namespace: str, fleet: list["FleetMember"], size: int
    ) -> None:
        self._fleet, self._stand_ins = fleet, [ManualRoute() for _ in range(size - 1)]
        radius = trial.robot.footprint.outer_radius
        body = Shape("cylinder", (radius, radius, _HEIGHT / 2), from_rpy((0.0, 0.0, _HEIGHT / 2)))
        others = (Prop("robot", from_rpy(), (body,), route=route) for route in self._stand_ins)
        world = replace(trial.world, props=(*trial.world.props, *others))
        super().__init__(replace(trial, world=world), real_time_factor, namespace)
        self.nearest_other = math.inf
        """The least distance (m) so far between its centre and another's."""
        fleet.append(self)

    def time_limit(self) -> float:
        others = [member for member in self._fleet if member is not self]
        if not all(member.active for member in others):
            return 0.0
        for stand_in, other in zip(self._stand_ins, others, strict=True):
            stand_in.place[:] = other.pose[:2]
            self.nearest_other = min(self.nearest_other, self.pose.distance_to(other.pose))
        if self is not self._fleet[0]:
            return self._fleet[0].now() + STEP  # so that its readings are there when the clock comes
        return min(super().time_limit(), *(other.now() for other in others))

    def publish_clock(self) -> None:
        if self is self._fleet[0]:
            super().publish_clock()

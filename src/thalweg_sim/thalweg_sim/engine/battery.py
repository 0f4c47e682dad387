"""The simulated battery, which charges only when the robot stands square on a dock's pads."""

import math
from typing import NamedTuple

import numpy as np

from thalweg.geometry.footprint import Footprint
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.parameters import parameters, setting
from thalweg.sensing.battery import CELL_VOLTAGES, CHARGES
from thalweg.sensing.observation import Battery

CONTACT_DISTANCE = 0.24  # m from the bundled dock's marker to the edge of a robot that stands on its pads
_PAD_REACH, _PAD_ANGLE = 0.03, math.radians(8)
_CHARGING_CURRENT, _DRAIN_CURRENT = 2.0, -1.0  # A
_CELLS = 3  # of lithium-ion


@parameters
class BatterySetup:
    charge: float = setting(0.6, "", "Charge at the start, from 0 to 1.", ge=0, le=1)
    run_time: float = setting(7200.0, "s", "How long a full battery lasts.", gt=0)
    charge_time: float = setting(3600.0, "s", "How long an empty one takes to fill.", gt=0)


class DockingError(NamedTuple):
    """How far a robot stands from its place on a dock: sideways and outwards (m), and in heading (rad)."""

    lateral: float
    depth: float
    heading: float


def docking_error(base: Pose, footprint: Footprint, docks: list[Pose]) -> DockingError:
    """The error at the nearest dock, for whichever of its ends the robot has turned to it."""
    if not docks:
        return DockingError(math.inf, math.inf, math.inf)
    in_dock = min(docks, key=base.distance_to).inverse() @ base
    leading = 0.0 if abs(in_dock.yaw) > math.pi / 2 else math.pi
    depth = in_dock.x - CONTACT_DISTANCE - footprint.reach(leading)
    return DockingError(in_dock.y, depth, wrap_angle(in_dock.yaw + leading - math.pi))


class SimulatedBattery:
    def __init__(self, setup: BatterySetup, footprint: Footprint, docks: list[Pose]) -> None:
        self._setup, self._footprint, self._docks = setup, footprint, docks
        self.state = Battery(0.0, setup.charge, _DRAIN_CURRENT, _voltage_at(setup.charge))

    def read(self, time: float, true_pose: Pose) -> Battery:
        error = docking_error(true_pose, self._footprint, self._docks)
        charging = max(abs(error.lateral), abs(error.depth)) < _PAD_REACH and abs(error.heading) < _PAD_ANGLE
        rate = 1 / self._setup.charge_time if charging else -1 / self._setup.run_time
        charge = min(1.0, max(0.0, self.state.charge + rate * (time - self.state.stamp)))
        self.state = Battery(time, charge, _CHARGING_CURRENT if charging else _DRAIN_CURRENT, _voltage_at(charge))
        return self.state


def _voltage_at(charge: float) -> float:
    return _CELLS * float(np.interp(charge, CHARGES, CELL_VOLTAGES["li_ion"][0]))

"""Which dock the robot is on, if any."""

from typing import NamedTuple

from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.sensing.observation import Observation
from thalweg.skills.docking.base import is_charging
from thalweg.skills.docking.database import Dock, Docks
from thalweg.skills.docking.parameters import DockingParameters
from thalweg.skills.docking.steering import ABOUT_TURN

LEFT_DOCK = 0.05  # m from where it docked
SAME_DOCK = 0.5  # m between a dock's stored pose and a robot that is on it


class _Arrival(NamedTuple):
    dock: Dock
    odom_from_base: Pose


def odom_from_dock(dock: Dock, observation: Observation) -> Pose | None:
    """Where the database has a dock; None while its frame cannot be placed."""
    if dock.frame == "odom":
        return dock.pose
    return None if observation.map_from_odom is None else observation.map_from_odom.inverse() @ dock.pose


class DockPresence:
    """Remembers a docking until the robot moves off, and recognises one that happened before we started."""

    def __init__(self, settings: DockingParameters) -> None:
        self._settings = settings
        self._arrival: _Arrival | None = None

    @property
    def arrived_on(self) -> Dock | None:
        return self._arrival.dock if self._arrival else None

    def arrive(self, dock: Dock, odom_from_base: Pose) -> None:
        self._arrival = _Arrival(dock, odom_from_base)

    def observe(self, observation: Observation) -> None:
        odometry = observation.odometry
        if self._arrival and odometry and not _is_at(odometry.pose, self._arrival.odom_from_base, LEFT_DOCK):
            self._arrival = None

    def is_docked(self, observation: Observation) -> bool:
        self.observe(observation)
        return self._arrival is not None or is_charging(observation, self._settings)

    def dock(self, observation: Observation, docks: Docks, within: float = SAME_DOCK) -> Dock | None:
        """The dock last docked on, or else the nearest one whose stored pose is `within` (m) of the robot's."""
        self.observe(observation)
        if self._arrival or observation.odometry is None:
            return self._arrival.dock if self._arrival else None
        base, near = observation.odometry.pose, []
        for dock in docks.docks.values():
            stored = odom_from_dock(dock, observation)
            if stored and _is_at(base, stored @ ABOUT_TURN if dock.kind.direction == "backward" else stored, within):
                near.append((base.distance_to(stored), dock))
        return min(near, key=lambda pair: pair[0])[1] if near else None


def _is_at(pose: Pose, place: Pose, within: float) -> bool:
    return pose.distance_to(place) < within and abs(wrap_angle(pose.yaw - place.yaw)) < 0.35

"""What Nav2's controller and behaviour servers do: everything that drives by the live surroundings."""

import math
from collections.abc import Mapping

import numpy as np

from thalweg.codes import FollowCode
from thalweg.control.controller import BUILT_IN, Controller, make_controller
from thalweg.control.local_map import LocalMap
from thalweg.control.zone_view import ZoneView
from thalweg.errors import TaskError, suggest
from thalweg.mapping.grid import Grid
from thalweg.mapping.zones.zones import Zones
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.follow_path import FollowParameters, PathFollower
from thalweg.skills.recoveries import BackingUp, DrivingOnHeading, Spinning, Teleoperating, Waiting
from thalweg.skills.requests import AssistedTeleop, BackUp, DriveOnHeading, FollowPath, Region, Spin, Wait
from thalweg.skills.roaming import ROAM_ID, Roaming
from thalweg.skills.skill import Finished, Outcome, Skill

PilotRequest = FollowPath | Spin | BackUp | DriveOnHeading | AssistedTeleop | Wait
DEFAULT_ID = "FollowPath"
REACH = 3.5  # m of surroundings that controllers see


class Pilot:
    """Serves path following, spinning, backing up and waiting.

    `controller` answers to the ids "" and "FollowPath". `others` maps further ids to controller names;
    the built-in controllers also answer to their own names. An id in a request never loads a plugin.
    """

    def __init__(self, robot: Robot, controller: str = "tracker", others: Mapping[str, str] | None = None) -> None:
        self._robot, self._settings = robot, robot.settings("follow_path", FollowParameters)
        self._surroundings = LocalMap(robot, REACH)
        self._zones = ZoneView(robot, REACH)
        names = {DEFAULT_ID: controller, **(others or {})}
        self.controllers: dict[str, Controller] = {key: make_controller(name, robot) for key, name in names.items()}
        self._follower: PathFollower | None = None
        self._speed_limit = math.inf
        self._observation, self._teleoperation = Observation(0.0), Teleoperating(AssistedTeleop())

    @property
    def grid(self) -> Grid:
        """The surroundings, in the odom frame, with keep-out zones as obstacles."""
        return self._zones.with_keep_out(self._surroundings.grid)

    @property
    def speed_limit(self) -> float:
        """In m/s; infinite if there is none."""
        return min(self._speed_limit, self._zones.speed_limit())

    def controller(self, controller_id: str) -> Controller:
        """The controller that answers to an id."""
        key = controller_id or DEFAULT_ID
        if key not in self.controllers and key in BUILT_IN:
            self.controllers[key] = make_controller(key, self._robot)
        if key not in self.controllers:
            reason = f"no controller '{key}'; {suggest(key, {*self.controllers, *BUILT_IN})}"
            raise TaskError(FollowCode.INVALID_CONTROLLER, reason)
        return self.controllers[key]

    def observe(self, observation: Observation) -> None:
        self._observation = observation
        self._zones.observe(observation)
        self._surroundings.update(observation)

    def clear(self, region: Region | None = None) -> None:
        odometry, map_from_odom = self._observation.odometry, self._observation.map_from_odom
        if region is None:
            self._surroundings.clear()
        elif odometry and (map_from_odom or not region.centre):
            centre = map_from_odom.inverse() @ region.centre if map_from_odom and region.centre else odometry.pose
            self._surroundings.clear_around(centre, region.side / 2, inverted=region.inverted)

    def end_teleoperation(self) -> None:
        self._teleoperation.is_done = True

    def set_zones(self, zones: Zones) -> None:
        self._zones.set_zones(zones)

    def set_speed_limit(self, limit: float, *, percentage: bool = False) -> None:
        """In m/s, or in percent of the top speed. As in Nav2, 0 lifts the limit."""
        speed = limit * self._robot.limits.speed / 100 if percentage else limit
        self._speed_limit = speed if speed > 0 else math.inf

    def start(self, request: PilotRequest) -> Skill:
        """Start the new skill before cancelling the one that it replaces: a new path carries on from the old."""
        if isinstance(request, Spin):
            return Spinning(request, self._robot, lambda: self.grid)
        if isinstance(request, BackUp):
            return BackingUp(request, self._robot, lambda: self.grid)
        if isinstance(request, DriveOnHeading):
            return DrivingOnHeading(request, self._robot, lambda: self.grid)
        if isinstance(request, AssistedTeleop):
            self._teleoperation = Teleoperating(request)
            return self._teleoperation
        return Waiting(request) if isinstance(request, Wait) else self._follow(request)

    def _follow(self, request: FollowPath) -> Skill:
        if request.controller_id == ROAM_ID and ROAM_ID not in self.controllers:
            return Roaming(self._robot, lambda: (self.grid, self.speed_limit))
        try:
            controller, path = self.controller(request.controller_id), request.path
        except TaskError as error:
            return Finished(Outcome(error.code, error.reason))
        if not len(path.points) or not (np.isfinite(path.points).all() and np.isfinite(path.headings).all()):
            return Finished(Outcome(FollowCode.INVALID_PATH, "the path is empty, or holds values that are not numbers"))
        earlier = self._follower
        self._follower = PathFollower(path, controller, lambda: (self.grid, self.speed_limit), self._settings)
        if earlier is not None and earlier.is_running and earlier.controller is controller:
            self._follower.take_over(earlier)
        else:
            controller.reset()
        return self._follower

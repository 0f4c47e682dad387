"""Driving with no goal, until no new ground is left."""

import math
from collections.abc import Callable

from thalweg.codes import FollowCode
from thalweg.control.command import Command
from thalweg.control.napvig import Napvig
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import STOP, Pose
from thalweg.mapping.grid import Grid
from thalweg.robot.robot_file import Robot, as_steered
from thalweg.sensing.observation import Observation
from thalweg.skills.follow_path import situation_for
from thalweg.skills.path_cursor import PathCursor
from thalweg.skills.skill import Outcome, Skill

ROAM_ID = "Roam"  # the controller id that asks `follow_path` for this; its path is passed over
_PROGRESS, _PATIENCE = 0.3, 20.0  # m to move in so many seconds; NAPVIG gives up a lead for another sooner


class Roaming(Skill):
    """NAPVIG's fully explorative policy. `view` gives the surroundings and the speed limit (m/s) of the moment."""

    def __init__(self, robot: Robot, view: Callable[[], tuple[Grid, float]]) -> None:
        self._napvig, self._view = Napvig(as_steered(robot)), view
        self._moved_at: float | None = None
        self._moved_to = Pose(math.inf)

    def step(self, observation: Observation) -> Command | Outcome:
        odometry, map_from_odom, time = observation.fresh_odometry(), observation.map_from_odom, observation.time
        if self._moved_at is None or (odometry and odometry.pose.distance_to(self._moved_to) > _PROGRESS):
            self._moved_at, self._moved_to = time, odometry.pose if odometry else self._moved_to
        if time - self._moved_at > _PATIENCE:
            return Outcome(FollowCode.FAILED_TO_MAKE_PROGRESS, f"moved less than {_PROGRESS} m in {_PATIENCE:g} s")
        if odometry is None or map_from_odom is None or observation.sweep is None:
            return Command(STOP)
        here = PathCursor(Path.through([(map_from_odom @ odometry.pose)[:2]]))
        try:
            situation = situation_for(self._napvig, observation, odometry, here, map_from_odom, *self._view())
            twist = self._napvig.roam(situation)
        except TaskError:
            return Command(STOP)
        return Outcome() if twist is None else Command(twist)

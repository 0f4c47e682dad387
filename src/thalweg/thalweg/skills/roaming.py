"""Driving with no goal, until no new ground is left."""

from collections.abc import Callable

from thalweg.codes import FollowCode
from thalweg.control.command import Command
from thalweg.control.controller import Situation
from thalweg.control.napvig import Napvig
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import STOP
from thalweg.mapping.grid import Grid
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.skill import Outcome, Skill

ROAM_ID = "Roam"  # the controller id that asks `follow_path` for this; its path is passed over
_PATIENCE = 20.0  # s without a command; longer than NAPVIG takes to give up a lead for another


class Roaming(Skill):
    """NAPVIG's fully explorative policy. `view` gives the surroundings and the speed limit (m/s) of the moment."""

    def __init__(self, robot: Robot, view: Callable[[], tuple[Grid, float]]) -> None:
        self._napvig, self._view = Napvig(robot), view
        self._driven_at: float | None = None

    def step(self, observation: Observation) -> Command | Outcome:
        odometry, map_from_odom, (grid, speed_limit) = (
            observation.fresh_odometry(),
            observation.map_from_odom,
            self._view(),
        )
        if self._driven_at is None:
            self._driven_at = observation.time
        try:
            if odometry is None or map_from_odom is None or observation.sweep is None:
                raise TaskError(FollowCode.TF_ERROR, "there is no fresh pose and scan")
            here = Path.through([odometry.pose[:2]])
            twist = self._napvig.roam(Situation(*odometry, here, grid, observation.sweep, speed_limit, map_from_odom))
        except TaskError as error:
            return (
                Command(STOP) if observation.time - self._driven_at < _PATIENCE else Outcome(error.code, error.reason)
            )
        self._driven_at = observation.time
        return Outcome() if twist is None else Command(twist)

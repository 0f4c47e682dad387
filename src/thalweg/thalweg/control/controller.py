"""The interface that our controllers and users' own share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from thalweg.arrays import Floats
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, Twist
from thalweg.mapping.grid import Grid
from thalweg.mapping.nearby import cells_near
from thalweg.plugins import find_plugin
from thalweg.robot.robot_file import Robot, as_steered
from thalweg.sensing.scan import DeskewedScan
from thalweg.sensing.tracking.tracks import NO_TRACKS, Tracks

CYCLE = 0.05  # s between two steps of a controller
_TRACK_MARGIN = 0.12  # m beyond a track's radius within which a cell is that thing's
BUILT_IN = {
    "tracker": "thalweg.control.tracker:Tracker",
    "pid": "thalweg.control.pid.pose_pid:PosePid",
    "vfh": "thalweg.control.vfh:Vfh",
    "napvig": "thalweg.control.napvig:Napvig",
}


@dataclass(frozen=True, eq=False)
class Situation:
    """What a controller knows at `time` (s). Pose, path and grid are in the odom frame.

    `path` is what remains of the route, from its point nearest the robot. `grid` shows the
    surroundings; `sweep` is the latest scan, if there is a lidar. `speed_limit` is in m/s.
    Places to remember for long belong in the map frame, since odometry drifts. `pose_age` (s) is the age of the
    measurement behind `pose`. For a controller that `predicts`, pose, velocity and path are those of `lead` (s) from
    now, when the commands already sent will have run and this cycle's will begin to act. `tracks` are the things
    that move; the grid shows them where they are now.
    """

    time: float
    pose: Pose
    velocity: Twist
    path: Path
    grid: Grid
    sweep: DeskewedScan | None
    speed_limit: float
    map_from_odom: Pose = Pose()  # noqa: RUF009 (a Pose is immutable)
    pose_age: float = 0.0
    lead: float = 0.0
    tracks: Tracks = NO_TRACKS

    def scenery(self, pose: Pose, reach: float) -> Floats:
        """The grid's obstacles (N, 2) that stand still, within `reach` (m) of a pose and in its frame."""
        points, tracks = cells_near(self.grid, pose, reach), self.tracks
        if not len(tracks) or not len(points):
            return points
        centres, radii = pose.inverse().apply(tracks.positions) @ (1, 1j), tracks.radii + _TRACK_MARGIN
        near = np.abs(centres) < reach + radii
        return np.asarray(points[(np.abs((points @ (1, 1j))[:, None] - centres[near]) > radii[near]).all(axis=1)])


class Controller(ABC):
    """Turns a situation into a velocity. The host checks the goal and progress, and the guard the command."""

    dwells = False  # true while it stays about one place on purpose, which is then no lack of progress
    predicts = False  # true to be shown the situation on the far side of the drive's delay

    def __init__(self, robot: Robot) -> None:
        self.robot = robot

    @abstractmethod
    def step(self, situation: Situation) -> Twist:
        """The velocity for this cycle. Raise TaskError with a FollowCode if there is none."""

    def reset(self) -> None:  # noqa: B027 (a controller may have no state)
        """Forget the last goal. Not called when a new path replaces the one being followed."""


def command_latency(robot: Robot) -> float:
    """Seconds from when a command begins to act until it has taken effect."""
    return max(robot.drive.time_constant) + CYCLE / 2


def make_controller(name: str, robot: Robot) -> Controller:
    """A controller by its built-in name, entry point (`thalweg.controllers`) or `module:Class`."""
    controller: Controller = find_plugin("controller", name, BUILT_IN, Controller)(as_steered(robot))
    return controller

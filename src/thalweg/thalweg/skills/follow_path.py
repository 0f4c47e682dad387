"""Following a path with a controller, and judging arrival and progress."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from thalweg.codes import FollowCode
from thalweg.control.command import Command
from thalweg.control.controller import Controller, Situation
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import STOP, Pose, Twist, wrap_angle
from thalweg.mapping.grid import Grid
from thalweg.parameters import parameters, setting
from thalweg.sensing.history import Odometry
from thalweg.sensing.observation import Observation
from thalweg.skills.occupied_goal import is_occupied, short_of_goal
from thalweg.skills.path_cursor import Itinerary, PathCursor
from thalweg.skills.skill import Outcome, Skill

_TIME_FOR_A_LEG, _MOST_LEGS = 3.0, 30  # s more for progress with each leg of a manoeuvre, which gets nowhere fast
_STANDOFF, _IN_A_CROWD = 0.7, 3.0  # m from the outline to an occupied goal, and from the base to someone who moves
_SETTING_OFF = 5.0  # s that a robot is given once the way has cleared


@parameters
class FollowParameters:
    goal_distance: float = setting(0.08, "m", "How near the goal counts as there.", gt=0)
    goal_angle: float = setting(0.04, "rad", "How near its heading.", gt=0)
    stopped_speed: float = setting(0.05, "m/s", "Speed below which the robot has stopped there.", gt=0)
    progress_distance: float = setting(0.3, "m", "Movement that counts as progress.", gt=0)
    progress_time: float = setting(10.0, "s", "Time allowed for it.", gt=0)
    waiting_time: float = setting(40.0, "s", "The same while people are near, or something is on the goal.", gt=0)
    occupied_tolerance: float = setting(
        0.0, "m", "How near counts as there if something is on the goal; 0 waits.", ge=0
    )
    patience: float = setting(1.5, "s", "How long a controller may have no command, or the pose be missing.", ge=0)


def situation_for(
    controller: Controller,
    observation: Observation,
    odometry: Odometry,
    cursor: PathCursor | Itinerary,
    map_from_odom: Pose,
    grid: Grid,
    speed_limit: float,
) -> Situation:
    """What a controller is shown, given the fresh `odometry`. The cursor's path is in the map frame."""
    stamp, pose, velocity = observation.predicted(odometry, controller.robot) if controller.predicts else odometry
    path = cursor.remaining(map_from_odom @ pose).transformed(map_from_odom.inverse())
    surroundings = grid, observation.sweep, speed_limit, map_from_odom
    timing = observation.pose_age, stamp - odometry.stamp
    return Situation(odometry.stamp, pose, velocity, path, *surroundings, *timing, observation.tracks)


class PathFollower(Skill):
    """Follows one path with a controller, until arrival or failure.

    `view` gives the surroundings and the speed limit (m/s) of the moment.
    """

    def __init__(
        self, path: Path, controller: Controller, view: Callable[[], tuple[Grid, float]], settings: FollowParameters
    ) -> None:
        self.controller, self._view, self._settings = controller, view, settings
        self.is_running = True
        self._path, self._itinerary = path, Itinerary(path, controller)
        self._progress: tuple[float, Pose, int] | None = None
        self._failing_since: float | None = None
        self._excused_at = -math.inf
        self._feedback = {"distance_to_goal": path.length, "speed": 0.0}

    def take_over(self, earlier: "PathFollower") -> None:
        """A new path does not give a stuck robot more time."""
        self._progress, self._failing_since = earlier._progress, earlier._failing_since
        self._itinerary = Itinerary(self._path, self.controller, earlier._itinerary)
        self._excused_at = earlier._excused_at

    def feedback(self) -> Mapping[str, Any]:
        return self._feedback

    def cancel(self) -> None:
        self.is_running = False

    def step(self, observation: Observation) -> Command | Outcome:
        try:
            result = self._drive(observation)
            self._failing_since = None
        except TaskError as error:
            if self._failing_since is None:
                self._failing_since = observation.time
            passing = error.code in (FollowCode.NO_VALID_CONTROL, FollowCode.TF_ERROR)
            if passing and observation.time - self._failing_since < self._settings.patience:
                return Command(STOP)
            code = FollowCode.PATIENCE_EXCEEDED if error.code == FollowCode.NO_VALID_CONTROL else error.code
            result = Outcome(code, error.reason)
        self.is_running = isinstance(result, Command)
        return result

    def _drive(self, observation: Observation) -> Command | Outcome:
        odometry, map_from_odom = observation.fresh_odometry(), observation.map_from_odom
        if odometry is None or map_from_odom is None:
            missing = "odometry" if odometry is None else "pose on the map"
            raise TaskError(FollowCode.TF_ERROR, f"there is no fresh {missing}")
        grid, speed_limit = self._view()
        situation = situation_for(
            self.controller, observation, odometry, self._itinerary, map_from_odom, grid, speed_limit
        )
        path, itinerary = situation.path, self._itinerary
        self._feedback = {"distance_to_goal": path.length + itinerary.length_beyond, "speed": odometry.velocity.speed}
        states = odometry[1:], (situation.pose, situation.velocity)
        may_end = itinerary.is_on_last_stretch and not (itinerary.is_manoeuvring and self._failing_since is None)
        if may_end and all(self._has_arrived(*state, path) for state in states):
            return Outcome()
        footprint, settings = self.controller.robot.footprint, self._settings
        excuse = "people are in the way" if observation.tracks.distance_to(odometry.pose) < _IN_A_CROWD else ""
        if itinerary.is_on_last_stretch and not itinerary.is_manoeuvring and is_occupied(situation, footprint):
            if (gap := odometry.pose.distance_to(path.end)) <= settings.occupied_tolerance:
                if odometry.velocity.speed > settings.stopped_speed:
                    return Command(STOP)
                return Outcome(0, f"stopped {gap:.2f} m short, since something is on the goal")
            standoff = min(footprint.outer_radius + _STANDOFF, 0.8 * settings.occupied_tolerance or math.inf)
            situation, excuse = replace(situation, path=short_of_goal(situation, standoff)), "something is on the goal"
        self._check_progress(odometry, excuse)
        twist = itinerary.step(situation)
        if not twist.is_finite():
            raise TaskError(FollowCode.NO_VALID_CONTROL, "the controller's command is not a number")
        return Command(self.controller.robot.limits.clamp(twist, speed_limit))

    def _has_arrived(self, pose: Pose, velocity: Twist, path: Path) -> bool:
        settings, goal = self._settings, path.end
        return (
            pose.distance_to(goal) <= settings.goal_distance
            and path.length <= 3 * settings.goal_distance
            and abs(wrap_angle(goal.yaw - pose.yaw)) <= settings.goal_angle
            and max(velocity.speed, abs(velocity.wz) / 3) <= settings.stopped_speed
        )

    def _check_progress(self, odometry: Odometry, excuse: str) -> None:
        settings = self._settings
        allowed = max(settings.progress_time, settings.waiting_time * bool(excuse))
        self._excused_at = odometry.stamp if excuse else self._excused_at
        if (
            self.controller.dwells
            or self._progress is None
            or self._progress[1].distance_to(odometry.pose) > settings.progress_distance
        ):
            self._progress = odometry.stamp, odometry.pose, self._itinerary.steps_done
        legs = min(self._itinerary.steps_done - self._progress[2], _MOST_LEGS)
        has_just_cleared = not excuse and odometry.stamp - self._excused_at < _SETTING_OFF
        if odometry.stamp - self._progress[0] > allowed + legs * _TIME_FOR_A_LEG and not has_just_cleared:
            reason = f"moved less than {settings.progress_distance} m in {allowed:g} s" + f": {excuse}" * bool(excuse)
            raise TaskError(FollowCode.FAILED_TO_MAKE_PROGRESS, reason)

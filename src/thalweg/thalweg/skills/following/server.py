"""The long-lived object that serves `FollowTarget`, in the simulator and in the node alike."""

import math
from collections.abc import Callable

from thalweg.arm.lock import TargetLock
from thalweg.codes import TargetCode
from thalweg.errors import InputError
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.perception.markers.dictionaries import load_dictionary
from thalweg.robot.robot_file import Robot
from thalweg.sensing.observation import Observation
from thalweg.skills.following.follow import FollowingParameters, FollowMarker
from thalweg.skills.requests import FollowTarget
from thalweg.skills.skill import Finished, Outcome, Servers, Skill


class Following:
    """Serves requests to follow a marker.

    Each cycle, a host calls `move_arm` and then steps the skill. The arm folds after the skill has ended.
    """

    def __init__(self, robot: Robot, servers: Servers, make_lock: Callable[[Robot], TargetLock] = TargetLock) -> None:
        self._robot, self._servers, self._make_lock = robot, servers, make_lock
        self._settings = robot.settings("following", FollowingParameters)
        self._lock: TargetLock | None = None
        self._skill: FollowMarker | None = None
        self._detector: MarkerDetector | None = None

    @property
    def lock(self) -> TargetLock:
        """Raises InputError if the robot has no arm that could aim its camera."""
        self._lock = self._lock or self._make_lock(self._robot)
        return self._lock

    @property
    def is_following(self) -> bool:
        return self._skill is not None and self._skill.is_running

    @property
    def is_moving_arm(self) -> bool:
        return self._skill is not None

    def start(self, request: FollowTarget) -> Skill:
        """Never raises: a request that cannot be served ends with its code at the first step."""
        try:
            self.lock.begin(request.marker_id, check_request(request, self._robot))
        except InputError as error:
            return Finished(Outcome(TargetCode.INVALID_GOAL, str(error)))
        self._skill, self._detector = FollowMarker(request, self.lock, self._servers, self._settings), None
        return self._skill

    def detector(self, calibration: Calibration) -> MarkerDetector:
        """The detector for the marker being followed."""
        assert self._skill is not None
        if self._detector is None or self._detector.calibration is not calibration:
            request = self._skill.request
            self._detector = MarkerDetector(
                request.dictionary, calibration, sizes={request.marker_id: request.marker_size}
            )
        return self._detector

    def move_arm(self, observation: Observation) -> dict[str, float]:
        """This cycle's joint targets (rad); empty if the arm is to be left alone."""
        if observation.stops:
            self.let_go()
        if self._skill is None:
            return {}
        self.lock.observe(observation)
        if self._skill.is_running:
            return self.lock.aim()
        if not (targets := self.lock.fold()):
            self._skill = None
        return targets

    def let_go(self) -> None:
        """Leave the arm where it is, and do not fold it."""
        self._skill = None


def check_request(request: FollowTarget, robot: Robot) -> str:
    """Raises InputError for a request that makes no sense. Gives the dictionary's name as markers carry it."""
    dictionary = load_dictionary(request.dictionary)
    if not 0 <= request.marker_id < dictionary.count:
        raise InputError("", "marker_id", f"{dictionary.name} has ids from 0 to {dictionary.count - 1}; give one")
    if not 0 < request.marker_size < math.inf:
        raise InputError("", "marker_size", "must be above 0; give the black square's side in metres")
    if request.drive and not robot.footprint.reach(0.0) < request.standoff < math.inf:
        raise InputError("", "standoff", f"counts from the base's centre; give over {robot.footprint.reach(0.0):.2f} m")
    if not 0 <= request.duration < math.inf:
        raise InputError("", "duration", "cannot be negative; give seconds, or 0 for no set time")
    return dictionary.name

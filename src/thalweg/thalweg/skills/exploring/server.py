"""The long-lived object that serves `Explore` and `SearchTarget`, in the simulator and in the node alike."""

import math
from collections.abc import Callable
from functools import partial

from thalweg.arrays import Floats
from thalweg.codes import ExploreCode
from thalweg.errors import InputError
from thalweg.mapping.grid import Grid
from thalweg.mapping.map_file import save_map
from thalweg.mapping.zones.zones import Zones
from thalweg.perception.calibration import Calibration
from thalweg.perception.markers.detector import MarkerDetector
from thalweg.planning.exploring.frontiers import next_visit
from thalweg.robot.robot_file import Robot
from thalweg.skills.exploring.explore import Exploration, Rule
from thalweg.skills.exploring.search import KeypointSearch
from thalweg.skills.exploring.zoned_map import ZonedMap
from thalweg.skills.following.server import check_request
from thalweg.skills.requests import Explore, FollowTarget, SaveMap, SearchTarget
from thalweg.skills.skill import Finished, Outcome, Servers, Skill

_MOST_KEYPOINTS = 10_000


class Exploring:
    """Assign each new map to `grid`. `rule` chooses among frontiers."""

    def __init__(self, robot: Robot, servers: Servers, grid: Grid | None = None) -> None:
        self._robot, self._servers = robot, servers
        self._skill: Exploration | KeypointSearch | None = None
        self._detector: MarkerDetector | None = None
        self._maps = ZonedMap(grid)
        self.rule: Rule = next_visit

    @property
    def grid(self) -> Grid | None:
        return self._maps.bare

    @grid.setter
    def grid(self, grid: Grid | None) -> None:
        self._maps.bare = grid

    def set_zones(self, zones: Zones) -> None:
        """What lies in a keep-out zone, or can be reached only through one, is not explored."""
        self._maps.set_zones(zones)

    @property
    def is_searching(self) -> bool:
        return isinstance(self._skill, KeypointSearch) and self._skill.is_running

    def start(self, request: Explore | SearchTarget) -> Skill:
        """Never raises: a request that cannot be served ends with its code at the first step."""
        try:
            if not 0 <= request.time_limit < math.inf:
                raise InputError("", "time_limit", "cannot be negative; give seconds, or 0 for none")
            if isinstance(request, Explore):
                self._skill = Exploration(request, self._robot, self._servers, self._maps, self.rule)
            else:
                check_search(request, self._robot)
                self._skill = KeypointSearch(request, self._robot, self._servers, self._maps)
        except InputError as error:
            return Finished(Outcome(ExploreCode.INVALID_GOAL, str(error)))
        self._detector = None
        return self._skill

    def detector(self, calibration: Calibration) -> MarkerDetector:
        """The detector for the marker being sought."""
        assert isinstance(self._skill, KeypointSearch)
        if self._detector is None or self._detector.calibration is not calibration:
            request = self._skill.request
            sizes = {request.marker_id: request.marker_size}
            self._detector = MarkerDetector(request.dictionary, calibration, sizes=sizes)
        return self._detector

    def sketch(self) -> dict[str, Floats]:
        """What the last skill had in mind, to be drawn: points (N, 2) by name. Those of `edges` go in pairs."""
        return self._skill.sketch() if self._skill else {}


def check_search(request: SearchTarget, robot: Robot) -> None:
    """Raises InputError for a request that makes no sense."""
    if robot.camera is None:
        raise InputError(robot.source, "camera", "is missing, and a search needs one; add it")
    check_request(FollowTarget(request.marker_id, request.marker_size, request.dictionary, request.standoff), robot)
    if request.standoff < (least := robot.footprint.outer_radius + 0.15):
        raise InputError("", "standoff", f"leaves no room to turn; give {least:.2f} m or more")
    if not 0 <= request.keypoints <= _MOST_KEYPOINTS:
        raise InputError("", "keypoints", f"give from 0 to {_MOST_KEYPOINTS}")
    if request.seed < 0:
        raise InputError("", "seed", "cannot be negative; give 0 or more")
    corners = request.x_min, request.y_min, request.x_max, request.y_max
    if any(corners) and not (0 < request.x_max - request.x_min < 1e4 and 0 < request.y_max - request.y_min < 1e4):
        raise InputError("", "x_max", "the area needs x_max and y_max above x_min and y_min; or leave all four 0")


def keep_map(request: SaveMap, grid: Grid | None, save: Callable[[str], None] | None = None) -> Finished:
    """Write a map to the file that a request names: by `save`, if its maker has more to keep than the grid."""
    if grid is None:
        return Finished(Outcome(ExploreCode.NO_DATA, "there is no map yet"))
    try:
        (save or partial(save_map, grid))(request.file)
    except InputError as error:
        return Finished(Outcome(ExploreCode.INVALID_GOAL, str(error)))
    return Finished(Outcome())

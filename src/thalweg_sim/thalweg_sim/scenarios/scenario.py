"""The scenario file: a robot, a world, a task, what varies by seed, and what counts as success."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from thalweg.errors import suggest
from thalweg.files.assets import bundled, find_named
from thalweg.files.text import FileName
from thalweg.files.yaml_file import read_versioned_yaml
from thalweg.parameters import parameters, parse, setting
from thalweg.skills.requests import FollowTarget, SearchTarget
from thalweg_sim.engine.battery import BatterySetup
from thalweg_sim.scenarios.metric_names import METRICS
from thalweg_sim.world.crowd import CrowdSetup
from thalweg_sim.world.furnishing import Rearrangement
from thalweg_sim.world.table_setting import TableSetting

VERSION = 1
Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]
Triple = tuple[Coordinate, Coordinate, Coordinate]
Place = Annotated[tuple[Coordinate, ...], Field(min_length=2, max_length=3)]
PoseSource = Annotated[
    Literal["lidar", "beacons", "odometry", "motion_capture"], BeforeValidator(lambda word: str(word).lower())
]
NO_SPREAD = (0.0, 0.0, 0.0)


@parameters
class Placement:
    pose: Triple = setting(NO_SPREAD, "m, m, rad", "x, y and yaw.")
    spread: Triple = setting(NO_SPREAD, "m, m, rad", "Most by which each is off, by seed.")
    distance: tuple[Coordinate, Coordinate] = setting((0.0, 0.0), "m", "Least and most by which it is ahead of that.")
    bearing: float = setting(0.0, "rad", "Most by which that direction is off the yaw, by seed.", ge=0, le=math.pi)
    anywhere: bool = setting(False, "", "Instead of all that, any pose on the main floor with room to turn, by seed.")


@parameters
class PropSetup:
    model: str = setting(..., "", "An SDF model: model://crate, model://person, or a path.")
    pose: Triple = setting(NO_SPREAD, "m, m, rad", "Where it stands.")
    spread: Triple = setting(NO_SPREAD, "m, m, rad", "Most by which that is off, by seed.")
    anywhere: bool = setting(False, "", "Instead, any place on the main floor with room round it, by seed.")
    route: tuple[Place, ...] = setting((), "m", "Points (x, y, perhaps z) to go between, from a place chosen by seed.")
    speed: float = setting(0.5, "m/s", "Speed on the route.", gt=0, le=10)
    sets_off: tuple[Coordinate, Coordinate] | None = setting(
        None, "s", "Earliest and latest time to go along the route, just once. `pose` and `spread` then shift it."
    )
    faces_robot: bool = setting(False, "", "On a route, keep its x axis turned to the robot.")
    target: bool = setting(False, "", "Its marker is the one that the target metrics are about.")

    def __post_init__(self) -> None:
        if len(set(map(len, self.route))) > 1:
            raise ValueError("some points of the route have a z and some have none; give it for all")
        if len(set(self.route)) == 1:
            raise ValueError("a route needs two different points; add one")


@parameters
class FollowSetup:
    marker_id: int = setting(..., "", "The marker to follow.", ge=0)
    marker_size: float = setting(FollowTarget.marker_size, "m", "The side of its black square.", gt=0)
    dictionary: str = setting(FollowTarget.dictionary, "", "Its dictionary, by OpenCV's name.")
    standoff: float = setting(FollowTarget.standoff, "m", "How far short of it the base's centre stops.", gt=0)
    drive: bool = setting(True, "", "False moves the arm alone.")
    duration: float = setting(0.0, "s", "Follow for this long; 0 ends on reaching a target at rest.", ge=0)


@parameters
class SearchSetup:
    marker_id: int = setting(..., "", "The marker to find.", ge=0)
    marker_size: float = setting(SearchTarget.marker_size, "m", "The side of its black square.", gt=0)
    dictionary: str = setting(SearchTarget.dictionary, "", "Its dictionary, by OpenCV's name.")
    standoff: float = setting(SearchTarget.standoff, "m", "How far short of it the base's centre stops.", gt=0)
    keypoints: int = setting(SearchTarget.keypoints, "", "How many are drawn, by seed.", ge=0)
    area: tuple[Coordinate, Coordinate, Coordinate, Coordinate] = setting(
        (0.0, 0.0, 0.0, 0.0), "m", "Least x and y, and most x and y, to search. All 0: as far as the floor goes."
    )


@parameters
class Threshold:
    min: float = setting(-math.inf, "", "Least that passes.")
    max: float = setting(math.inf, "", "Most that passes.")


@parameters
class ScenarioFile:
    description: str = setting("", "", "One line for `thalweg scenarios`.")
    robot: str = setting("locobot", "", "A bundled robot, or a robot file.")
    true_robot: dict[str, Any] = setting(
        {}, "", "Robot-file keys, and `faults`, that the simulator alone merges over the robot's file."
    )
    world: str = setting("flat", "", "A bundled world, an SDF world, or a map YAML to raise into walls.")
    rearrange: Rearrangement = setting(Rearrangement(), "", "Which of the world's models the seed moves.")
    map: str = setting(
        "world", "", "The robot's map: `world` (less the props), `live` (it makes one), `none` or a YAML."
    )
    pose_source: PoseSource = setting(
        "lidar", "", "What corrects odometry: lidar, beacons, odometry or motion_capture."
    )
    planner: str = setting("voronoi", "", "The planner.")
    controller: str = setting("tracker", "", "The controller.")
    start: Placement = setting(Placement(), "", "Where the robot starts.")
    start_error: Triple = setting(NO_SPREAD, "m, m, rad", "Most by which the start that it is told is off.")
    carried_at: float = setting(0.0, "s", "When the robot is carried to any other place, by seed; 0 for never.", ge=0)
    props: tuple[PropSetup, ...] = setting((), "", "Things added to the world, which no map shows.")
    crowd: CrowdSetup | None = setting(None, "", "People who replay recorded tracks, and do not see the robot.")
    objects: TableSetting | None = setting(None, "", "Loose objects on the models named table_..., chosen by seed.")
    docks: str = setting("", "", "A Nav2 dock database.")
    dock_error: Triple = setting(NO_SPREAD, "m, m, rad", "Most by which its poses are off, by seed.")
    zones: str = setting("", "", "A zone file, or a keep-out mask's YAML.")
    taught_at: Triple | None = setting(
        None, "m, m, rad", "The robot begins here, on a dock, and its tree is given the drawn `start` as {goal}."
    )
    battery: BatterySetup = setting(BatterySetup(), "", "The simulated battery.")
    goal: Place | None = setting(None, "m, m, rad", "The task: drive to x, y and, if given, yaw.")
    waypoints: tuple[Triple, ...] = setting((), "m, m, rad", "Or: stop at each of these poses in turn.")
    follow: FollowSetup | None = setting(None, "", "Or: follow a marker with the camera on the arm.")
    search: SearchSetup | None = setting(None, "", "Or: search for a marker, and drive up to it.")
    tree: str = setting("", "", "Or: run this behaviour tree. With a goal, the tree that drives to it.")
    finish_within: float = setting(0.0, "m", "End the run as soon as the robot is this near the goal.", ge=0)
    visits: tuple[tuple[float, float], ...] = setting((), "m", "Places that `visit_distance` is measured to.")
    time_limit: float = setting(300.0, "s", "Simulated time allowed.", gt=0, le=1e6)
    success: dict[str, Threshold] = setting({}, "", "Thresholds on metrics. A contact always fails.")

    def __post_init__(self) -> None:
        if self.waypoints and (self.goal or self.tree):
            raise ValueError("waypoints: cannot go with a goal or a tree; keep one task")
        if self.follow and (self.goal or self.waypoints or self.tree):
            raise ValueError("follow: cannot go with a goal, waypoints or a tree; keep one task")
        if self.search and (self.goal or self.waypoints or self.tree or self.follow):
            raise ValueError("search: cannot go with another task; keep one")
        if not (self.goal or self.waypoints or self.tree or self.follow or self.search):
            raise ValueError("there is no task; add a goal, waypoints, a tree, follow or search")
        if self.taught_at and (self.goal or not self.tree):
            raise ValueError("taught_at: needs a tree, such as teach_then_dock, and no goal")
        for name in self.success.keys() - METRICS.keys():
            raise ValueError(f"success.{name}: unknown metric; {suggest(name, METRICS)}")

    @property
    def makes_map(self) -> bool:
        return self.map.lower() == "live"


@dataclass(frozen=True)
class Scenario:
    """Paths in `setup` are relative to `source`."""

    name: str
    source: Path
    setup: ScenarioFile


def load_scenario(name: FileName) -> Scenario:
    """A bundled scenario by its name, or the user's own by its path."""
    path = find_named("scenario", name, "params/scenarios", ".yaml")
    return Scenario(path.stem, path, parse(ScenarioFile, read_versioned_yaml(path, "scenario", VERSION), path))


def bundled_scenarios() -> list[Scenario]:
    return [load_scenario(name) for name in bundled("params/scenarios", ".yaml")]

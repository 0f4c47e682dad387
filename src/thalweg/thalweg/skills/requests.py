"""The work that can be asked for. Names and fields follow Nav2's actions; poses are in the map frame."""

from dataclasses import dataclass

from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose


@dataclass(frozen=True)
class Request:
    """The base of all requests."""


@dataclass(frozen=True)
class ComputePathToPose(Request):
    """Gives `path`. Without a start, from where the robot is."""

    goal: Pose
    start: Pose | None = None
    planner_id: str = ""


@dataclass(frozen=True)
class ComputePathThroughPoses(Request):
    """Gives `path`."""

    goals: tuple[Pose, ...]
    start: Pose | None = None
    planner_id: str = ""


@dataclass(frozen=True)
class IsPathValid(Request):
    """Gives `is_valid` and `invalid_pose_indices`."""

    path: Path


@dataclass(frozen=True)
class SmoothPath(Request):
    """Gives `path` and `was_completed`."""

    path: Path
    smoother_id: str = ""
    max_smoothing_duration: float = 3.0
    check_for_collisions: bool = False


@dataclass(frozen=True)
class Region:
    """A square of this `side` (m) about `centre`, or else about the robot. If `inverted`, all but that square."""

    side: float
    centre: Pose | None = None
    inverted: bool = False


@dataclass(frozen=True)
class ClearCostmap(Request):
    """Forget the live obstacles of the controller (`local`) or of the planner, everywhere or in a `region`."""

    local: bool
    region: Region | None = None


@dataclass(frozen=True)
class CancelGoals(Request):
    """Cancel every running request of a kind, whoever made it."""

    kind: type[Request]


@dataclass(frozen=True)
class ReinitializeGlobalLocalization(Request):
    """Forget the pose, and search the whole map for it."""


@dataclass(frozen=True)
class FollowPath(Request):
    path: Path
    controller_id: str = ""


@dataclass(frozen=True)
class Spin(Request):
    target_yaw: float
    time_allowance: float = 10.0


@dataclass(frozen=True)
class BackUp(Request):
    distance: float
    speed: float
    time_allowance: float = 10.0


@dataclass(frozen=True)
class DriveOnHeading(Request):
    """Both `distance` (m) and `speed` (m/s) are negative to go backwards."""

    distance: float
    speed: float
    time_allowance: float = 10.0


@dataclass(frozen=True)
class AssistedTeleop(Request):
    """Leave the robot to its operator, under the guard, until the operator is done."""

    time_allowance: float = 10.0


@dataclass(frozen=True)
class Wait(Request):
    time: float


@dataclass(frozen=True)
class NavigateToPose(Request):
    pose: Pose
    behavior_tree: str = ""


@dataclass(frozen=True)
class NavigateThroughPoses(Request):
    poses: tuple[Pose, ...]
    behavior_tree: str = ""


@dataclass(frozen=True)
class FollowWaypoints(Request):
    """Gives `missed_waypoints`: the index, pose and code of each."""

    poses: tuple[Pose, ...]
    number_of_loops: int = 0
    goal_index: int = 0


@dataclass(frozen=True)
class DockRobot(Request):
    """The dock called `dock_id`, or the one at `dock_pose` if that is given. Gives `num_retries`."""

    dock_id: str = ""
    dock_pose: Pose | None = None
    dock_type: str = ""
    max_staging_time: float = 1000.0
    navigate_to_staging_pose: bool = True


@dataclass(frozen=True)
class UndockRobot(Request):
    dock_type: str = ""
    max_undocking_time: float = 30.0


@dataclass(frozen=True)
class TeachDock(Request):
    """The robot stands on a dock: back out, learn its marker, and store it as `dock_id`, in `file` if there is one.

    Empty texts, and a `marker_id` of -1, are found out or taken from the database. Gives `summary`, `dock_pose`,
    `found_id`, `found_dictionary`, `marker_size` and `charges`.
    """

    dock_id: str = "home"
    file: str = ""
    direction: str = ""
    dictionary: str = ""
    marker_id: int = -1
    dock_type: str = ""


@dataclass(frozen=True)
class Explore(Request):
    """Drive until no frontier of the map is left that can be reached. Gives `mapped_area` (m^2)."""

    time_limit: float = 0.0


@dataclass(frozen=True)
class SearchTarget(Request):
    """Find a marker and bring the base's centre to `standoff` (m) from it. Gives `target`.

    The keypoints are drawn by `seed` in the area between the minima and maxima, and nothing outside it is searched.
    With all four 0 they are drawn round the start, and the search goes as far as the floor does.
    """

    marker_id: int = 0
    marker_size: float = 0.2
    dictionary: str = "DICT_APRILTAG_36h11"
    standoff: float = 0.7
    keypoints: int = 100
    seed: int = 0
    x_min: float = 0.0
    y_min: float = 0.0
    x_max: float = 0.0
    y_max: float = 0.0
    time_limit: float = 0.0


@dataclass(frozen=True)
class LocalizeByBeacons(Request):
    """Move about until beacons have given the `pose`, unless it is known. No `time_limit` means 90 s."""

    forget: bool = False
    time_limit: float = 0.0


@dataclass(frozen=True)
class SaveMap(Request):
    """Write the present map as a YAML `file` and an image beside it."""

    file: str = ""


@dataclass(frozen=True)
class FollowTarget(Request):
    """Hold a marker in the arm's camera and, if `drive`, bring the base's centre to `standoff` (m) from it.

    It ends once there with the target at rest or, given a `duration` (s), after that long. With neither `drive`
    nor a duration it runs until cancelled.
    """

    marker_id: int = 0
    marker_size: float = 0.1
    dictionary: str = "DICT_APRILTAG_36h11"
    standoff: float = 0.4
    drive: bool = True
    duration: float = 0.0
    controller_id: str = "napvig"


@dataclass(frozen=True)
class SurveyTables(Request):
    """Visit the map's tables. Gives their centres as `tables`, and the `counts` of objects that can be grasped on them;
    the `source`, which has most; the nearest empty one as `target`, with its `target_height` (m); and evenly spaced
    `places` on that, one for each object."""


@dataclass(frozen=True)
class PickObject(Request):
    """Take the handiest object from the table that is under `table`. Gives its `size` and `num_retries`.

    It is held so that it can be stood on a table that is `place_height` (m) high; 0 means one like this.
    """

    table: Pose
    place_height: float = 0.0


@dataclass(frozen=True)
class PlaceObject(Request):
    """Stand the object in the gripper at `place`, on the table that is there."""

    place: Pose


@dataclass(frozen=True)
class FoldArm(Request):
    """Bring the arm back to its posture for driving, the way that it came."""


@dataclass(frozen=True)
class RunMission(Request):
    """Run a whole behaviour tree: a bundled one by name, or a file. It may itself navigate and dock."""

    behavior_tree: str

"""Nav2's result codes, which our skills use with or without ROS. 0 is success."""

from enum import IntEnum

THROUGH_POSES_OFFSET = 100  # compute_path_through_poses answers with PlanCode + 100


class FollowCode(IntEnum):
    UNKNOWN = 100
    INVALID_CONTROLLER = 101
    TF_ERROR = 102
    INVALID_PATH = 103
    PATIENCE_EXCEEDED = 104
    FAILED_TO_MAKE_PROGRESS = 105
    NO_VALID_CONTROL = 106
    CONTROLLER_TIMED_OUT = 107


class PlanCode(IntEnum):
    UNKNOWN = 200
    INVALID_PLANNER = 201
    TF_ERROR = 202
    START_OUTSIDE_MAP = 203
    GOAL_OUTSIDE_MAP = 204
    START_OCCUPIED = 205
    GOAL_OCCUPIED = 206
    TIMEOUT = 207
    NO_VALID_PATH = 208
    NO_VIAPOINTS_GIVEN = 209


class SmoothCode(IntEnum):
    UNKNOWN = 500
    INVALID_SMOOTHER = 501
    TIMEOUT = 502
    SMOOTHED_PATH_IN_COLLISION = 503
    FAILED_TO_SMOOTH_PATH = 504
    INVALID_PATH = 505


class WaypointCode(IntEnum):
    UNKNOWN = 600


class SpinCode(IntEnum):
    UNKNOWN = 700
    TIMEOUT = 701
    TF_ERROR = 702
    COLLISION_AHEAD = 703


class BackUpCode(IntEnum):
    UNKNOWN = 710
    TIMEOUT = 711
    TF_ERROR = 712
    INVALID_INPUT = 713
    COLLISION_AHEAD = 714


class DriveOnHeadingCode(IntEnum):
    UNKNOWN = 720
    TIMEOUT = 721
    TF_ERROR = 722
    COLLISION_AHEAD = 723
    INVALID_INPUT = 724


class TeleopCode(IntEnum):
    UNKNOWN = 730
    TIMEOUT = 731
    TF_ERROR = 732


class WaitCode(IntEnum):
    """Jazzy has no code for a failed wait; this is the one that later releases use."""

    UNKNOWN = 740


class DockCode(IntEnum):
    DOCK_NOT_IN_DB = 901
    DOCK_NOT_VALID = 902
    FAILED_TO_STAGE = 903
    FAILED_TO_DETECT_DOCK = 904
    FAILED_TO_CONTROL = 905
    FAILED_TO_CHARGE = 906
    UNKNOWN = 999


class TargetCode(IntEnum):
    """Of `follow_target`, which is ours; Nav2 uses none of these."""

    UNKNOWN = 9100
    INVALID_GOAL = 9101
    NO_DATA = 9102
    TARGET_LOST = 9103
    BLOCKED = 9104


class PickCode(IntEnum):
    """Of `survey_tables`, `pick_object`, `place_object` and `fold_arm`, which are ours."""

    UNKNOWN = 9500
    INVALID_GOAL = 9501
    NO_DATA = 9502
    NO_TABLE = 9503
    NO_OBJECT = 9504
    NO_ROOM = 9505
    UNREACHABLE = 9506
    GRASP_FAILED = 9507
    NOT_HOLDING = 9508
    ARM_BLOCKED = 9509


class ArmCode(IntEnum):
    """Of `ArmPlanner`, and of the `ik` node's `plan` service."""

    UNKNOWN = 9600
    INVALID_GOAL = 9601
    START_IN_COLLISION = 9602
    GOAL_IN_COLLISION = 9603
    UNREACHABLE = 9604
    NO_PATH = 9605


class ExploreCode(IntEnum):
    """Of `explore`, `search_target`, `localize_by_beacons` and `save_map`, which are ours."""

    UNKNOWN = 9200
    INVALID_GOAL = 9201
    NO_DATA = 9202
    TIMEOUT = 9203
    STUCK = 9204
    TARGET_NOT_FOUND = 9205
    TARGET_UNREACHABLE = 9206


class NavigateCode(IntEnum):
    """Jazzy has no codes of its own for navigation; these are the ones that later releases use."""

    UNKNOWN = 9000
    FAILED_TO_LOAD_BEHAVIOR_TREE = 9001

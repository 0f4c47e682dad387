"""Taking the base to a table, and about beside it."""

import math
from collections.abc import Iterable

import numpy as np

from thalweg.codes import PickCode
from thalweg.control.command import Command
from thalweg.errors import TaskError
from thalweg.geometry.pose import STOP, Pose, Twist, wrap_angle
from thalweg.geometry.prism import SQUARE, Prism
from thalweg.mapping.nearby import cells_near
from thalweg.perception.islands import Island, find_islands
from thalweg.perception.tabletop import Tabletop
from thalweg.skills.manipulation.arm_moves import fold, look
from thalweg.skills.manipulation.routine import Routine, Steps
from thalweg.skills.requests import NavigateToPose

TURNING_ROOM = 0.18  # m between a table and the turning circle, where the navigator takes over
_WALL_ROOM = 0.07  # m between the footprint and the map's cells
_EYE_AHEAD = 0.05  # m from the waist to the camera as it looks at a whole table
_THERE = 0.004  # m, and rad
_STALLED, _PROGRESS = 0.8, 0.02  # s in which the base must get so much nearer (m), or it is held back by the guard
_GAIN = 3.0  # 1/s
_BEARINGS = 24


def islands(routine: Routine) -> list[Island]:
    grid = routine.shop.get_map()
    return [] if grid is None else find_islands(grid, routine.settings.table_min, routine.settings.table_max)


def table_at(routine: Routine, place: Pose) -> Island:
    """The map's table under a place or, if the map shows none there, one of the middle size about it."""
    under = (island for island in islands(routine) if math.dist(island.centre, place[:2]) <= island.radius)
    return next(under, Island(np.array(place[:2]), (routine.settings.table_min + routine.settings.table_max) / 4))


def has_room(routine: Routine, pose: Pose, table: Island, *, to_turn: bool = False) -> bool:
    """Whether the map leaves room at a pose (map frame). The table's own cells are left to the depth camera."""
    grid, footprint = routine.shop.get_map(), routine.arm.robot.footprint
    if grid is None:
        return True
    cells = cells_near(grid, pose, footprint.outer_radius + _WALL_ROOM, edges_only=False)
    cells = cells[np.hypot(*(pose.apply(cells) - table.centre).T) > table.radius + grid.resolution]
    return not len(cells) or (not to_turn and footprint.distances(cells).min() >= _WALL_ROOM)


def viewpoints(routine: Routine, table: Island, bearing: float) -> list[Pose]:
    """Poses (map frame) that face a table from where there is room to turn, nearest to `bearing` from it first."""
    arm = routine.arm
    all_in_view = arm.waist[0] + _EYE_AHEAD + table.radius / math.sin(arm.camera.field_of_view / 2)
    distance = max(table.radius + arm.robot.footprint.outer_radius + TURNING_ROOM, float(all_in_view))
    x, y = table.centre.tolist()
    turns = sorted(np.linspace(-math.pi, math.pi, _BEARINGS, endpoint=False).tolist(), key=abs)
    poses = (Pose(x, y, bearing + turn) @ Pose(distance, 0.0, math.pi) for turn in turns)
    return [pose for pose in poses if has_room(routine, pose, table, to_turn=True)]


def side_of(table: Island, pose: Pose) -> float:
    """The bearing (rad) of a pose from a table."""
    return math.atan2(pose.y - table.centre[1], pose.x - table.centre[0])


def view_table(routine: Routine, table: Island, bearing: float) -> Steps[Tabletop | None]:
    """Drive to the side of a table that is nearest to `bearing`, and look. Gives it in the odom frame."""
    routine.phase = "driving"
    yield from fold(routine)
    failure = TaskError(PickCode.UNREACHABLE, f"there is no room to stand at the table at {where(table.centre)}")
    for pose in viewpoints(routine, table, bearing)[::4][:3]:
        here = routine.map_pose
        if here.distance_to(pose) < 0.1 and abs(wrap_angle(here.yaw - pose.yaw)) < 0.1:
            break
        if (outcome := (yield from routine.ask(NavigateToPose(pose)))).succeeded:
            break
        failure = TaskError(PickCode.UNREACHABLE, f"cannot drive to {where(table.centre)}: {outcome.reason}")
    else:
        raise failure
    routine.phase = "looking"
    yield from stand_still(routine)
    centre, height = routine.map_pose.inverse().apply(table.centre), routine.settings.table_height_max
    # The hand hides the foot of the image, and a load most of its lower half.
    near_side = centre * (1 - (1.0 if routine.shop.held else 0.6) * table.radius / np.linalg.norm(centre))
    unknown = Prism(centre + table.radius * SQUARE, math.inf)
    seen = yield from look(routine, np.array([*near_side, 0.6 * height]), centre, table.radius, [unknown])
    return seen.transformed(routine.pose) if seen and seen.table.top <= height else None


def where(point: Iterable[float]) -> str:
    x, y, *_ = point
    return f"({x:.2f}, {y:.2f})"


def can_creep(routine: Routine, goal: Pose, table: Prism, island: Island) -> bool:
    """Whether the straight way to `goal` misses the `table` (both in the odom frame) and what the map shows."""
    rim, footprint = table.rim(0.03), routine.arm.robot.footprint
    for pose in (routine.pose.blended(goal, share) for share in np.linspace(0.1, 1, 10).tolist()):
        if footprint.distances(pose.inverse().apply(rim)).min() < 0.75 * routine.settings.gap:
            return False
        if table.beside(np.array([pose[:2]]))[0] < 0 or not has_room(routine, routine.map_from_odom @ pose, island):
            return False
    return True


def creep(routine: Routine, goal: Pose) -> Steps[None]:
    """Straight to a pose in the odom frame, or as far as the guard allows."""
    limits, top_speed = routine.arm.robot.limits, routine.settings.creep_speed
    nearest, stalled, twist = math.inf, 0.0, STOP
    while stalled < _STALLED:
        error = routine.pose.inverse() @ goal
        distance = max(math.hypot(error.x, error.y), abs(error.yaw))
        if distance < _THERE:
            break
        is_nearer = distance < nearest - min(_PROGRESS, distance / 4)
        nearest, stalled = (distance, 0.0) if is_nearer else (nearest, stalled + routine.period)
        twist = limits.approach(twist, limits.clamp(Twist(*error).scaled(_GAIN), top_speed), routine.period)
        yield Command(twist)
    yield from stand_still(routine)


def stand_still(routine: Routine) -> Steps[None]:
    waited = 0.0
    while waited < _STALLED:
        yield Command(STOP)
        waited += routine.period
        odometry = routine.observation.odometry
        if odometry and max(odometry.velocity.speed, abs(odometry.velocity.wz)) < 0.003:
            return


def back_off(routine: Routine, table: Prism) -> Steps[None]:
    """Straight away from a table (odom frame), until there is room to turn."""
    pose, centre = routine.pose, table.centre
    short = routine.arm.robot.footprint.outer_radius + TURNING_ROOM - table.beside(np.array([pose[:2]]))[0]
    if short > 0.1:
        x, y = (pose[:2] + short * (pose[:2] - centre) / math.dist(pose[:2], centre)).tolist()
        yield from creep(routine, Pose(x, y, pose.yaw))

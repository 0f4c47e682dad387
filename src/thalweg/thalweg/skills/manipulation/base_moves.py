"""Taking the base to a table, and away from it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import cv2
import numpy as np

from thalweg.arm.picking.scenery import upright
from thalweg.codes import PickCode
from thalweg.errors import TaskError
from thalweg.geometry.path import Path
from thalweg.geometry.pose import Pose, wrap_angle
from thalweg.geometry.prism import Prism
from thalweg.mapping.grid import OCCUPIED, Grid
from thalweg.mapping.nearby import cells_near
from thalweg.perception.tabletop.segmentation import Tabletop
from thalweg.perception.tabletop.table_candidates import TableCandidate, find_islands, find_legs
from thalweg.planning.voronoi import VoronoiPlanner
from thalweg.skills.manipulation.arm_moves import NEARLY, ArmPath, arrive, fold, look, set_off, way_to_fold, way_to_look
from thalweg.skills.manipulation.base import ManipulationSkill, Steps
from thalweg.skills.manipulation.creeping import creep, routes, stand_still, swept, turn_drive_turn
from thalweg.skills.requests import FollowPath, NavigateToPose
from thalweg.skills.skill import Outcome

TURNING_ROOM = 0.18  # m between a table and the turning circle, where the navigator takes over
_WALL_ROOM = 0.07  # m between the footprint and the map's cells
_EYE_AHEAD = 0.05  # m from the waist to the camera as it looks at a whole table
_NEAR_ENOUGH, _FACING_ENOUGH = 0.15, 0.35  # m and rad from a viewpoint; the waist makes up the rest
_SAME_SIDE = 0.3  # rad round a table that is not worth the drive
_COASTING = 0.2  # s for which the base goes on, as it stops there and the arm sets off
_HIDDEN = 0.08  # m of a remembered table that a view lacks, which is more than the pose may be off
_LOWER = 0.12  # m below the highest table, where the camera looks for one
_KEEP_OUT = 0.05  # m about a table on legs, for the errors of the pose and of the path's following
_BEARINGS = 24


def islands(routine: ManipulationSkill) -> list[TableCandidate]:
    grid, sizes = routine.context.get_map(), (routine.settings.table_min, routine.settings.table_max)
    return [] if grid is None else find_islands(grid, *sizes) + find_legs(grid, *sizes)


def table_at(routine: ManipulationSkill, place: Pose) -> TableCandidate:
    """The map's table under a place or, if the map shows none there, one of the middle size about it."""
    under = (island for island in islands(routine) if math.dist(island.centre, place[:2]) <= island.radius)
    return next(
        under, TableCandidate(np.array(place[:2]), (routine.settings.table_min + routine.settings.table_max) / 4)
    )


def has_room(
    routine: ManipulationSkill, pose: Pose, table: TableCandidate, *, to_turn: bool = False, more: float = 0.0
) -> bool:
    """Whether the map leaves room at a pose (map frame), and `more` (m). The table is left to the depth camera."""
    grid, footprint = routine.context.get_map(), routine.arm.robot.footprint
    if grid is None:
        return True
    cells = cells_near(grid, pose, footprint.outer_radius + _WALL_ROOM + more, edges_only=False)
    cells = cells[np.hypot(*(pose.apply(cells) - table.centre).T) > table.radius + grid.resolution]
    return not len(cells) or (not to_turn and footprint.distances(cells).min() >= _WALL_ROOM + more)


def is_off_other_tables(routine: ManipulationSkill, pose: Pose, table: TableCandidate) -> bool:
    """Whether a pose (map frame) is clear of the tops that the map does not show."""
    others = (top for top in routine.tops if top.beside(table.centre[None])[0] > 0)
    room = routine.arm.robot.footprint.outer_radius + _WALL_ROOM
    return all(top.beside(np.array([pose[:2]]))[0] > room for top in others)


def viewpoints(routine: ManipulationSkill, table: TableCandidate, bearing: float) -> list[Pose]:
    """Poses (map frame) that face a table from where there is room to turn, nearest to `bearing` from it first."""
    arm = routine.arm
    all_in_view = arm.waist[0] + _EYE_AHEAD + table.radius / math.sin(arm.camera.field_of_view / 2)
    distance = max(table.radius + arm.robot.footprint.outer_radius + TURNING_ROOM, float(all_in_view))
    x, y = table.centre.tolist()
    turns = sorted(np.linspace(-math.pi, math.pi, _BEARINGS, endpoint=False).tolist(), key=abs)
    poses = (Pose(x, y, bearing + turn) @ Pose(distance, 0.0, math.pi) for turn in turns)
    return [
        one for one in poses if has_room(routine, one, table, to_turn=True) and is_off_other_tables(routine, one, table)
    ]


def side_of(table: TableCandidate, pose: Pose) -> float:
    """The bearing (rad) of a pose from a table."""
    return math.atan2(pose.y - table.centre[1], pose.x - table.centre[0])


def view_table(routine: ManipulationSkill, table: TableCandidate, bearing: float) -> Steps[Tabletop | None]:
    """Drive to the side of a table that is nearest to `bearing`, and look. Gives it in the odom frame."""
    context, routine.phase = routine.context, "driving"
    yield from fold(routine)
    context.scene, routine.tops = None, _tops_on_legs(routine)
    if abs(wrap_angle(bearing - side_of(table, routine.map_pose))) < _SAME_SIDE:
        bearing = side_of(table, routine.map_pose)
    failure = TaskError(PickCode.UNREACHABLE, f"there is no room to stand at the table at {where(table.centre)}")
    for pose in viewpoints(routine, table, bearing)[::4][:3]:
        if (outcome := (yield from _drive(routine, pose))).succeeded:
            break
        failure = TaskError(PickCode.UNREACHABLE, f"cannot drive to {where(table.centre)}: {outcome.reason}")
    else:
        raise failure
    routine.phase, highest = "looking", routine.settings.table_height_max
    odometry = routine.observation.odometry
    at_rest = routine.map_pose @ Pose(*odometry.velocity.scaled(_COASTING)) if odometry else routine.map_pose
    centre = at_rest.inverse().apply(table.centre)
    # The hand hides the foot of the image, and a load most of its lower half.
    near_side = centre * (1 - (1.0 if context.held else 0.6) * table.radius / np.linalg.norm(centre))
    unknown = upright(Pose(*centre.tolist()), (2 * table.radius,) * 2, 3.0, is_round=True, name="table")
    if (way := way_to_look(routine, np.array([*near_side, highest - _LOWER]), [unknown])) is None:
        return None
    set_off(routine, way)
    yield from stand_still(routine)
    seen = yield from look(routine, routine.map_pose.inverse().apply(table.centre), table.radius)
    if seen is None or seen.table.top > highest:
        return None
    for known in (one.table.transformed(routine.map_pose.inverse()) for one in context.tables):
        is_same = known.beside(seen.table.centre[None])[0] < 0
        if is_same and seen.table.beside(known.outline).max() > _HIDDEN:  # the load hides part of it
            seen = replace(seen, table=Prism.around(np.vstack([known.outline, seen.table.outline]), seen.table.top))
    context.remember(seen.transformed(routine.map_pose))
    context.scene = seen.transformed(routine.pose)
    return context.scene


def _drive(routine: ManipulationSkill, goal: Pose) -> Steps[Outcome]:
    """By the navigator. It would drive under a table on legs, so among those the path is planned here."""

    def is_there() -> bool:
        here = routine.map_pose
        return here.distance_to(goal) < _NEAR_ENOUGH and abs(wrap_angle(here.yaw - goal.yaw)) < _FACING_ENOUGH

    if is_there():
        return Outcome()
    if not routine.tops or (grid := routine.context.get_map()) is None:
        return (yield from routine.ask(NavigateToPose(goal), is_there))
    try:
        planner = VoronoiPlanner(_with_tops(grid, routine.tops), routine.arm.robot.footprint.outer_radius)
        path = planner.plan(routine.map_pose[:2], goal[:2])
    except TaskError as error:
        return Outcome(error.code, error.reason)
    return (yield from routine.ask(FollowPath(Path.through(path.points, goal.yaw)), is_there))


def _tops_on_legs(routine: ManipulationSkill) -> list[Prism]:
    """In the map frame: as they were seen, and as their legs suggest. Solid tables are left out."""
    if (grid := routine.context.get_map()) is None:
        return []
    tops, sizes = [], (routine.settings.table_min, routine.settings.table_max)
    solid, seen = find_islands(grid, *sizes), [known.table for known in routine.context.tables]
    for island in find_legs(grid, *sizes):
        if island.outline is not None:
            tops.append(Prism(island.outline, 0.0))
    return tops + [top for top in seen if all(top.beside(island.centre[None])[0] > 0 for island in solid)]


def _with_tops(grid: Grid, tops: Iterable[Prism]) -> Grid:
    cells = grid.cells.copy()
    for top in tops:
        corners = np.round(grid.to_cell_units(top.outline)).astype(np.int32)
        cv2.fillConvexPoly(cells.view(np.uint8), corners, OCCUPIED)
        cv2.polylines(
            cells.view(np.uint8), [corners], True, OCCUPIED, max(1, round(2 * _KEEP_OUT / grid.resolution) - 1)
        )
    return replace(grid, cells=cells)


def where(point: Iterable[float]) -> str:
    x, y, *_ = point
    return f"({x:.2f}, {y:.2f})"


def is_passable(routine: ManipulationSkill, route: Sequence[Pose], island: TableCandidate) -> bool:
    """Whether the base misses the scene's table, and what the map shows, all along a route in the odom frame."""
    scene, footprint = routine.context.scene, routine.arm.robot.footprint
    assert scene is not None
    rim = scene.table.rim(0.02)
    now = footprint.distances(routine.pose.inverse().apply(rim)).min()
    for pose in swept(routine, route):
        in_map = routine.map_from_odom @ pose
        if footprint.distances(pose.inverse().apply(rim)).min() < min(0.75 * routine.settings.gap, now - 0.002):
            return False
        if scene.table.beside(np.array([pose[:2]]))[0] < 0 or not has_room(routine, in_map, island):
            return False
        if not is_off_other_tables(routine, in_map, island):
            return False
    return True


def route_to(routine: ManipulationSkill, goal: Pose, island: TableCandidate) -> list[Pose] | None:
    """A short way beside the table, if there is one."""
    found = routes(routine.arm.robot.limits, routine.pose, goal)
    return next((route for route in found if is_passable(routine, route, island)), None)


def may_move_together(routine: ManipulationSkill, route: Sequence[Pose], way: ArmPath, island: TableCandidate) -> bool:
    """Whether the arm, anywhere on its way, misses the scene and the map with the base anywhere on its route."""
    context, poses = routine.context, [routine.pose, *swept(routine, route)]
    out = max(0.0, *(routine.arm.overhang(joints, context.planner) for joints in way.path))
    for pose in poses:
        grown = [obstacle.with_margin(routine.settings.margin + 0.015) for obstacle in context.obstacles(pose)]
        if not has_room(routine, routine.map_from_odom @ pose, island, more=out) or context.planner.contact(
            way.path, grown
        ):
            return False
    return True


def withdraw(routine: ManipulationSkill, island: TableCandidate) -> Steps[None]:
    """Fold the arm, and back away from the scene's table until there is room to turn."""
    context, way = routine.context, (yield from way_to_fold(routine))
    route = _route_away(routine, island)
    if way:
        set_off(routine, way)
        if not route or not may_move_together(routine, route, way, island):
            yield from arrive(routine, NEARLY)
    yield from creep(routine, route, within=0.04)
    if way:
        yield from arrive(routine, NEARLY)
    context.is_out = False


def _route_away(routine: ManipulationSkill, island: TableCandidate) -> list[Pose]:
    scene, pose, limits = routine.context.scene, routine.pose, routine.arm.robot.limits
    if scene is None:
        return []
    wanted = routine.arm.robot.footprint.outer_radius + TURNING_ROOM
    if (short := wanted - scene.table.beside(np.array([pose[:2]]))[0]) < 0.06:
        return []
    rim = scene.table.rim(0.01)
    away = pose[:2] - rim[np.linalg.norm(rim - pose[:2], axis=1).argmin()]
    away /= np.linalg.norm(away)
    goal = Pose(pose.x + short * away[0], pose.y + short * away[1], pose.yaw)
    if limits.side_speed:
        return [goal]
    backwards = -float(away @ (math.cos(pose.yaw), math.sin(pose.yaw)))
    choices = [[pose @ Pose(-short / backwards)]] if limits.reverse_speed and backwards > 0.4 else []
    choices.append(turn_drive_turn(limits, pose, goal)[:2])
    return next((route for route in choices if is_passable(routine, route, island)), [])

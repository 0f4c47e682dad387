"""Moving the arm and the fingers, and looking."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from thalweg.arm.picking.manipulator import ROOM
from thalweg.arm.picking.postures import views
from thalweg.arm.planning.obstacles import Solid
from thalweg.arrays import Floats
from thalweg.codes import PickCode
from thalweg.errors import TaskError
from thalweg.perception.tabletop.segmentation import Tabletop, point_cloud, read_tabletop, with_unseen_tops
from thalweg.sensing.depth import DepthImage
from thalweg.skills.manipulation.base import ManipulationSkill, Steps
from thalweg.skills.manipulation.context import ArmMotion

ARRIVED, NEARLY = 0.004, 0.03  # rad
_SETTLING = 1.5  # s
_LINE_SPEED = 0.6  # share of the arm's speed and acceleration, among the objects
_STILL = 0.2  # s for which the fingers must not have moved
_OPEN = 0.9  # share of the widest opening
_FINGER_NOISE = 0.0005  # m
_CAMERA_PATIENCE = 5.0  # s
_IN_HAND = 0.1  # m from the gripper, within which points are its own or its load's
_VIEWS_TRIED = 6
_BEYOND = (0.0, 0.05, 0.1, 0.2)  # m past a target that is too near to aim at
_ROUND_THE_TABLE = 0.15  # m by which the map and the pose may be off


class ArmPath(NamedTuple):
    """Rows of joints, and the obstacles that they keep clear of."""

    path: Floats
    obstacles: Sequence[Solid]


def commanded(routine: ManipulationSkill) -> Floats:
    """Where the arm was last sent, if it is there; else where it is."""
    motion, joints = routine.context.motion, routine.joints
    if motion and not motion.is_cut_short and np.abs(motion.trajectory.positions[-1] - joints).max() < 2 * NEARLY:
        return np.asarray(motion.trajectory.positions[-1])
    return joints


def way_to(routine: ManipulationSkill, end: Floats, obstacles: Sequence[Solid]) -> ArmPath:
    """Raises TaskError if there is none."""
    return ArmPath(*routine.arm.way(commanded(routine), end, obstacles, routine.context.planner))


def set_off(routine: ManipulationSkill, way: ArmPath, share: float = 1.0) -> None:
    """Start the arm, at that share of its speed. It goes on while the routine does other things."""
    context, settings = routine.context, routine.settings
    speeds = np.minimum(context.planner.speeds, math.pi) * settings.arm_speed * share
    trajectory = context.planner.time(
        way.path, way.obstacles, speed=speeds, acceleration=settings.arm_acceleration * share
    )
    context.motion, context.is_out = ArmMotion(trajectory), True


def arrive(routine: ManipulationSkill, within: float = ARRIVED) -> Steps[None]:
    """Wait until the arm is so near (rad) the end of its motion."""
    motion = routine.context.motion
    assert motion is not None
    while motion.elapsed < motion.trajectory.duration + _SETTLING:
        error = np.abs(motion.trajectory.positions[-1] - routine.joints)
        if motion.elapsed >= motion.trajectory.duration and error.max() < within:
            return
        yield None
    if (error := np.abs(motion.trajectory.positions[-1] - routine.joints)).max() > NEARLY:
        raise routine.blocked(int(error.argmax()))


def follow(routine: ManipulationSkill, way: ArmPath, within: float = ARRIVED) -> Steps[None]:
    set_off(routine, way)
    yield from arrive(routine, within)


def advance(routine: ManipulationSkill, line: Floats) -> Steps[None]:
    """In among the objects, along a line that has been checked."""
    routine.context.retreat = line
    set_off(routine, ArmPath(line, ()), _LINE_SPEED)
    yield from arrive(routine)


def retract(routine: ManipulationSkill) -> Steps[None]:
    """Back along that line, from wherever on it the hand is."""
    context, here = routine.context, commanded(routine)
    if (line := context.retreat) is not None:
        gaps = np.linalg.norm(line - here, axis=1)
        if gaps.min() < np.linalg.norm(np.diff(line, axis=0), axis=1).max():  # or someone has moved it since
            is_behind = np.linalg.norm(line - line[0], axis=1) <= np.linalg.norm(here - line[0]) + NEARLY
            set_off(routine, ArmPath(np.vstack([here, line[is_behind][::-1]]), ()), _LINE_SPEED)
            yield from arrive(routine, NEARLY)
    context.retreat = None


def work_fingers(routine: ManipulationSkill, *, shut: bool) -> Steps[float]:
    """Shut them until they stop, or open them. Gives the opening (m)."""
    jaws, opening = routine.arm.jaws, routine.opening
    slowest = 0.1 if jaws.joint.kind == "prismatic" else 1.0  # m/s or rad/s
    patience = (jaws.open - jaws.shut) / min(jaws.joint.velocity, slowest) + _SETTLING
    elapsed, moved_at, routine.context.finger = 0.0, math.inf, jaws.shut if shut else jaws.open
    # Fingers that let go twitch, and then rest until their controller's setpoint has come back through the object.
    while elapsed < patience and (elapsed - moved_at < _STILL if shut else routine.opening < _OPEN * jaws.widest):
        yield None
        elapsed += routine.period
        if abs(routine.opening - opening) > _FINGER_NOISE:
            moved_at, opening = elapsed, routine.opening
    if not shut and routine.opening < _OPEN * jaws.widest:
        raise TaskError(PickCode.ARM_BLOCKED, f"{jaws.joint.name} does not open; is the gripper blocked or off?")
    return routine.opening


def way_to_fold(routine: ManipulationSkill) -> Steps[ArmPath | None]:
    """Open an empty hand, take it out from among the objects, and plan the rest. None if the arm is folded."""
    context = routine.context
    if not context.held and routine.opening < _OPEN * routine.arm.jaws.widest:
        yield from work_fingers(routine, shut=False)
    yield from retract(routine)
    if np.abs(routine.joints - context.folded).max() <= NEARLY:
        context.is_out = False
        return None
    try:
        return way_to(routine, context.folded, context.obstacles(routine.pose))
    except TaskError as error:
        raise TaskError(PickCode.ARM_BLOCKED, f"the arm cannot be folded: {error}") from None


def fold(routine: ManipulationSkill) -> Steps[None]:
    """To the posture for driving."""
    if way := (yield from way_to_fold(routine)):
        yield from follow(routine, way, NEARLY)
        routine.context.is_out = False


def way_to_look(
    routine: ManipulationSkill, target: Floats, obstacles: Sequence[Solid], now: Sequence[Solid] = ()
) -> ArmPath | None:
    """To where the camera is aimed at `target` (x, y, z), in the base frame. If the base has yet to get there, `now`
    holds the obstacles as they lie meanwhile."""
    arm, grown = routine.arm, [obstacle.with_margin(ROOM) for obstacle in obstacles]
    outwards = np.array([*(target[:2] - arm.waist), 0.0]) / math.dist(target[:2], arm.waist)
    for joints in chain.from_iterable(islice(views(arm, target + far * outwards), _VIEWS_TRIED) for far in _BEYOND):
        if routine.context.planner.contact(joints, grown) is None:
            with suppress(TaskError):
                return way_to(routine, joints, now or obstacles)
    return None


def look(routine: ManipulationSkill, centre: Floats, radius: float) -> Steps[Tabletop | None]:
    """Once the arm has arrived, read the table within `radius` (m) of `centre`. All is in the base frame."""
    arm, context = routine.arm, routine.context
    routine.wants_depth = True
    yield from arrive(routine)
    since, waited = routine.observation.time, 0.0
    images: list[DepthImage] = []
    while len(images) < routine.settings.images:
        yield None
        image, waited = routine.observation.depth, waited + routine.period
        if image is not None and image.stamp > since:
            images = [*(earlier for earlier in images if earlier.depths.shape == image.depths.shape), image]
            since, waited = image.stamp, 0.0
        elif waited > _CAMERA_PATIENCE:
            raise TaskError(PickCode.NO_DATA, f"there has been no fresh depth image for {_CAMERA_PATIENCE:g} s")
    routine.wants_depth = False
    camera, hand = arm.base_from_camera(routine.joints), arm.chain.forward(routine.joints)[:3, 3]
    points = point_cloud(images, camera)
    points = points[np.linalg.norm(points - hand, axis=1) > (_IN_HAND if context.held else _IN_HAND / 2)]
    points = arm.without_itself(points, routine.joints, context.planner)
    seen = read_tabletop(points, camera[:3, 3], centre, radius + _ROUND_THE_TABLE)
    seen = seen and with_unseen_tops(seen, images[0], camera)
    context.seen = seen and seen.transformed(routine.map_pose)
    return seen

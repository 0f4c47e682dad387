"""Moving the arm and the fingers, and looking."""

import math
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from thalweg.arm.picking.postures import views, way
from thalweg.arrays import Floats
from thalweg.codes import PickCode
from thalweg.errors import TaskError
from thalweg.geometry.prism import Prism
from thalweg.perception.tabletop import Tabletop, point_cloud, read_tabletop
from thalweg.sensing.depth import DepthImage
from thalweg.skills.manipulation.routine import Routine, Steps

_ASTRAY = 0.35  # rad behind its target, at which a joint is taken to be blocked
_ARRIVED, _NEARLY = 0.004, 0.03  # rad
_SETTLING = 1.5  # s
_STILL = 0.2  # s for which the fingers must not have moved
_OPEN = 0.9  # share of the widest opening
_FINGER_NOISE = 0.0005  # m
_CAMERA_PATIENCE = 5.0  # s
_IN_HAND = 0.1  # m from the gripper, within which points are its own or its load's
_VIEWS_TRIED = 6
_BEYOND = (0.0, 0.05, 0.1, 0.2)  # m past a target that is too near to aim at
_ROUND_THE_TABLE = 0.15  # m by which the map and the pose may be off


def follow(routine: Routine, path: Sequence[Floats], least_time: float = 0.3) -> Steps[None]:
    """Along straight lines between the joints in `path`, starting and ending softly, and wait for the arm."""
    speeds = np.minimum([joint.velocity for joint in routine.arm.joints], math.pi) * routine.settings.arm_speed
    rows = np.array(path)
    along = np.concatenate([[0.0], np.cumsum((np.abs(np.diff(rows, axis=0)) / speeds).max(axis=1) + 1e-9)])
    duration, elapsed, passed = max(1.5 * along[-1], least_time), 0.0, 0
    trail = routine.shop.trail
    while elapsed < duration + _SETTLING:
        elapsed += routine.period
        share = min(elapsed / duration, 1.0)
        progress = along[-1] * share**2 * (3 - 2 * share)
        while passed < len(rows) and along[passed] <= progress:
            _note(trail, rows[passed])
            passed += 1
        target = np.array([np.interp(progress, along, column) for column in rows.T])
        error = np.abs(target - routine.joints)
        if error.max() > (_ASTRAY if elapsed < duration + _SETTLING else _NEARLY):
            _send(routine, routine.joints)
            name = routine.arm.joints[int(error.argmax())].name
            raise TaskError(PickCode.ARM_BLOCKED, f"{name} does not follow its targets; is the arm blocked or off?")
        _send(routine, target)
        yield None
        if share == 1.0 and error.max() < _ARRIVED:
            return


def _note(trail: list[Floats], joints: Floats) -> None:
    """Coming back to joints that were passed before takes the way since then off the trail."""
    again = next((index for index, earlier in enumerate(trail) if np.abs(earlier - joints).max() < 1e-9), len(trail))
    trail[again:] = [joints]


def _send(routine: Routine, joints: Floats, *, shut: bool = False) -> None:
    finger = routine.arm.finger
    routine.shop.targets = dict(zip(routine.arm.chain.joint_names, joints.tolist(), strict=True))
    routine.shop.targets[finger.name] = finger.lower if shut or routine.shop.held else finger.upper


def commanded(routine: Routine) -> Floats:
    """The joints that the arm was last sent to."""
    return routine.shop.trail[-1] if routine.shop.trail else routine.shop.folded


def work_fingers(routine: Routine, joints: Floats, *, shut: bool) -> Steps[float]:
    """Shut or open them until they stop, with the arm at `joints`. Gives the opening (m)."""
    arm, opening = routine.arm, routine.opening
    patience = arm.opening / 2 / min(arm.finger.velocity, 0.1) + _SETTLING
    elapsed, moved_at = 0.0, math.inf
    while elapsed - moved_at < _STILL and elapsed < patience and (shut or opening < arm.opening - 4 * _FINGER_NOISE):
        _send(routine, joints, shut=shut)
        yield None
        elapsed += routine.period
        if abs(routine.opening - opening) > _FINGER_NOISE:
            moved_at, opening = elapsed, routine.opening
    if not shut and opening < _OPEN * arm.opening:
        raise TaskError(PickCode.ARM_BLOCKED, f"{arm.finger.name} does not open; is the gripper blocked or off?")
    return routine.opening


def fold(routine: Routine, obstacles: Sequence[Prism] | None = None) -> Steps[None]:
    """To the posture for driving: past the `obstacles` (base frame) if they are known, else back the way it came."""
    shop, here = routine.shop, routine.joints
    if not shop.held and routine.opening < _OPEN * routine.arm.opening:
        yield from work_fingers(routine, here, shut=False)
    if np.abs(here - shop.folded).max() > _NEARLY:
        path = None if obstacles is None else way(routine.arm, here, shop.folded, obstacles, shop.load)
        back = [here, *shop.trail[::-1]]
        yield from follow(
            routine, path or back + (way(routine.arm, back[-1], shop.folded, (), shop.load) or [shop.folded])
        )
    shop.trail.clear()


def look(
    routine: Routine, target: Floats, centre: Floats, radius: float, obstacles: Sequence[Prism]
) -> Steps[Tabletop | None]:
    """Aim at `target` (x, y, z), and read the table within `radius` (m) of `centre`. All is in the base frame."""
    arm, shop = routine.arm, routine.shop
    outwards = np.array([*(target[:2] - arm.waist), 0.0]) / math.dist(target[:2], arm.waist)
    aims = (islice(views(arm, target + beyond * outwards), _VIEWS_TRIED) for beyond in _BEYOND)
    for joints in chain.from_iterable(aims):
        if path := way(arm, commanded(routine), joints, obstacles, shop.load):
            break
    else:
        return None
    yield from follow(routine, path)
    routine.wants_depth = True
    since, waited = routine.observation.time + 0.1, 0.0
    images: list[DepthImage] = []
    while len(images) < routine.settings.images:
        _send(routine, joints)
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
    points = points[np.linalg.norm(points - hand, axis=1) > (_IN_HAND if shop.held else _IN_HAND / 2)]
    seen = read_tabletop(points, camera[:3, 3], centre, radius + _ROUND_THE_TABLE)
    shop.seen = seen and seen.transformed(routine.map_pose)
    return seen

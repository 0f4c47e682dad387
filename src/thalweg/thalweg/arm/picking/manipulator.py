"""An arm with a parallel gripper: where it can put its hand, and what it would hit."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from thalweg.arm.chain import Chain
from thalweg.arm.shapes import link_boxes, surface_points
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.geometry.prism import Prism
from thalweg.geometry.transforms import invert
from thalweg.robot.robot_file import Robot

SPACING = 0.015  # m between the points that stand for a shape
NO_LOAD: Floats = np.empty((0, 3))
_OWN_MARGIN = 0.01  # m from the robot's other parts
_CHECKED_EVERY = 0.04  # rad


def moved(transform: Floats, points: Floats) -> Floats:
    return np.asarray(points @ transform[:3, :3].T + transform[:3, 3])


class Manipulator:
    """Everything is in the base frame. A `load` is points (N, 3) in the gripper's frame.

    `waist` is where the first joint's axis stands, `length` that of the links beyond it (m), `rest` the joints while
    driving, and `opening` the widest grasp (m).
    """

    def __init__(self, robot: Robot) -> None:
        gripper, camera, body = robot.gripper, robot.depth_camera, robot.body
        if gripper is None or camera is None:
            raise InputError(robot.source, "depth_camera" if gripper else "gripper", "picking needs one; add it")
        self.robot, self.camera = robot, camera
        self.chain = Chain(body, robot.base_frame, gripper.frame)
        self.joints = [body.joints[name] for name in self.chain.joint_names]
        self.finger = body.joints[gripper.joint]
        self.opening = 2 * (self.finger.upper - self.finger.lower)
        self.rest: Floats = np.array([robot.posture.get(joint.name, 0.0) for joint in self.joints])
        waist = body.transform(robot.base_frame, self.joints[0].child)
        self.waist: Floats = waist[:2, 3]
        self.waist_height = float(waist[2, 3])
        beyond = body.joints_to(gripper.frame)[len(body.joints_to(self.joints[0].child)) :]
        self.length = sum(math.hypot(*joint.origin[:3, 3]) for joint in beyond)
        if len(self.joints) < 5 or abs(waist[2, :3] @ self.joints[0].axis) < 0.999:
            raise InputError(robot.source, "gripper.frame", "picking needs an upright waist and four more joints")
        depths = {link: sum(joint in self.joints for joint in body.joints_to(link)) for link in body.links}
        if depths[camera.frame] < 4:
            raise InputError(robot.source, "depth_camera.frame", "must ride on the wrist, so that the arm can aim it")
        self.tool_from_camera = body.transform(gripper.frame, camera.frame, robot.posture)

        frames = [robot.base_frame, *(joint.child for joint in self.joints)]
        self._origins = [body.transform(a, joint.parent) for a, joint in zip(frames, self.joints, strict=False)]
        open_wide = {self.finger.name: self.finger.upper}
        boxes: list[list[Floats]] = [[] for _ in frames]
        for link, depth in depths.items():
            boxes[depth] += [
                moved(body.transform(frames[depth], link, open_wide), box) for box in link_boxes(body, link)
            ]
        self._points = [np.vstack([NO_LOAD, *(surface_points(box, SPACING) for box in of)]) for of in boxes[1:]]
        self._own = [
            Prism.around(box[:, :2], box[:, 2].max()) for box in (*boxes[0], *(moved(waist, b) for b in boxes[1]))
        ]
        self._hand_from_tool = body.transform(frames[-1], gripper.frame)

    def bearing_of(self, point: Floats) -> float:
        """From the waist (rad)."""
        return math.atan2(point[1] - self.waist[1], point[0] - self.waist[0])

    def hand_pose(self, point: Floats, pitch: float) -> Floats:
        """The gripper at `point`, pointing away from the waist and `pitch` (rad) down, its fingers side by side."""
        bearing, pose = self.bearing_of(point), np.eye(4)
        cos, sin = math.cos(bearing), math.sin(bearing)
        pose[:3, 0] = -cos * math.sin(pitch), -sin * math.sin(pitch), -math.cos(pitch)
        pose[:3, 1] = -sin, cos, 0.0
        pose[:3, 2] = cos * math.cos(pitch), sin * math.cos(pitch), -math.sin(pitch)
        pose[:3, 3] = point
        return pose

    def solve(self, pose: Floats, near: Floats) -> Floats | None:
        """The joints for a pose of the gripper that are nearest to `near`."""
        if not self.chain.has_closed_form:
            return self.chain.solve(pose, near)
        return min(self.chain.branches(pose), key=lambda joints: float(np.linalg.norm(joints - near)), default=None)

    def base_from_camera(self, joints: Floats) -> Floats:
        positions = dict(zip(self.chain.joint_names, joints.tolist(), strict=True))
        return self.robot.body.transform(self.robot.base_frame, self.camera.frame, positions)

    def load_of(self, box: Floats, joints: Floats) -> Floats:
        """The box with these corners (8, 3), as the gripper holds it with these joints."""
        return moved(invert(self.chain.forward(joints)), surface_points(box, SPACING))

    def points(self, joints: Floats, load: Floats = NO_LOAD) -> list[Floats]:
        """Points (N, 3) on what each joint carries, with the fingers open, and last on the load."""
        frame, parts = np.eye(4), []
        for origin, joint, position, points in zip(self._origins, self.joints, joints, self._points, strict=True):
            frame = frame @ origin @ joint.parent_from_child(position)
            parts.append(moved(frame, points))
        return [*parts, moved(frame @ self._hand_from_tool, load)]

    def overhang(self, joints: Floats, load: Floats = NO_LOAD) -> float:
        """How far (m) the arm and its load stick out of the footprint."""
        return float(self.robot.footprint.distances(np.vstack(self.points(joints, load))[:, :2]).max())

    def is_clear(
        self, path: Sequence[Floats], obstacles: Iterable[Prism], margin: float, load: Floats = NO_LOAD
    ) -> bool:
        """Whether, moving straight from joints to joints, it keeps `margin` (m) from obstacles and misses the robot."""
        placed = [self.points(joints, load) for joints in _filled_in(path)]
        inner, outer = (np.vstack([p for parts in placed for p in parts[span]]) for span in (np.s_[:2], np.s_[2:]))
        outer_low = outer[outer[:, 2] < max(part.top for part in self._own) + _OWN_MARGIN] if self._own else NO_LOAD
        if any(part.is_near(outer_low, _OWN_MARGIN) for part in self._own):
            return False
        everything = np.vstack([inner, outer])
        return not any(obstacle.is_near(everything, margin) for obstacle in obstacles)


def _filled_in(path: Sequence[Floats]) -> list[Floats]:
    filled = [path[0]]
    for joints in path[1:]:
        steps = math.ceil(np.abs(joints - filled[-1]).max() / _CHECKED_EVERY)
        filled += list(np.linspace(filled[-1], joints, steps + 1)[1:])
    return filled

"""An arm with a gripper, on a base: where it can put its hand, and how it gets there."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from thalweg.arm.picking.jaws import Jaws
from thalweg.arm.planning.obstacles import Box, PointCloud, Solid
from thalweg.arm.planning.planner import ArmPlanner
from thalweg.arrays import Floats
from thalweg.codes import ArmCode
from thalweg.errors import InputError, TaskError
from thalweg.geometry.transforms import invert, moved
from thalweg.robot.robot_file import Robot

ROOM = 0.02  # m from obstacles on the way between postures
_LESS_ROOM = (0.008, 0.002, 0.0)  # m, from those that the way starts or ends nearer to
_LOAD_CELL = 0.015  # m between the spheres that stand for a load
_MESH_RADIUS = 0.03  # m about the joints of a link whose mesh is missing
_BULGE = 0.006  # m by which spheres stick out of what they cover
_OWN_POINTS = 0.012  # m from the arm, within which what the camera sees is the arm
_SAMPLES = 4000  # of a search, which has to fit in a control cycle or two
_FLOOR = Box((20, 20, 1), (0, 0, -0.5), name="the floor")


class Manipulator:
    """Everything is in the base frame. `planner` is for the empty, open hand; `holding` gives one for a full hand.

    `waist` is where the first joint's axis stands, `length` that of the links beyond it (m), `aside` how far (m) the
    hand's plane passes to the left of it, and `rest` the joints while driving.
    """

    def __init__(self, robot: Robot) -> None:
        gripper, camera, body = robot.gripper, robot.depth_camera, robot.body
        if gripper is None or camera is None:
            raise InputError(robot.source, "depth_camera" if gripper else "gripper", "picking needs one; add it")
        self.robot, self.camera, self.jaws = robot, camera, Jaws(robot)
        planner = ArmPlanner(body, robot.base_frame, gripper.frame, link_radius=_MESH_RADIUS)
        self.chain = planner.chain
        self.joints = [body.joints[name] for name in self.chain.joint_names]
        self.rest: Floats = np.array([robot.posture.get(joint.name, 0.0) for joint in self.joints])
        others = {name: robot.posture[name] for name in planner.other_joints if name in robot.posture}
        self.planner = planner.with_posture(others | {gripper.joint: self.jaws.open}).allowing_contacts_at(self.rest)
        waist = body.transform(robot.base_frame, self.joints[0].child)
        self.waist: Floats = waist[:2, 3]
        self.waist_height = float(waist[2, 3])
        beyond = body.joints_to(gripper.frame)[len(body.joints_to(self.joints[0].child)) :]
        self.length = sum(math.hypot(*joint.origin[:3, 3]) for joint in beyond)
        if len(self.joints) < 5 or abs(waist[2, :3] @ self.joints[0].axis) < 0.999:
            raise InputError(robot.source, "gripper.frame", "picking needs an upright waist and four more joints")
        if sum(joint in self.joints for joint in body.joints_to(camera.frame)) < 4:
            raise InputError(robot.source, "depth_camera.frame", "must ride on the wrist, so that the arm can aim it")
        self.tool_from_camera = body.transform(gripper.frame, camera.frame, robot.posture)
        tool = self.chain.forward(self.rest)
        self.aside = float((tool[:2, 3] - self.waist) @ tool[:2, 1]) if abs(tool[2, 1]) < 0.01 else 0.0
        self._fixed = {link for link in body.links if self.joints[0] not in body.joints_to(link)}
        self._allowed_overhang = 0.0
        self._allowed_overhang = max(self.overhang(self.rest), _BULGE)

    def bearing_of(self, point: Floats, aside: float = 0.0) -> float:
        """Of the hand (rad), when `point` is `aside` (m) along the y of the gripper's frame."""
        x, y = point[0] - self.waist[0], point[1] - self.waist[1]
        return math.atan2(y, x) - math.asin(min(max((self.aside + aside) / (math.hypot(x, y) + 1e-9), -1.0), 1.0))

    def hand_pose(self, point: Floats, pitch: float, aside: float = 0.0) -> Floats:
        """The gripper at `point`, pointing away from the waist and `pitch` (rad) down, its fingers side by side."""
        bearing, pose = self.bearing_of(point, aside), np.eye(4)
        cos, sin = math.cos(bearing), math.sin(bearing)
        pose[:3, 0] = -cos * math.sin(pitch), -sin * math.sin(pitch), -math.cos(pitch)
        pose[:3, 1] = -sin, cos, 0.0
        pose[:3, 2] = cos * math.cos(pitch), sin * math.cos(pitch), -math.sin(pitch)
        pose[:3, 3] = point - aside * pose[:3, 1]
        return pose

    def solve(self, pose: Floats, near: Floats) -> Floats | None:
        """The joints for a pose of the gripper that are nearest to `near`."""
        if not self.chain.has_closed_form:
            return self.chain.solve(pose, near)
        return min(self.chain.branches(pose), key=lambda joints: float(np.linalg.norm(joints - near)), default=None)

    def base_from_camera(self, joints: Floats) -> Floats:
        positions = dict(zip(self.chain.joint_names, joints.tolist(), strict=True))
        return self.robot.mount(self.camera.frame, positions)

    def holding(self, box: Floats, joints: Floats) -> ArmPlanner:
        """For the hand as it holds, with these joints, the box with these corners (8, 3) in the order of `CORNERS`."""
        edges = box[[4, 2, 1]] - box[0]
        lengths = np.linalg.norm(edges, axis=1)
        counts = np.ceil(lengths / _LOAD_CELL).clip(1, 12).astype(int)
        centres = box[0] + (np.argwhere(np.ones(counts)) + 0.5) / counts @ edges
        load = PointCloud(moved(invert(self.chain.forward(joints)), centres), math.hypot(*lengths / counts) / 2)
        return self.planner.holding(load).allowing_contacts_at(joints)

    def overhang(self, joints: Floats, planner: ArmPlanner | None = None) -> float:
        """How far (m) the arm and its load stick out of the footprint, beyond what the robot file's posture does."""
        links = (planner or self.planner).spheres(joints)
        spheres = np.vstack([of_link for link, of_link in links.items() if link not in self._fixed])
        return float((self.robot.footprint.distances(spheres[:, :2]) + spheres[:, 3]).max()) - self._allowed_overhang

    def without_itself(self, points: Floats, joints: Floats, planner: ArmPlanner) -> Floats:
        """The points (N, 3) that are not on the arm or its load."""
        is_own = np.zeros(len(points), bool)
        for link, spheres in planner.spheres(joints).items():
            centres, radii = spheres[:, :3], spheres[:, 3:] + _OWN_POINTS
            is_near = ((points > (centres - radii).min(axis=0)) & (points < (centres + radii).max(axis=0))).all(axis=1)
            if link not in self._fixed and is_near.any():
                is_own[is_near] |= (cdist(centres, points[is_near]) < radii).any(axis=0)
        return np.asarray(points[~is_own])

    def way(
        self, start: Floats, end: Floats, obstacles: Sequence[Solid], planner: ArmPlanner
    ) -> tuple[Floats, list[Solid]]:
        """A path, and the obstacles with the margins that it keeps. Raises TaskError if there is none."""
        kept = []
        for obstacle in (*obstacles, _FLOOR):
            grown = (obstacle.with_margin(room) for room in (ROOM, *_LESS_ROOM))
            kept.append(
                next(
                    (one for one in grown if planner.clearance([start, end], [one], up_to=0.001).min() > 1e-4), obstacle
                )
            )
        try:
            return planner.plan(start, end, kept, samples=_SAMPLES, shortcuts=40), kept
        except InputError as error:  # the joints are outside the URDF's limits
            raise TaskError(ArmCode.INVALID_GOAL, str(error)) from None

"""An arm used as a mast: its wrist stays on the waist's axis, so that three numbers place the camera.

They are the `bearing` of the arm's plane, the `bend` of the elbow (0 is straight), and the camera's `elevation`. A
point in that plane is the complex number ahead + i up, from the shoulder.
"""

import cmath
import math

import numpy as np

from thalweg.arm.chain import Chain
from thalweg.arm.lock.parameters import LockParameters
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.robot.robot_file import Robot

_STRETCH = 0.985  # share of its length that the arm may reach up; nearer to straight, the elbow races
_USUAL_SPEED = 2.0  # rad/s, where a URDF gives none


class CameraMast:
    """The arm that carries the camera. Joint vectors follow `names`; `rest` is the robot's driving posture."""

    def __init__(self, robot: Robot, settings: LockParameters) -> None:
        self.chain = chain = _camera_chain(robot)
        self.names = chain.joint_names
        self.rest: Floats = np.clip([robot.posture.get(name, 0.0) for name in self.names], chain.lower, chain.upper)
        joints = [robot.body.joints[name] for name in self.names]
        self.speeds: Floats = np.nan_to_num([joint.velocity for joint in joints], posinf=_USUAL_SPEED)
        frames = [robot.body.transform(robot.base_frame, joint.child, robot.posture) for joint in joints[:4]]
        axes = np.array([frame[:3, :3] @ joint.axis for frame, joint in zip(frames, joints, strict=False)])
        camera = chain.forward(self.rest)
        if abs(axes[0, 2]) < 0.9999:
            raise InputError(robot.source, "camera.frame", "its arm's first joint is not vertical; mount it upright")
        left = axes[1] * -math.copysign(1.0, axes[1] @ camera[:3, 0])
        ahead = np.cross(left, (0.0, 0.0, 1.0))
        plane = ahead + np.array([0, 0, 1j])
        # A positive step of each joint turns left, or up, if its sign is 1.
        self._signs = np.sign([axes[0, 2], *(axes[1:] @ -left)])
        self._foot = np.array([*frames[0][:2, 3], frames[1][2, 3]])
        shoulder, elbow, wrist, lens = (complex((frame[:3, 3] - self._foot) @ plane) for frame in (*frames[1:], camera))
        self._shoulder, self._upper, self._fore = shoulder, elbow - shoulder, wrist - elbow
        self.rest_bearing = math.atan2(ahead[1], ahead[0])
        self._rest_elevation = cmath.phase(camera[:3, 2] @ plane)
        self._above_wrist = ((lens - wrist) * cmath.exp(-1j * self._rest_elevation)).imag
        self._aside = float((camera[:3, 3] - self._foot) @ left)
        ends = self.rest_bearing + self._signs[0] * (np.array([chain.lower[0], chain.upper[0]]) - self.rest[0])
        self.least_bearing, self.most_bearing = float(ends.min()), float(ends.max())
        self.least_bend, self.most_bend = self._bend_at(settings.highest), self._bend_at(settings.lowest)

    def bearing_of(self, joints: Floats) -> float:
        return float(self.rest_bearing + self._signs[0] * (joints[0] - self.rest[0]))

    def bend_of(self, joints: Floats) -> float:
        return -cmath.phase(self._fore * cmath.exp(1j * self._signs[2] * (joints[2] - self.rest[2])) / self._upper)

    def bearing_to(self, point: Floats) -> float:
        """The bearing, from -pi to pi or nearly, that faces a point in the base frame."""
        x, y, _ = (point - self._foot).tolist()
        return math.atan2(y, x) - _angle_across(self._aside, math.hypot(x, y))

    def bend_for(self, point: Floats) -> float:
        """The bend that brings a level camera nearest to the point's height."""
        bend = self._bend_at(max(0.0, float(point[2] - self._foot[2]) - self._above_wrist))
        return min(max(bend, self.least_bend), self.most_bend)

    def elevation_to(self, point: Floats, bend: float) -> float:
        x, y, z = (point - self._foot).tolist()
        from_wrist = complex(math.hypot(x, y), z) - self._wrist_at(bend)
        return cmath.phase(from_wrist) - _angle_across(self._above_wrist, abs(from_wrist))

    def joints(self, bearing: float, bend: float, elevation: float) -> Floats:
        """Within limits, with the elbow behind the waist's axis."""
        fore = self._upper / abs(self._upper) * abs(self._fore) * cmath.exp(-1j * bend)
        lift = cmath.phase((self._wrist_at(bend) - self._shoulder) / (self._upper + fore))
        elbow = cmath.phase(fore / self._fore)
        joints = self.rest.copy()
        turns = bearing - self.rest_bearing, lift, elbow, elevation - self._rest_elevation - lift - elbow
        joints[:4] += self._signs * turns
        return np.asarray(joints.clip(self.chain.lower, self.chain.upper))

    def _wrist_at(self, bend: float) -> complex:
        reach = abs(abs(self._upper) + abs(self._fore) * cmath.exp(1j * bend))
        return 1j * math.sqrt(max(0.0, reach**2 - self._shoulder.real**2))

    def _bend_at(self, height: float) -> float:
        upper, fore = abs(self._upper), abs(self._fore)
        reach = min(math.hypot(height, self._shoulder.real), _STRETCH * (upper + fore))
        return math.acos(max(-1.0, (reach**2 - upper**2 - fore**2) / (2 * upper * fore)))


def _camera_chain(robot: Robot) -> Chain:
    needed = "target lock needs one on an arm of a waist and three parallel pitch joints, as the locobot has"
    if robot.camera is None:
        raise InputError(robot.source, "camera", f"there is none; {needed}")
    if any(joint.moves for joint in robot.body.joints_to(robot.camera.frame)):
        chain = Chain(robot.body, robot.base_frame, robot.camera.frame)
        if chain.has_closed_form:
            return chain
    raise InputError(robot.source, "camera.frame", f"this camera cannot be aimed; {needed}")


def _angle_across(offset: float, distance: float) -> float:
    """The angle that an offset across the line of sight takes up."""
    return math.asin(offset / max(distance, abs(offset), 1e-9))

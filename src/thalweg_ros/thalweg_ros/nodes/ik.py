"""Inverse kinematics as a service."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState
from thalweg_interfaces.srv import SolveIk

from thalweg.arm.chain import TOLERANCE, Attempt, Chain
from thalweg.arrays import Floats
from thalweg.errors import InputError
from thalweg.files.assets import resolve
from thalweg.geometry.transforms import from_quaternion
from thalweg.parameters import parameters, setting
from thalweg_ros.conversions.sensors import joint_states_from
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.process import run_nodes
from thalweg_ros.hosting.settings import NodeSettings


@parameters
class IkSettings(NodeSettings):
    description: str = setting("", "", "The arm's URDF or xacro file: a path, or package://.")
    base: str = setting("", "", "The chain's base link. Default: the root.")
    tip: str = setting("", "", "The link to place.")
    method: str = setting("auto", "", "auto, damped, newton or gradient.")
    position_tolerance: float = setting(TOLERANCE, "m", "How near counts as solved.", gt=0)
    angle_tolerance: float = setting(TOLERANCE, "rad", "The same for the orientation.", gt=0)


class IkNode(ManagedNode[IkSettings]):
    NAME = "thalweg_ik"
    SETTINGS = IkSettings

    def configure(self) -> None:
        settings = self.settings
        if not settings.description:
            raise InputError(self.get_name(), "description", "is not set; name the arm's URDF or xacro file")
        path = resolve(settings.description, self.get_name(), "description")
        self._chain = chain = Chain.from_urdf(path, settings.base or None, settings.tip or None)
        self._options = {name: getattr(settings, name) for name in ("method", "position_tolerance", "angle_tolerance")}
        chain.solve(chain.forward(np.zeros(len(chain.joint_names))), **self._options)
        self._frames, self._states = Frames(self), self.inbox(JointState, "joint_states", best_effort(10))
        self._positions: dict[str, float] = {}
        self.service(SolveIk, "~/solve", self._answer)

    def diagnose(self) -> Mapping[str, object]:
        chain, hears = self._chain, self._present_joints() is not None
        return {"joints": chain.joint_names, "closed_form": chain.has_closed_form, "hears_joints": hears}

    def _answer(self, request: Any, response: Any) -> Any:
        response.joint_names = self._chain.joint_names
        try:
            joints, response.success, response.position_error, response.angle_error = self._solve(request)
        except InputError as error:
            response.message = str(error)
            return response
        response.positions = joints.tolist()
        if not response.success:
            off = f"{response.position_error:.3g} m and {response.angle_error:.3g} rad"
            response.message = f"'{self._chain.tip}' cannot reach that pose; the best try is {off} off"
        return response

    def _solve(self, request: Any) -> Attempt:
        if not self.active:
            raise InputError(self.get_name(), "", "is not active; activate it")
        goal, seed = self._goal(request), self._seed(request)
        if request.task == request.POINTING:
            direction = goal[:3, :3] @ request.axis
            return self._chain.attempt(goal[:3, 3], seed, direction=direction, axis=request.axis, **self._options)
        if request.task not in (request.POSE, request.POSITION):
            raise InputError("", "task", f"{request.task} is unknown; choose from POSE, POSITION and POINTING")
        return self._chain.attempt(goal if request.task == request.POSE else goal[:3, 3], seed, **self._options)

    def _goal(self, request: Any) -> Floats:
        frame, base = request.pose.header.frame_id.lstrip("/"), self._chain.base.lstrip("/")
        p, q = request.pose.pose.position, request.pose.pose.orientation
        quaternion = (0, 0, 0, 1) if request.task == request.POSITION else (q.x, q.y, q.z, q.w)
        if not any(quaternion) or not np.isfinite([p.x, p.y, p.z, *quaternion]).all():
            raise InputError("", "pose", "is not a pose; give finite numbers, and a quaternion that is not zero")
        base_from_frame = np.eye(4) if frame in ("", base) else self._frames.matrix(base, frame)
        if base_from_frame is None:
            raise InputError(
                "", "pose", f"TF does not lead from frame '{frame}' to '{base}'; use a frame that it knows"
            )
        return base_from_frame @ from_quaternion((p.x, p.y, p.z), quaternion)

    def _seed(self, request: Any) -> list[float] | None:
        if request.seed_names:
            given = dict(zip(request.seed_names, request.seed, strict=False))
            return [given.get(name, np.nan) for name in self._chain.joint_names]
        return list(request.seed) or self._present_joints()

    def _present_joints(self) -> list[float] | None:
        for message in self._states.take():
            self._positions |= joint_states_from(message).positions
        names = self._chain.joint_names
        return [self._positions[name] for name in names] if self._positions.keys() >= {*names} else None


def main() -> None:
    run_nodes(IkNode)

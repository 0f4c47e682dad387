"""Inverse kinematics, and arm planning, as services."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState
from thalweg_interfaces.srv import PlanArm, SolveIk

from thalweg.arm.chain import Chain, IkResult
from thalweg.arm.ik.search import TOLERANCE
from thalweg.arm.planning.obstacles import Obstacle, PointCloud, Solid
from thalweg.arm.planning.planner import ArmPlanner
from thalweg.arm.planning.scene_file import primitive
from thalweg.arm.planning.timing import Trajectory
from thalweg.arrays import Floats
from thalweg.codes import ArmCode
from thalweg.errors import InputError, TaskError, ThalwegError
from thalweg.files.assets import resolve
from thalweg.geometry.transforms import from_quaternion, moved
from thalweg.parameters import parameters, setting
from thalweg.robot.body import Body, load_body
from thalweg_ros.conversions.arms import points_from, to_trajectory
from thalweg_ros.conversions.geometry import seconds_from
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
    srdf: str = setting("", "", "The arm's SRDF, which says what links may touch: a path, or package://.")
    link_radius: float = setting(0.0, "m", "Of rods that stand in for missing meshes; 0 refuses to plan without.", ge=0)
    samples: int = setting(200_000, "", "After so many, a search for a path gives up.", ge=0)


class IkNode(ManagedNode[IkSettings]):
    NAME = "thalweg_ik"
    SETTINGS = IkSettings

    def configure(self) -> None:
        settings = self.settings
        if not settings.description:
            raise InputError(self.get_name(), "description", "is not set; name the arm's URDF or xacro file")
        path = resolve(settings.description, self.get_name(), "description")
        body = load_body(path)
        self._chain = chain = Chain(body, settings.base or None, settings.tip or None)
        self._planner = self._make_planner(body)
        self._options = {name: getattr(settings, name) for name in ("method", "position_tolerance", "angle_tolerance")}
        chain.solve(chain.forward(np.zeros(len(chain.joint_names))), **self._options)
        self._frames, self._states = Frames(self), self.inbox(JointState, "joint_states", best_effort(10))
        self._positions: dict[str, float] = {}
        self.service(SolveIk, "~/solve", self._answer)
        self.service(PlanArm, "~/plan", self._answer_plan)

    def diagnose(self) -> Mapping[str, object]:
        chain, hears = self._chain, self._present_joints() is not None
        plans = isinstance(self._planner, ArmPlanner)
        return {
            "joints": chain.joint_names,
            "closed_form": chain.has_closed_form,
            "hears_joints": hears,
            "plans": plans,
        }

    def _make_planner(self, body: Body) -> ArmPlanner | ThalwegError:
        """An arm that has no shapes is still solved for."""
        settings, chain = self.settings, self._chain
        srdf = resolve(settings.srdf, self.get_name(), "srdf") if settings.srdf else None
        try:
            planner = ArmPlanner(body, chain.base, chain.tip, srdf, link_radius=settings.link_radius or None)
        except ThalwegError as error:
            if srdf:
                raise
            self.get_logger().warning(f"~/plan cannot be served: {error}")
            return error
        planner.warm_up()
        return planner

    def _answer_plan(self, request: Any, response: Any) -> Any:
        try:
            response.trajectory, response.success = to_trajectory(self._plan(request)), True
        except ThalwegError as error:
            response.error_code = int(error.code if isinstance(error, TaskError) else ArmCode.INVALID_GOAL)
            response.message = str(error)
        return response

    def _plan(self, request: Any) -> Trajectory:
        if not self.active:
            raise InputError(self.get_name(), "", "is not active; activate it")
        if not isinstance(self._planner, ArmPlanner):
            raise self._planner.with_traceback(None)
        if not 0 < request.speed_scale <= 1:
            raise InputError("", "speed_scale", f"is {request.speed_scale}; give a share above 0, and up to 1")
        chain, start = self._chain, self._in_order(request.start.name, request.start.position) or self._present_joints()
        if start is None:
            raise InputError("", "start", f"is empty, and joint_states lacks {', '.join(chain.joint_names)}; give it")
        known = self._positions | dict(zip(request.start.name, request.start.position, strict=False))
        planner = self._planner.with_posture(
            {name: known[name] for name in self._planner.other_joints if name in known}
        )
        if request.held:
            planner = planner.holding(*(self._solid(thing, chain.tip) for thing in request.held))
        obstacles: list[Obstacle] = [self._solid(thing, chain.base) for thing in request.obstacles]
        for cloud in request.clouds:
            base_from_frame = self._from_frame(chain.base, cloud.header, "clouds", seconds_from(cloud.header.stamp))
            obstacles.append(PointCloud(moved(base_from_frame, points_from(cloud)), request.point_radius))
        search = {"seed": request.seed, "samples": self.settings.samples}
        if request.task == request.JOINTS:
            if request.straight:
                raise InputError("", "straight", "goes with a pose; give one, and not joints")
            path = planner.plan(start, self._in_order(request.goal.name, request.goal.position), obstacles, **search)
        else:
            target, pointing = self._target(request)
            if request.straight:
                path = planner.plan_straight(start, target, obstacles, **pointing)
            else:
                path = planner.plan_to(start, target, obstacles, **pointing, **search)
        return planner.time(path, obstacles, speed=planner.speeds * request.speed_scale)

    def _solid(self, thing: Any, link: str) -> Solid:
        pose = self._placed(thing.pose, link, thing.name or "obstacle")
        return primitive(thing.shape.type, list(thing.shape.dimensions), pose, thing.name, thing.margin)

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

    def _solve(self, request: Any) -> IkResult:
        if not self.active:
            raise InputError(self.get_name(), "", "is not active; activate it")
        target, pointing = self._target(request)
        seed = self._in_order(request.seed_names, request.seed) or self._present_joints()
        return self._chain.attempt(target, seed, **pointing, **self._options)

    def _target(self, request: Any) -> tuple[Floats, dict[str, Any]]:
        """As the solvers take it, with any `direction` and `axis`."""
        if request.task not in (request.POSE, request.POSITION, request.POINTING):
            raise InputError("", "task", f"{request.task} is unknown; choose from POSE, POSITION and POINTING")
        goal = self._placed(request.pose, self._chain.base, "pose", is_turned=request.task != request.POSITION)
        if request.task == request.POINTING:
            return goal[:3, 3], {"direction": goal[:3, :3] @ request.axis, "axis": request.axis}
        return goal if request.task == request.POSE else goal[:3, 3], {}

    def _placed(self, stamped: Any, link: str, field: str, *, is_turned: bool = True) -> Floats:
        p, q = stamped.pose.position, stamped.pose.orientation
        quaternion = (q.x, q.y, q.z, q.w) if is_turned else (0, 0, 0, 1)
        if not any(quaternion) or not np.isfinite([p.x, p.y, p.z, *quaternion]).all():
            raise InputError("", field, "is not a pose; give finite numbers, and a quaternion that is not zero")
        return self._from_frame(link, stamped.header, field) @ from_quaternion((p.x, p.y, p.z), quaternion)

    def _from_frame(self, link: str, header: Any, field: str, stamp: float = 0.0) -> Floats:
        frame, link = header.frame_id.lstrip("/"), link.lstrip("/")
        link_from_frame = np.eye(4) if frame in ("", link) else self._frames.matrix(link, frame, stamp)
        if link_from_frame is None:
            raise InputError("", field, f"TF does not lead from frame '{frame}' to '{link}'; use a frame that it knows")
        return link_from_frame

    def _in_order(self, names: Sequence[str], positions: Sequence[float]) -> list[float]:
        given = dict(zip(names, positions, strict=False))
        return [given.get(name, np.nan) for name in self._chain.joint_names] if names else list(positions)

    def _present_joints(self) -> list[float] | None:
        for message in self._states.take():
            self._positions |= joint_states_from(message).positions
        names = self._chain.joint_names
        return [self._positions[name] for name in names] if self._positions.keys() >= {*names} else None


def main() -> None:
    run_nodes(IkNode)

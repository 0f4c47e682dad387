"""Takes joint commands as ros2_control's trajectory and forward position controllers do."""

from collections.abc import Callable
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from scipy.interpolate import CubicHermiteSpline, make_interp_spline
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from thalweg_ros.conversions.geometry import seconds_from
from thalweg_ros.hosting.arm import CONTROLLER
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.nodes.simulator.gripper import GripperController
from thalweg_sim.engine.servos import Servos

_INSTANT = 1e-3  # s
_RESULT_MEMORY = 1  # s; goals may come twenty times a second


class ArmController:
    """A trajectory starts from the measured state, not from the last command, and replaces any other.

    Points are joined by straight lines or, if they have velocities, by cubics. Tolerances are not checked.
    """

    def __init__(self, node: ManagedNode[Any], servos: Servos) -> None:
        self._node, self._servos = node, servos
        self._trajectories = node.inbox(JointTrajectory, f"{CONTROLLER}/joint_trajectory", best_effort(1))
        self._positions = node.inbox(Float64MultiArray, f"{CONTROLLER}/commands", best_effort(1))
        self._playing: tuple[list[str], float, Callable[[float], Any]] | None = None
        self._gripper = GripperController(node, servos, servos.gripper) if servos.gripper else None
        self._ended = Future()
        self._goals: dict[bytes, Any] = {}
        server = ActionServer(
            node,
            FollowJointTrajectory,
            f"{CONTROLLER}/follow_joint_trajectory",
            self._await_end,
            goal_callback=lambda goal: GoalResponse.ACCEPT if self._is_sound(goal.trajectory) else GoalResponse.REJECT,
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
            result_timeout=_RESULT_MEMORY,
        )
        node.until_cleanup.callback(server.destroy)
        node.when_stopping.append(lambda _: self._end(finished=False))

    def step(self, until: float) -> None:
        """Set the servos' targets for the time `until` (s)."""
        if (trajectory := self._trajectories.latest()) and self._is_sound(trajectory):
            self._play(trajectory)
        if (positions := self._positions.latest()) and len(positions.data) == len(self._servos.names):
            self._end(finished=False)
            self._servos.command(dict(zip(self._servos.names, positions.data, strict=True)))
        if self._playing:
            names, end, positions_at = self._playing
            self._servos.command(dict(zip(names, positions_at(min(until, end)).tolist(), strict=True)))
            if until >= end:
                self._end(finished=True)
        if self._gripper:
            self._gripper.step(until)

    def _is_sound(self, trajectory: Any) -> bool:
        names, points = trajectory.joint_names, trajectory.points
        sound = (
            len(points) > 0
            and {*names} <= {*self._servos.names}
            and all(
                len(point.velocities) in (0, len(names)) and np.isfinite(point.velocities).all() for point in points
            )
            and all(len(point.positions) == len(names) and np.isfinite(point.positions).all() for point in points)
            and (np.diff([seconds_from(point.time_from_start) for point in points]) > 0).all()
        )
        if not sound:
            problem = f"ignoring a trajectory: give rising times, and positions of {', '.join(self._servos.names)}"
            self._node.get_logger().warning(problem, throttle_duration_sec=10.0)
        return bool(sound and self._node.active)

    def _play(self, trajectory: Any) -> None:
        self._end(finished=False)
        now, names = self._node.now(), list(trajectory.joint_names)
        start = max(now, seconds_from(trajectory.header.stamp))
        points, state = trajectory.points, self._servos.read(now)
        times = np.array([start + seconds_from(point.time_from_start) for point in points])
        # A point that is due at once takes the place of the measured state, and is held if it is the only one.
        times, is_due = np.r_[min(now, times[0] - _INSTANT), times], times[0] <= now
        rows = [points[0].positions if is_due else [state.positions[name] for name in names]]
        rows += [point.positions for point in points]
        if all(len(point.velocities) for point in points):
            rates = [[state.velocities[name] for name in names], *(point.velocities for point in points)]
            self._playing = names, times[-1], CubicHermiteSpline(times, rows, rates)
        else:
            self._playing = names, times[-1], make_interp_spline(times, rows, k=1)

    def _end(self, *, finished: bool) -> None:
        self._playing = None
        if not self._ended.done():
            self._ended.set_result(finished)

    def _accept(self, handle: Any) -> None:
        self._play(handle.request.trajectory)
        self._ended = self._goals[bytes(handle.goal_id.uuid)] = Future(executor=self._node.executor)
        handle.execute()

    def _cancel(self, handle: Any) -> Any:
        if self._goals.get(bytes(handle.goal_id.uuid)) is self._ended:
            positions = self._servos.read(0.0).positions
            self._servos.command({name: positions[name] for name in (self._playing[0] if self._playing else ())})
            self._end(finished=False)
        return CancelResponse.ACCEPT

    async def _await_end(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        finished = await self._goals[key]
        del self._goals[key]
        result = FollowJointTrajectory.Result()
        if handle.is_cancel_requested or finished:
            (handle.canceled if handle.is_cancel_requested else handle.succeed)()
        else:
            result.error_code, result.error_string = result.INVALID_GOAL, "replaced by a newer command"
            handle.abort()
        return result

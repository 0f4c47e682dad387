"""Takes gripper goals as ros2_control's two gripper controllers do, with their default parameters."""

from typing import Any

import numpy as np
from control_msgs.action import GripperCommand, ParallelGripperCommand
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from thalweg_ros.hosting.node import ManagedNode
from thalweg_sim.engine.servos import Servos

CONTROLLERS = {"gripper_controller": GripperCommand, "parallel_gripper_controller": ParallelGripperCommand}
_TOLERANCE, _STALL_SPEED, _STALL_TIME = 0.01, 0.001, 1.0  # rad or m; the same a second; s


class GripperController:
    """A goal that stalls is aborted, and the joint keeps pressing. The effort is the URDF's, whatever is asked."""

    def __init__(self, node: ManagedNode[Any], servos: Servos, joint: str) -> None:
        self._node, self._servos, self._joint = node, servos, joint
        self._ended, self._target, self._moved_at = Future(), 0.0, 0.0
        self._goals: dict[bytes, Any] = {}
        self._end("")
        for name, kind in CONTROLLERS.items():
            server = ActionServer(
                node,
                kind,
                f"{name}/gripper_cmd",
                self._await_end,
                goal_callback=self._judge,
                handle_accepted_callback=self._accept,
                cancel_callback=self._cancel,
            )
            node.until_cleanup.callback(server.destroy)
        node.when_stopping.append(lambda _: self._end(""))

    def step(self, now: float) -> None:
        if self._ended.done():
            return
        state = self._servos.read(now)
        if abs(state.positions[self._joint] - self._target) < _TOLERANCE:
            self._end("reached")
        elif abs(state.velocities[self._joint]) > _STALL_SPEED:
            self._moved_at = now
        elif now - self._moved_at > _STALL_TIME:
            self._end("stalled")

    def _judge(self, goal: Any) -> Any:
        position = np.ravel(goal.command.position)
        is_sound = self._node.active and len(position) == 1 and np.isfinite(position).all()
        return GoalResponse.ACCEPT if is_sound else GoalResponse.REJECT

    def _end(self, how: str) -> None:
        if not self._ended.done():
            self._ended.set_result(how)

    def _accept(self, handle: Any) -> None:
        self._end("")
        self._target, self._moved_at = float(np.ravel(handle.request.command.position)[0]), self._node.now()
        self._servos.command({self._joint: self._target})
        self._ended = self._goals[bytes(handle.goal_id.uuid)] = Future(executor=self._node.executor)
        handle.execute()

    def _cancel(self, handle: Any) -> Any:
        if self._goals.get(bytes(handle.goal_id.uuid)) is self._ended:
            self._servos.command({self._joint: self._servos.read(0.0).positions[self._joint]})
            self._end("")
        return CancelResponse.ACCEPT

    async def _await_end(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        how = await self._goals[key]
        del self._goals[key]
        position = self._servos.read(0.0).positions[self._joint]
        if isinstance(handle.request, GripperCommand.Goal):
            result = GripperCommand.Result(position=position)
        else:
            result = ParallelGripperCommand.Result()
            result.state.name, result.state.position = [self._joint], [position]
        result.reached_goal, result.stalled = how == "reached", how == "stalled"
        (handle.canceled if handle.is_cancel_requested else handle.succeed if result.reached_goal else handle.abort)()
        return result

"""Serving requests as Nav2's actions, without blocking the executor."""

from collections.abc import Callable, Mapping
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from thalweg.errors import TaskError
from thalweg.skills.requests import Request
from thalweg.skills.skill import Outcome
from thalweg_ros.conversions.actions import ACTIONS, fill_fields, request_from, to_result
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.node import ManagedNode

RESULT_MEMORY = 10  # s; rclpy's 900 lets the status topic grow until it takes a whole core
FEEDBACK_PERIOD = 0.2  # s


class Goal:
    """An accepted goal. Whoever takes it calls `finish` once, and may set `on_cancel`."""

    request: Request

    def __init__(self, node: ManagedNode[Any], kind: type[Request], handle: Any) -> None:
        self.kind = kind
        self.on_cancel: Callable[[], None] = lambda: None
        self.ended = Future(executor=node.executor)
        self._node, self._handle = node, handle
        self._began, self._reported = node.now(), 0.0
        self._phase: list[int] | None = None

    @property
    def done(self) -> bool:
        return bool(self.ended.done())

    def finish(self, outcome: Outcome) -> None:
        if not self.done:
            self.ended.set_result(outcome)

    def abort(self, reason: str) -> None:
        self.finish(Outcome(ACTIONS[self.kind].unknown, reason))

    def fail(self, error: Exception) -> None:
        """End with a TaskError's own code; anything else is a fault, and gets the action's UNKNOWN."""
        if isinstance(error, TaskError):
            self.finish(Outcome(error.code, error.reason))
        else:
            self.abort(self._node.report_fault(error))

    def report(self, now: float, values: Mapping[str, Any]) -> None:
        """Publish feedback: five times a second, and at once when a state or a count changes."""
        phase = [value for value in values.values() if isinstance(value, int)]
        if values and (phase != self._phase or abs(now - self._reported) >= FEEDBACK_PERIOD):
            self._phase, self._reported = phase, now
            feedback = fill_fields(ACTIONS[self.kind].type.Feedback(), values, self._node.map_header())
            self._handle.publish_feedback(feedback)

    def conclude(self, outcome: Outcome) -> Any:
        """Set the goal's final status and give its result."""
        cancelled = self._handle.is_cancel_requested
        succeeded = outcome.succeeded and not cancelled
        timed = {"total_elapsed_time": self._node.now() - self._began, **outcome.values}
        outcome = Outcome(0 if cancelled else outcome.code, outcome.reason, timed)
        result = to_result(self.kind, outcome, self._node.map_header(), succeeded=succeeded)
        (self._handle.canceled if cancelled else self._handle.succeed if succeeded else self._handle.abort)()
        return result


class GoalServer:
    """Hands each goal of one action to `take`. Goals are refused while the node is not active."""

    def __init__(
        self, node: ManagedNode[Any], frames: Frames, kind: type[Request], take: Callable[[Goal], None]
    ) -> None:
        self._node, self._frames, self._kind, self._take = node, frames, kind, take
        self._goals: dict[bytes, Goal] = {}
        server = ActionServer(
            node,
            ACTIONS[kind].type,
            ACTIONS[kind].name,
            self._await_end,
            goal_callback=lambda _: GoalResponse.ACCEPT if node.active else GoalResponse.REJECT,
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
            result_timeout=RESULT_MEMORY,
        )
        node.until_cleanup.callback(server.destroy)
        node.when_stopping.append(self._abort_all)

    def _accept(self, handle: Any) -> None:
        goal = self._goals[bytes(handle.goal_id.uuid)] = Goal(self._node, self._kind, handle)
        handle.execute()
        try:
            goal.request = request_from(self._kind, handle.request, self._frames.map_from)
            self._take(goal)
        except Exception as error:
            goal.fail(error)
        # rclpy keeps the handle as long as the result, and a path's messages are large.
        handle._goal_request = None

    async def _await_end(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        outcome = await self._goals[key].ended
        return self._goals.pop(key).conclude(outcome)

    def _cancel(self, handle: Any) -> Any:
        goal = self._goals.get(bytes(handle.goal_id.uuid))
        if goal and not goal.done:
            goal.on_cancel()
            goal.finish(Outcome(0, "cancelled"))
        return CancelResponse.ACCEPT

    def _abort_all(self, reason: str) -> None:
        for goal in self._goals.values():
            goal.abort(reason)

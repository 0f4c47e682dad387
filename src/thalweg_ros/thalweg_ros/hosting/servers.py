"""The `Servers` of a skill under ROS: requests go to whoever serves Nav2's actions and services."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from nav2_msgs import srv
from rclpy.action import ActionClient
from std_srvs.srv import Empty

from thalweg.codes import PlanCode
from thalweg.errors import TaskError
from thalweg.skills.requests import CancelGoals, ClearCostmap, IsPathValid, ReinitializeGlobalLocalization, Request
from thalweg.skills.skill import Outcome, Task
from thalweg_ros.conversions.actions import ACTIONS, outcome_from, to_goal
from thalweg_ros.conversions.geometry import to_path
from thalweg_ros.hosting.clearing import clearing_call, clearing_service
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.node import ManagedNode

PATIENCE = 10.0  # wall seconds for a server to appear and answer
IS_PATH_VALID = "is_path_valid"


class RosServers:
    """Clients for the given kinds of request, made at once so that they are discovered before they are needed."""

    def __init__(self, node: ManagedNode[Any], frames: Frames, kinds: Iterable[type[Request]]) -> None:
        self._node, self._frames = node, frames
        self._clients: dict[object, Any] = {}
        for kind in kinds:
            if kind in ACTIONS:
                client = self._clients[kind] = ActionClient(node, ACTIONS[kind].type, ACTIONS[kind].name)
                node.until_cleanup.callback(client.destroy)
            elif kind is IsPathValid:
                self._connect(srv.IsPathValid, IS_PATH_VALID)
            elif kind is ClearCostmap:
                for local in (True, False):
                    self._connect(srv.ClearEntireCostmap, clearing_service(srv.ClearEntireCostmap, local=local))

    def start(self, request: Request) -> Task:
        header = self._node.map_header()
        task: _RemoteTask
        if isinstance(request, IsPathValid):
            question = srv.IsPathValid.Request(path=to_path(request.path, header))
            task = _ServiceTask(self._clients[IS_PATH_VALID], question)
        elif isinstance(request, ClearCostmap):
            kind, question = clearing_call(request, header)
            task = _ServiceTask(self._connect(kind, clearing_service(kind, local=request.local)), question)
        elif isinstance(request, CancelGoals):  # a request that names no goal means all of them
            client = self._connect(CancelGoal, f"{ACTIONS[request.kind].name}/_action/cancel_goal")
            task = _ServiceTask(client, CancelGoal.Request())
        elif isinstance(request, ReinitializeGlobalLocalization):
            task = _ServiceTask(self._connect(Empty, "reinitialize_global_localization"), Empty.Request())
        else:
            task = _ActionTask(self._clients[type(request)], type(request), to_goal(request, header), self._frames)
        task.advance()
        return task

    def is_served(self, kind: type[Request]) -> bool:
        """Whether a server of that action has been discovered."""
        return bool(self._clients[kind].server_is_ready())

    def _connect(self, kind: Any, name: str) -> Any:
        """Services that few trees use get their client at the first call."""
        if name not in self._clients:
            self._clients[name] = self._node.create_client(kind, name)
            self._node.until_cleanup.callback(self._node.destroy_client, self._clients[name])
        return self._clients[name]


class _RemoteTask(ABC):
    """Advanced by asking for its outcome."""

    def __init__(self, name: str, unknown: int) -> None:
        self._name, self._unknown = name, unknown
        self._deadline = time.monotonic() + PATIENCE
        self._outcome: Outcome | None = None
        self._reply: Any = None

    @property
    def outcome(self) -> Outcome | None:
        if self._outcome is None:
            self.advance()
        if self._outcome is None and time.monotonic() > self._deadline:
            self._end(f"{self._name} does not answer; is its node running and active?")
            self.cancel()
        return self._outcome

    @abstractmethod
    def advance(self) -> None: ...

    @abstractmethod
    def cancel(self) -> None: ...

    def _end(self, reason: str) -> None:
        self._outcome = self._outcome or Outcome(self._unknown, reason)


class _ServiceTask(_RemoteTask):
    def __init__(self, client: Any, question: Any) -> None:
        super().__init__(client.srv_name, PlanCode.UNKNOWN)
        self._client, self._question = client, question

    def advance(self) -> None:
        if self._reply is None:
            if self._client.service_is_ready():
                self._reply = self._client.call_async(self._question)
        elif self._reply.done():
            answer = self._reply.result()
            values = {}
            if isinstance(answer, srv.IsPathValid.Response):
                values = {"is_valid": answer.is_valid, "invalid_pose_indices": list(answer.invalid_pose_indices)}
            self._outcome = Outcome(0, "", values)

    def cancel(self) -> None:
        if self._reply is not None and not self._reply.done():
            self._client.remove_pending_request(self._reply)
        self._end("cancelled")


class _ActionTask(_RemoteTask):
    def __init__(self, client: Any, kind: type[Request], goal: Any, frames: Frames) -> None:
        super().__init__(ACTIONS[kind].name, ACTIONS[kind].unknown)
        self._client, self._kind, self._goal, self._frames = client, kind, goal, frames
        self._handle: Any = None
        self._result: Any = None
        self._heard = 0.0

    def advance(self) -> None:
        if self._reply is None:
            if self._client.server_is_ready():
                self._reply = self._client.send_goal_async(self._goal, self._hear)
                self._reply.add_done_callback(self._acknowledged)
        elif self._result is not None and self._result.done():
            self._conclude(self._result.result())
        elif self._handle is not None and self._client.server_is_ready():
            self._deadline = time.monotonic() + PATIENCE  # an accepted goal may take any time while its server lives
            if time.monotonic() > self._heard + PATIENCE:
                # A restarted server would never answer the first request, but says that it knows no such goal.
                self._result = self._handle.get_result_async()
                self._hear()

    def _hear(self, _: Any = None) -> None:
        self._heard = time.monotonic()

    def cancel(self) -> None:
        if self._handle is not None and not self._result.done():
            self._handle.cancel_goal_async()
            self._handle = None
        self._end("cancelled")

    def _acknowledged(self, reply: Any) -> None:
        handle = reply.result()
        if not handle.accepted:
            self._end(f"{self._name} refused the goal; is its node active?")
        elif self._outcome is not None:
            # Given up on before it was acknowledged: left alone, it would drive the robot.
            handle.cancel_goal_async()
        else:
            self._handle, self._result = handle, handle.get_result_async()
            self._deadline = time.monotonic() + PATIENCE
            self._hear()

    def _conclude(self, ended: Any) -> None:
        if ended.status == GoalStatus.STATUS_UNKNOWN:
            self._end(f"{self._name} has lost the goal; its node was restarted")
            return
        succeeded = ended.status == GoalStatus.STATUS_SUCCEEDED
        try:
            self._outcome = outcome_from(self._kind, ended.result, self._frames.map_from, succeeded=succeeded)
        except TaskError as error:
            self._outcome = Outcome(error.code, error.reason)

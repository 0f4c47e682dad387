"""A simulator node that plays a script: a generator that acts on the robot, and yields to let time pass."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from lifecycle_msgs.srv import GetState
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_action_status_default
from std_srvs.srv import Trigger

from thalweg.errors import ThalwegError
from thalweg.geometry.pose import Pose
from thalweg.skills import requests
from thalweg_ros.conversions.actions import ACTIONS
from thalweg_ros.hosting.frames import Frames
from thalweg_ros.hosting.process import spinning
from thalweg_ros.hosting.servers import RosServers
from thalweg_ros.nodes.simulator.node import SimulatorNode
from thalweg_ros.processes import Processes, private_domain
from thalweg_sim.scenarios.trial import Trial

Script = Generator[None, None, Any]
START_UP = 600.0  # wall seconds; a first run compiles
_MISSIONS = (requests.NavigateToPose, requests.DockRobot, requests.UndockRobot, requests.ComputePathToPose)
_WATCHED = (*_MISSIONS, requests.FollowPath, requests.Spin, requests.BackUp, requests.Wait)
_RUNNING = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)


class ScriptedSimulator(SimulatorNode):
    """A simulator node that runs a script.

    Set `script` to begin. The script runs on the node's thread, also while time is `held`.
    """

    def __init__(self, trial: Trial, real_time_factor: float, namespace: str = "") -> None:
        overrides = {"autostart_node": True, "real_time_factor": real_time_factor, "bond_heartbeat_period": 0.0}
        given = [Parameter(name, value=value) for name, value in overrides.items()]
        super().__init__(parameter_overrides=given, namespace=namespace)
        self.trial, self.over, self.held = trial, threading.Event(), True
        self.script: Script | None = None
        self.error: Exception | None = None
        self._callers: dict[str, Any] = {}

    def load_trial(self) -> Trial:
        return self.trial

    def configure(self) -> None:
        super().configure()
        self.servers = RosServers(self, Frames(self), (*_MISSIONS, requests.RunMission))
        self.statuses: dict[str, list[Any]] = {}
        """Each action's goals, as its server last listed them."""
        for name in (ACTIONS[kind].name for kind in _WATCHED):
            hear = lambda message, name=name: self.statuses.update({name: message.status_list})  # noqa: E731
            self.listen(GoalStatusArray, f"{name}/_action/status", hear, qos_profile_action_status_default)

    def report_fault(self, error: Exception) -> str:
        self.error, self.held, self.script = error, True, None
        self.over.set()
        return str(error)

    def advance(self) -> None:
        super().advance()
        if self.script is not None and next(self.script, self) is self:
            self.script = None
            self.over.set()

    @property
    def pose(self) -> Pose:
        return self.simulator.pose

    @property
    def running_goals(self) -> list[str]:
        """The name of its action, for each goal that has not ended."""
        return [name for name, goals in self.statuses.items() for goal in goals if goal.status in _RUNNING]

    @property
    def is_idle(self) -> bool:
        return not self.running_goals and self.simulator.velocity.speed < 0.01

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> Script:
        """In simulated time. Gives whether `until` came true."""
        end = self.simulator.time + seconds
        while not (came := bool(until())) and self.simulator.time < end:
            yield
        return came

    def wait_by_the_wall(self, seconds: float, until: Callable[[], object] = lambda: False) -> Script:
        end = time.monotonic() + seconds
        while not (came := bool(until())) and time.monotonic() < end:
            yield
        return came

    def caller(self, kind: Any, name: str) -> Any:
        if name not in self._callers:
            self._callers[name] = self.create_client(kind, name)
        return self._callers[name]

    def call(self, kind: Any, name: str, request: Any = None, patience: float = 2.0) -> Script:
        """Gives the service's answer, or None after `patience` wall seconds."""
        client = self.caller(kind, name)
        if not (yield from self.wait_by_the_wall(patience, client.service_is_ready)):
            return None
        reply = client.call_async(request or kind.Request())
        if not (yield from self.wait_by_the_wall(patience, reply.done)):
            client.remove_pending_request(reply)
            return None
        return reply.result()

    def state_of(self, name: str) -> Script:
        answer = yield from self.call(GetState, f"thalweg_{name}/get_state")
        return answer and answer.current_state.label

    def wait_for_stack(self, *names: str, patience: float = math.inf) -> Script:
        """Until these nodes and the manager say that they are active. Gives whether they did."""
        end = time.monotonic() + min(patience, START_UP)
        while time.monotonic() < end:
            states = []
            for name in names:
                states.append((yield from self.state_of(name)))
            answer = yield from self.call(Trigger, "thalweg_manager/is_active")
            if answer and answer.success and set(states) <= {"active"}:
                return True
            yield from self.wait_by_the_wall(0.25)
        if patience > START_UP:
            raise ThalwegError("the nodes did not come up; 'thalweg doctor' checks the network")
        return False


@contextlib.contextmanager
def directing(*makers: Callable[[], ScriptedSimulator]) -> Iterator[tuple[Processes, list[Any]]]:
    """Simulators that spin in this process, on a network of their own."""
    with private_domain() as domain, Processes(domain) as processes:
        os.environ.setdefault("ROS_LOG_DIR", str(processes.folder))
        with spinning(*makers, domain=domain) as simulators:
            try:
                yield processes, simulators
            finally:
                processes.stop(*processes.running)


def play(*parts: tuple[ScriptedSimulator, Script]) -> None:
    """Run a script on each simulator, to its end."""
    for simulator, script in parts:
        simulator.script = script
    while not all(simulator.over.wait(0.2) for simulator, _ in parts) and not any(one.error for one, _ in parts):
        pass
    for simulator, _ in parts:
        if simulator.error:
            raise simulator.error
        simulator.over.clear()

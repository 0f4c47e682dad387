"""Brings nodes up in order and watches their bonds, with the services of Nav2's lifecycle manager."""

import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from bond.msg import Status
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav2_msgs.srv import ManageLifecycleNodes
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from thalweg.errors import InputError
from thalweg.parameters import parameters, setting
from thalweg_ros.hosting import settings as ros_parameters
from thalweg_ros.hosting.inbox import Inbox, NeverWakes
from thalweg_ros.hosting.process import run_nodes

Commands = ManageLifecycleNodes.Request
LADDER = ("unconfigured", "inactive", "active")
UP, DOWN = ("configure", "activate"), ("cleanup", "deactivate")
ALL_ACTIVE = "all nodes are active"
ANSWER_TIME = 2.0  # s
WATCH_PERIOD = 0.5  # s


@parameters
class ManagerSettings:
    node_names: tuple[str, ...] = setting(..., "", "The nodes, in the order to activate them.")
    autostart: bool = setting(True, "", "Bring them up without being asked.")
    bond_timeout: float = setting(4.0, "s", "Silence after which a node counts as dead; 0 watches no bonds.")
    attempt_respawn_reconnection: bool = setting(True, "", "After a death, resume once every node answers again.")
    alias: str = setting("", "", "Also serve under this name. RViz's Nav2 panel wants lifecycle_manager_navigation.")
    transition_timeout: float = setting(300.0, "s", "Time for a node to appear, or to change state.", gt=0)


class _Managed:
    """The lifecycle services of one node. Its methods block, so they run off the executor."""

    def __init__(self, manager: Any, name: str, patience: float) -> None:
        self.name, self._patience = name, patience
        self.heard = 0.0
        self._get_state = manager.create_client(GetState, f"{name}/get_state")
        self._change_state = manager.create_client(ChangeState, f"{name}/change_state")

    def state(self, patience: float) -> str | None:
        """None if it does not answer. A request sent as discovery completes can be lost, so it is repeated."""
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            if answer := _call(self._get_state, GetState.Request(), ANSWER_TIME):
                return str(answer.current_state.label)
        return None

    def move_to(self, target: str, *, wait: bool) -> bool:
        """Climb or descend to a state. Without `wait`, give up soon on a node that is not there."""
        while (state := self.state(self._patience if wait else ANSWER_TIME)) != target:
            if state not in LADDER:
                return False
            if target not in LADDER:
                step = "shutdown"
            else:
                rung = LADDER.index(state)
                step = UP[rung] if rung < LADDER.index(target) else DOWN[rung - 1]
            if not self._change(step, state):
                return False
        return True

    def lower_to(self, target: str) -> bool:
        already_lower = target == "inactive" and self.state(ANSWER_TIME) == "unconfigured"
        return already_lower or self.move_to(target, wait=False)

    def _change(self, step: str, state: str) -> bool:
        request = ChangeState.Request(transition=Transition(label=step))
        answer = _call(self._change_state, request, self._patience, lambda: self.state(0.1) not in (state, None))
        return bool(answer.success) if answer else self.state(ANSWER_TIME) not in (state, None)


def _call(client: Any, request: Any, patience: float, give_up: Callable[[], bool] = lambda: False) -> Any | None:
    deadline = time.monotonic() + patience
    while not client.service_is_ready():
        if time.monotonic() > deadline:
            return None
        time.sleep(0.05)
    answered = threading.Event()
    reply = client.call_async(request)
    reply.add_done_callback(lambda _: answered.set())
    while not answered.wait(ANSWER_TIME) and not reply.done():
        if time.monotonic() > deadline or not client.service_is_ready() or give_up():
            client.remove_pending_request(reply)
            return None
    return reply.result()


class Manager(Node):
    NAME = "thalweg_manager"
    SETTINGS = ManagerSettings

    def __init__(self) -> None:
        super().__init__(self.NAME)
        ros_parameters.declare(self, ManagerSettings, {})
        try:
            self._settings = ros_parameters.read(self, ManagerSettings)
        except InputError as error:
            self.get_logger().error(str(error))
            raise SystemExit(2) from None
        self._nodes = [_Managed(self, name, self._settings.transition_timeout) for name in self._settings.node_names]
        self._active = self._resuming = False
        self._working = threading.Lock()
        self._bonds = Inbox(self.create_subscription(Status, "bond", lambda _: None, 500, callback_group=NeverWakes()))
        self.create_timer(WATCH_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))
        group = ReentrantCallbackGroup()
        for name in filter(None, ("~", self._settings.alias)):
            self.create_service(ManageLifecycleNodes, f"{name}/manage_nodes", self._manage, callback_group=group)
            self.create_service(Trigger, f"{name}/is_active", lambda *_: Trigger.Response(success=self._active))
        if self._settings.autostart:
            self._in_background(self._start_up)

    def create_subscription(self, kind: Any, topic: str, *arguments: Any, **options: Any) -> Any:
        if topic == "/clock":  # rclpy asks for it under use_sim_time, but the manager goes by the wall clock
            return None
        return super().create_subscription(kind, topic, *arguments, **options)

    async def _manage(self, request: Any, response: Any) -> Any:
        commands: dict[int, Callable[[], bool]] = {
            Commands.STARTUP: self._start_up,
            Commands.RESUME: self._start_up,
            Commands.CONFIGURE: self._configure,
            Commands.PAUSE: partial(self._lower, "inactive"),
            Commands.RESET: partial(self._lower, "unconfigured"),
            Commands.CLEANUP: partial(self._lower, "unconfigured"),
            Commands.SHUTDOWN: partial(self._lower, "finalized"),
        }
        work = commands.get(request.command)
        self._resuming = False
        response.success = work is not None and await self._in_background(work)
        return response

    def _in_background(self, work: Callable[[], bool]) -> Any:
        done = Future()

        def run() -> None:
            succeeded = False
            try:
                with self._working:
                    succeeded = work()
            finally:  # whoever asked gets an answer, whatever went wrong
                done.set_result(succeeded)
                if self.executor:
                    self.executor.wake()

        threading.Thread(target=run, daemon=True).start()
        return done

    def _configure(self) -> bool:
        # Side by side, since each node loads its files and loops here.
        def configure(node: _Managed) -> bool:
            return node.state(ANSWER_TIME) == "active" or self._move([node], "inactive")

        return all(_side_by_side(configure, self._nodes))

    def _start_up(self) -> bool:
        if not (self._configure() and self._move(self._nodes, "active")):
            self._lower("inactive")
            return False
        for node in self._nodes:
            node.heard = time.monotonic()
        self._active = True
        self.get_logger().info(ALL_ACTIVE)
        return True

    def _move(self, nodes: Sequence[_Managed], target: str) -> bool:
        for node in nodes:
            if not node.move_to(target, wait=True):
                self.get_logger().error(f"{node.name} did not become {target}; its own log says why")
                return False
        return True

    def _lower(self, target: str) -> bool:
        """Side by side, so that no node drives on while one that is dead or cut off is waited for."""
        self._active = False
        return all(_side_by_side(lambda node: node.lower_to(target), self._nodes))

    def _watch(self) -> None:
        now, timeout = time.monotonic(), self._settings.bond_timeout
        beating = {status.id for status in self._bonds.take() if status.active}
        for node in self._nodes:
            node.heard = now if node.name in beating else node.heard
        dead = [node.name for node in self._nodes if now - node.heard > timeout > 0]
        if self._active and dead:
            self.get_logger().error(f"no heartbeat from {', '.join(dead)} for {timeout:g} s; pausing all nodes")
            self._active, self._resuming = False, self._settings.attempt_respawn_reconnection
            self._in_background(self._recover)

    def _recover(self) -> bool:
        self._lower("inactive")
        while self._resuming:
            if all(node.state(ANSWER_TIME) in LADDER for node in self._nodes) and self._start_up():
                return True
            time.sleep(ANSWER_TIME)
        return False


def _side_by_side(work: Callable[[_Managed], bool], nodes: Sequence[_Managed]) -> list[bool]:
    """Daemon threads, which unlike a pool's do not hold up the process's exit."""
    results = dict.fromkeys(nodes, False)
    threads = [threading.Thread(target=lambda n=node: results.update({n: work(n)}), daemon=True) for node in nodes]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return list(results.values())


def main() -> None:
    run_nodes(Manager)

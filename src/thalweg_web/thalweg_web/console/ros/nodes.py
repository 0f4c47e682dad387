"""Each node's state: from /diagnostics, or else by asking it. The docking server is asked for its docks too."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from lifecycle_msgs.srv import GetState
from rcl_interfaces.srv import GetParameters

from thalweg.errors import InputError
from thalweg.files.text import is_file
from thalweg.skills.docking import load_docks
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode
from thalweg_web.console.link import NodeState, RobotView
from thalweg_web.console.throttle import Throttle

SILENT, FORGOTTEN = 8.0, 120.0  # s after which a node is shown as silent, and no longer shown
MOST_NODES = 100
_LEVELS: dict[bytes, Any] = {DiagnosticStatus.OK: "ok", DiagnosticStatus.WARN: "warn"}
_DOCKING_NODES = ("thalweg_docking", "docking_server")


class NodeWatch:
    def __init__(self, node: ManagedNode[Any], view: RobotView) -> None:
        self._node, self._view, self._prefix = node, view, node.get_namespace().rstrip("/") + "/"
        self._diagnostics = node.inbox(DiagnosticArray, "/diagnostics", best_effort(50))
        self._states: dict[str, tuple[float, NodeState]] = {}
        self._calls: dict[str, tuple[Any, Any]] = {}  # by service: its client, and its last call
        self._listening, self._asking, self._now = Throttle(0.2), Throttle(2.0, share=0.005), 0.0

    def update(self, now: float) -> None:
        if now - self._now > SILENT:  # nobody has been listening
            self._states.clear()
        self._now = now
        self._listening.run(now, self._listen)
        self._asking.run(now, self._ask)

    def _listen(self) -> None:
        for status in (status for message in self._diagnostics.take() for status in message.status):
            is_a_node = status.name.startswith("/") and status.hardware_id.startswith("/")
            if not is_a_node or status.hardware_id == self._node.get_namespace():  # or it is another robot's
                level = _LEVELS.get(status.level, "error")
                is_off = status.message in ("unconfigured", "inactive")
                self._note(
                    NodeState(status.name.removeprefix(self._prefix), "idle" if is_off else level, status.message)
                )
        self._states = {name: entry for name, entry in self._states.items() if self._now - entry[0] < FORGOTTEN}
        states = {
            name: state if self._now - heard < SILENT else NodeState(name, "error", "it has fallen silent")
            for name, (heard, state) in sorted(self._states.items())
        }
        self._view.nodes, guard = list(states.values()), states.get("thalweg_guard")
        self._view.held_by = "" if guard is None or guard.level == "ok" else guard.message
        if guard and guard.level in ("idle", "error"):
            self._view.held_by = f"the guard is not working ({guard.message})"

    def _note(self, state: NodeState) -> None:
        if state.name != self._node.get_name() and (state.name in self._states or len(self._states) < MOST_NODES):
            self._states[state.name] = self._now, state._replace(message=state.message[:300])

    def _ask(self) -> None:
        """Nav2's nodes publish no diagnostics of their own."""
        nodes = {f"{space.rstrip('/')}/{name}" for name, space in self._node.get_node_names_and_namespaces()}
        services = {name for name, _ in self._node.get_service_names_and_types()}
        for node in nodes:
            name = node.removeprefix(self._prefix)
            if name != node and not name.startswith("thalweg_") and f"{node}/get_state" in services:
                self._call(GetState, f"{node}/get_state", GetState.Request(), partial(self._hear_state, name))
            if name in _DOCKING_NODES:
                request = GetParameters.Request(names=["dock_database"])
                self._call(GetParameters, f"{node}/get_parameters", request, self._hear_database)

    def _call(self, kind: Any, service: str, request: Any, hear: Any) -> None:
        if service not in self._calls:
            self._calls[service] = self._node.create_client(kind, service), None
            self._node.until_cleanup.callback(self._node.destroy_client, self._calls[service][0])
        client, earlier = self._calls[service]
        if earlier and not earlier.done():
            client.remove_pending_request(earlier)
        if client.service_is_ready():
            self._calls[service] = client, (reply := client.call_async(request))
            reply.add_done_callback(lambda done: done.result() and hear(done.result()))

    def _hear_state(self, name: str, response: Any) -> None:
        label = response.current_state.label
        self._note(NodeState(name, "ok" if label == "active" else "idle", label))

    def _hear_database(self, response: Any) -> None:
        """Its docks are drawn if its file is on this computer too."""
        for value in response.values:
            with suppress(InputError):
                if value.string_value and is_file(Path(value.string_value)):
                    listed = load_docks(value.string_value).docks.values()
                    docks = {dock.name: dock.pose for dock in listed if dock.frame == self._node.settings.global_frame}
                    self._view.docks = self._view.docks if docks == self._view.docks else docks

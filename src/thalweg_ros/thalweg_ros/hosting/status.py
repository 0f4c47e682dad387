"""What a node tells others about itself: its bond, its diagnostics, and how far it lets simulated time run."""

import math
import uuid
from collections.abc import Mapping
from typing import Any

from bond.msg import Status
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from std_msgs.msg import Header

from thalweg_ros.conversions.geometry import to_header
from thalweg_ros.hosting.inbox import best_effort

BOND_TIMEOUT = 4.0  # s
PACE_TOPIC = "/thalweg/pace"
PACE_SLACK = 0.05  # s that the simulator may run past a node's next cycle


class Bond:
    """The node's end of a bond with a lifecycle manager. Like Nav2's own nodes, it never times out on the manager."""

    def __init__(self, node: Any) -> None:
        # Made early, so that discovery does not use up the 2 s within which the first beat must arrive.
        self._publisher = node.create_publisher(Status, "bond", 5)
        self._status = Status(id=node.get_name(), heartbeat_timeout=BOND_TIMEOUT)
        self._next_beat = math.inf

    def form(self, period: float) -> None:
        self._status.instance_id, self._status.heartbeat_period = str(uuid.uuid4()), period
        self._status.active = period > 0
        self._next_beat = -math.inf

    def beat(self, now: float, wall: float) -> None:
        if self._status.active and wall >= self._next_beat:
            self._next_beat = wall + 0.9 * self._status.heartbeat_period
            self._status.header = to_header(now, "")
            self._publisher.publish(self._status)

    def end(self) -> None:
        if self._status.active:
            self._status.active = False
            self._publisher.publish(self._status)


class Diagnostics:
    """Publishes one status a second, with the timing of the cycles since the last."""

    def __init__(self, node: Any) -> None:
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._name, self._hardware = node.get_fully_qualified_name(), node.get_namespace()
        self._published = -math.inf
        self._cycles: list[float] = []
        self._late = 0.0

    def add_cycle(self, seconds: float, late: float) -> None:
        self._cycles.append(seconds)
        self._late = max(self._late, late)

    def is_due(self, wall: float) -> bool:
        return wall >= self._published + 0.95

    def publish(self, now: float, wall: float, level: bytes, message: str, values: Mapping[str, object]) -> None:
        timing = {
            "cycles": len(self._cycles),
            "longest cycle (ms)": f"{1e3 * max(self._cycles, default=0):.1f}",
            "latest cycle (ms late)": f"{1e3 * self._late:.1f}",
        }
        pairs = [KeyValue(key=key, value=str(value)) for key, value in {**values, **timing}.items()]
        status = DiagnosticStatus(level=level, name=self._name, message=message, hardware_id=self._hardware)
        status.values = pairs
        self._publisher.publish(DiagnosticArray(header=to_header(now, ""), status=[status]))
        self._published, self._cycles, self._late = wall, [], 0.0


class Pace:
    """Asks the embedded simulator not to run past a time, so that a busy computer slows the world with the robot."""

    def __init__(self, node: Any) -> None:
        self._publisher = node.create_publisher(Header, PACE_TOPIC, best_effort(1))
        self._name = node.get_fully_qualified_name()

    def allow(self, until: float) -> None:
        if self._publisher.get_subscription_count():
            self._publisher.publish(to_header(until + PACE_SLACK, self._name))

    def release(self) -> None:
        self._publisher.publish(to_header(0.0, self._name))

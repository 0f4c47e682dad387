"""The `emergency_stop`, `bumper` and `cliff` topics, heard whatever their publishers' QoS."""

import math
import time
from collections import deque
from typing import Any
from weakref import WeakKeyDictionary

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

from thalweg.sensing.observation import STOPS
from thalweg_ros.hosting.node import ManagedNode

DEPTH = 10
# A reliable subscription misses a best-effort publisher, and a volatile one misses what was latched before it began.
QUALITIES = [
    QoSProfile(depth=DEPTH, reliability=reliability, durability=durability)
    for reliability in (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT)
    for durability in (DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL)
]
_OVERTAKING = 1.0  # s within which an older false may still come in behind a true


class StopTopic:
    """One topic's state. Each message may come once by every subscription, and not in order."""

    def __init__(self) -> None:
        self.is_on = False
        self._heard: deque[tuple[int, bool]] = deque(maxlen=8 * DEPTH)
        self._on_sent, self._on_heard = 0, -math.inf

    def add(self, is_on: bool, sent: int, wall: float) -> None:
        """`sent` (ns) is by the publisher's clock, or 0 if the middleware does not say; `wall` (s) is by ours."""
        if sent and (sent, is_on) in self._heard:
            return
        self._heard.append((sent, is_on))
        if is_on:
            self.is_on, self._on_sent, self._on_heard = True, sent, wall
        elif sent >= self._on_sent or wall - self._on_heard > _OVERTAKING:
            self.is_on = False


# A stop outlives a cleanup of its node.
_SWITCHES: WeakKeyDictionary[Any, dict[str, StopTopic]] = WeakKeyDictionary()


class StopInputs:
    def __init__(self, node: ManagedNode[Any]) -> None:
        self._switches = _SWITCHES.setdefault(node, {topic: StopTopic() for topic in STOPS})
        self._inboxes = {topic: [node.inbox(Bool, topic, qos) for qos in QUALITIES] for topic in STOPS}

    def take(self) -> frozenset[str]:
        """Those that are on, or have been since the last call."""
        stops = set()
        for topic, switch in self._switches.items():
            heard = [entry for inbox in self._inboxes[topic] for entry in inbox.take_dated()]
            for message, sent in sorted(heard, key=lambda entry: entry[1]):
                switch.add(message.data, sent, time.monotonic())
                stops |= {topic} if switch.is_on else set()
            stops |= {topic} if switch.is_on else set()
        return frozenset(stops)

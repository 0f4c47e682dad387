"""The console's stop button on `emergency_stop`, a topic that it may share with a real button."""

import time
from collections import deque
from typing import Any

from std_msgs.msg import Bool

from thalweg_ros.hosting.inbox import LATCHED
from thalweg_ros.hosting.node import ManagedNode
from thalweg_ros.hosting.stops import QUALITIES, StopTopic

TOPIC = "emergency_stop"


class StopOutput:
    """The guard obeys the last message from anyone. So this never sends false while another's stop is on, and sends
    true again if another sends false while its own is on."""

    def __init__(self, node: ManagedNode[Any]) -> None:
        self.is_on = False
        self._publisher = node.publisher(Bool, TOPIC, LATCHED)
        self._inboxes = [node.inbox(Bool, TOPIC, qos) for qos in QUALITIES]
        self._others = StopTopic()
        self._own: deque[tuple[int, int]] = deque(maxlen=64)  # when (ns) each of ours was sent, from and to

    def set(self, is_on: bool) -> None:
        self.update()
        self.is_on = is_on
        if is_on or not self._others.is_on:
            self._send(is_on)

    def update(self) -> None:
        heard = sorted((entry for inbox in self._inboxes for entry in inbox.take_dated()), key=lambda entry: entry[1])
        theirs = [(message, sent) for message, sent in heard if not any(a <= sent <= b for a, b in self._own)]
        for message, sent in theirs:
            self._others.add(message.data, sent, time.monotonic())
        if self.is_on and any(not message.data for message, _ in theirs):
            self._send(True)

    def _send(self, is_on: bool) -> None:
        began = time.time_ns() - 1000  # the middleware may round its stamp down
        self._publisher.publish(Bool(data=is_on))
        self._own.append((began, time.time_ns()))

"""A subscription that exists only while it is wanted."""

from typing import Any

from thalweg_ros.hosting.inbox import Inbox, NeverWakes
from thalweg_ros.hosting.node import ManagedNode


class OnDemand:
    def __init__(self, node: ManagedNode[Any], kind: Any, topic: str, qos: Any) -> None:
        self._node, self._kind, self._topic, self._qos, self._group = node, kind, topic, qos, NeverWakes()
        self._inbox: Inbox | None = None
        node.until_cleanup.callback(self.want, False)

    def want(self, is_wanted: bool) -> None:
        if is_wanted and self._inbox is None:
            options = {"callback_group": self._group}
            self._inbox = Inbox(
                self._node.create_subscription(self._kind, self._topic, lambda _: None, self._qos, **options)
            )
        elif self._inbox and not is_wanted:
            self._node.destroy_subscription(self._inbox.subscription)
            self._inbox = None

    def latest(self, *, serialized: bool = False) -> Any | None:
        return next(reversed(self._inbox.take(serialized=serialized)), None) if self._inbox else None

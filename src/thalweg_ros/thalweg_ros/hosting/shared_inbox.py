"""One subscription to a fast topic for all the nodes of a process.

DDS delivers each message to each subscription, and each is then deserialized, which is most of an idle stack's work.
"""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from thalweg_ros.hosting.inbox import Inbox


class _Topic:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.readers: list[SharedInbox] = []
        self.source: tuple[SharedInbox, Inbox] | None = None


_TOPICS: dict[object, _Topic] = {}


class SharedInbox:
    """Reads as an `Inbox` does. Those with the same `key` get the same message objects, so none may change one.

    The first reader's node subscribes, by `subscribe`. When that reader closes, the next to read takes over.
    """

    def __init__(self, key: object, depth: int, subscribe: Callable[[], Inbox], drop: Callable[[Any], object]) -> None:
        self._topic, self._subscribe, self._drop = _TOPICS.setdefault(key, _Topic()), subscribe, drop
        self._messages: deque[Any] = deque(maxlen=depth)
        with self._topic.lock:
            self._topic.readers.append(self)
            self._source()

    def take(self, *, serialized: bool = False) -> list[Any]:
        """What has come since the last call, oldest first. All readers of a topic must agree on `serialized`."""
        with self._topic.lock:
            if fresh := self._source().take(serialized=serialized):
                for reader in self._topic.readers:
                    reader._messages.extend(fresh)
            messages = list(self._messages)
            self._messages.clear()
        return messages

    def latest(self) -> Any | None:
        messages = self.take()
        return messages[-1] if messages else None

    def close(self) -> None:
        topic = self._topic
        with topic.lock:
            topic.readers.remove(self)
            if topic.source and topic.source[0] is self:
                self._drop(topic.source[1].subscription)
                topic.source = None

    def _source(self) -> Inbox:
        self._topic.source = self._topic.source or (self, self._subscribe())
        return self._topic.source[1]

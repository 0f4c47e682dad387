"""Subscriptions that a node reads when it is ready to, and Nav2's qualities of service.

Waking rclpy's executor costs far more than taking a message, so a node wakes once a cycle and
takes what has come. Fast topics, /clock above all, then cost almost nothing.
"""

from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def best_effort(depth: int) -> Any:
    """For sensor data. It hears reliable publishers too."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class NeverWakes(CallbackGroup):
    """Keeps its members out of the executor's wait set."""

    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        """Nothing ever began."""


class Inbox:
    """The messages that wait in a subscription: at most its depth, the newest kept."""

    def __init__(self, subscription: Any) -> None:
        self.subscription = subscription

    def take(self, *, serialized: bool = False) -> list[Any]:
        """What has come since the last call, oldest first: messages, or their bytes."""
        return [message for message, _ in self.take_dated(serialized=serialized)]

    def take_dated(self, *, serialized: bool = False) -> list[tuple[Any, int]]:
        """The same, each with when (ns) it was sent, by its publisher's wall clock."""
        subscription = self.subscription
        messages: list[tuple[Any, int]] = []
        with subscription.handle:
            while len(messages) < subscription.qos_profile.depth:
                if (taken := subscription.handle.take_message(subscription.msg_type, serialized)) is None:
                    break
                messages.append((taken[0], taken[1]["source_timestamp"]))
        return messages

    def latest(self) -> Any | None:
        """The newest of them, or None."""
        messages = self.take()
        return messages[-1] if messages else None

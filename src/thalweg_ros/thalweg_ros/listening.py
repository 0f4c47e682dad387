"""For `thalweg check`: listening to a running robot. It publishes nothing, so it cannot move it."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from thalweg.checking.capture import KINDS, Capture, Endpoint

_LOOK_PERIOD = 1.0  # s between looks for new topics
_DEPTH = 200


def listen(seconds: float, namespace: str = "", progress: Callable[[str], None] = lambda _: None) -> Capture:
    """What is heard in so many seconds, or until Ctrl-C, in the namespace and below it."""
    context, capture, prefix = rclpy.Context(), Capture(), f"/{namespace.strip('/')}/".replace("//", "/")
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    name = f"thalweg_check_{os.getpid()}"
    node = rclpy.create_node(name, context=context, enable_rosout=False, start_parameter_services=False)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)

    def endpoints() -> list[Endpoint]:
        return [end for end in _endpoints(node, prefix) if end.node != name]

    try:
        heard, end = set(), time.monotonic() + seconds
        with suppress(KeyboardInterrupt):
            while (left := end - time.monotonic()) > 0:
                progress(f"listening for {left:.0f} s more; drive the robot about, if you can")
                for one in endpoints():
                    if one.publishes and one.kind in KINDS and one.topic not in heard:
                        heard.add(one.topic)
                        _subscribe(node, one, capture)
                until = time.monotonic() + min(left, _LOOK_PERIOD if heard else 0.2)
                while time.monotonic() < until:
                    executor.spin_once(0.05)
        capture.endpoints = endpoints()
    finally:
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()
    capture.finish()
    return capture


def _endpoints(node: Any, prefix: str) -> Iterator[Endpoint]:
    for topic, _ in node.get_topic_names_and_types():
        if topic.startswith(prefix) or topic == "/clock":
            for publishes, find in (
                (True, node.get_publishers_info_by_topic),
                (False, node.get_subscriptions_info_by_topic),
            ):
                for end in find(topic):
                    is_reliable = end.qos_profile.reliability == ReliabilityPolicy.RELIABLE
                    is_latched = end.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
                    yield Endpoint(
                        topic, end.node_name, end.topic_type.rpartition("/")[2], publishes, is_reliable, is_latched
                    )


def _subscribe(node: Any, end: Endpoint, capture: Capture) -> None:
    def hear(message: Any, info: Any) -> None:
        # The middleware's own time of arrival does not grow when this process falls behind.
        capture.add(
            end.topic, end.kind, 1e-9 * (info["received_timestamp"] or node.get_clock().now().nanoseconds), message
        )

    packages = {
        "TFMessage": "tf2",
        "Odometry": "nav",
        "Clock": "rosgraph",
        "Twist": "geometry",
        "TwistStamped": "geometry",
    }
    kind = getattr(import_module(f"{packages.get(end.kind, 'sensor')}_msgs.msg"), end.kind)
    is_static = end.is_latched and end.is_reliable and end.kind == "TFMessage"
    qos = QoSProfile(
        depth=_DEPTH,
        reliability=ReliabilityPolicy.RELIABLE if is_static else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if is_static else DurabilityPolicy.VOLATILE,
    )
    node.create_subscription(kind, end.topic, hear, qos)

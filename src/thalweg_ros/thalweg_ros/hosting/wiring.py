"""Faults of the ROS graph that show only as silence."""

from collections import defaultdict
from typing import Any

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy


def find_miswiring(node: Any) -> str:
    """What keeps a node from hearing others, and the fix; empty if nothing does."""
    return _clock_mismatch(node) or _deaf_subscription(node)


def _clock_mismatch(node: Any) -> str:
    clocks = [end.node_name for end in node.get_publishers_info_by_topic("/clock")]
    if not getattr(node, "NEEDS_ROBOTS_CLOCK", True):
        return ""
    if node.get_name() in clocks or bool(clocks) == node.get_clock().ros_time_is_active:
        return ""
    if clocks:
        return f"{clocks[0]} publishes /clock, and this node goes by the computer's; set use_sim_time:=true"
    return "use_sim_time is set and nothing publishes /clock; start the simulator, or set use_sim_time:=false"


def _deaf_subscription(node: Any) -> str:
    by_topic = defaultdict(list)
    for subscription in list(node.subscriptions):
        by_topic[subscription.topic_name].append(subscription)
    for topic, subscriptions in by_topic.items():
        for end in node.get_publishers_info_by_topic(topic):
            if all(reasons := [_mismatch(end, subscription) for subscription in subscriptions]):
                return f"cannot hear {end.node_name} on {topic}: {reasons[0]}"
    return ""


def _mismatch(end: Any, subscription: Any) -> str:
    offered, wanted, kind = end.qos_profile, subscription.qos_profile, subscription.msg_type
    ours = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
    if "/msg/" in end.topic_type and end.topic_type != ours:
        return f"it sends {end.topic_type}; send {ours}, or remap the topic"
    if (offered.reliability, wanted.reliability) == (ReliabilityPolicy.BEST_EFFORT, ReliabilityPolicy.RELIABLE):
        return "it is best-effort; make it reliable"
    if (offered.durability, wanted.durability) == (DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL):
        return "it is volatile; make it transient-local"
    return ""

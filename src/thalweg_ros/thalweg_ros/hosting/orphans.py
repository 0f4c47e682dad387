"""Stopping the goals that Nav2's navigator leaves behind.

bt_navigator cancels only goals whose acknowledgement it has seen. One that is on its way when the
navigation is cancelled or fails is never cancelled, and would drive the robot to its end.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.qos import qos_profile_action_status_default

from thalweg.skills.requests import NavigateThroughPoses, NavigateToPose
from thalweg_ros.conversions.actions import ACTIONS
from thalweg_ros.hosting.node import ManagedNode

OUR_NAVIGATOR = "thalweg_mission"  # leaves none behind, and may start other work the moment a navigation fails
_RUNNING = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)


def stop_orphans(node: ManagedNode[Any], stop: Callable[[str], None]) -> None:
    """Calls `stop` when another node's last running navigation has ended."""
    navigating: set[str] = set()

    def hear(topic: str, message: Any) -> None:
        if any(goal.status in _RUNNING for goal in message.status_list):
            navigating.add(topic)
        elif topic in navigating:
            navigating.remove(topic)
            publishers = node.get_publishers_info_by_topic(node.resolve_topic_name(topic))
            if not navigating and all(end.node_name != OUR_NAVIGATOR for end in publishers):
                stop("the navigation that sent this goal has ended")

    for kind in (NavigateToPose, NavigateThroughPoses):
        topic = f"{ACTIONS[kind].name}/_action/status"
        node.listen(GoalStatusArray, topic, partial(hear, topic), qos_profile_action_status_default)

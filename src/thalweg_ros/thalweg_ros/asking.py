"""For commands that ask a running robot for one thing, and wait for it."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace

from thalweg.errors import InputError, ThalwegError
from thalweg.geometry.pose import Pose
from thalweg.skills.requests import Request
from thalweg.skills.skill import Outcome
from thalweg_ros.conversions.actions import ACTIONS, outcome_from, to_goal
from thalweg_ros.conversions.geometry import to_header

PATIENCE = 15.0  # s for a server to be found, or to answer


@contextmanager
def command_node(name: str, namespace: str = "") -> Iterator[tuple[Any, Any]]:
    """A node of its own, and its executor. Ctrl-C stays a KeyboardInterrupt."""
    try:
        validate_namespace(space := f"/{namespace.strip('/')}")
    except InvalidNamespaceException:
        raise InputError("--namespace", "", f"'{namespace}' is not one; use letters, digits, _ and /") from None
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(
        f"{name}_{os.getpid()}", namespace=space, context=context, enable_rosout=False, start_parameter_services=False
    )
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield node, executor
    finally:
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()


def ask(request: Request, namespace: str, on_feedback: Callable[[Any], None]) -> Outcome:
    """Send a request as its action's goal. Ctrl-C cancels it. Poses come back in the server's own frame."""
    action = ACTIONS[type(request)]
    with command_node("thalweg_command", namespace) as (node, executor):
        client = ActionClient(node, action.type, action.name)
        if not client.wait_for_server(PATIENCE):
            fix = "start the robot, and give this shell its ROS_DOMAIN_ID and discovery range"
            raise ThalwegError(f"no node serves {action.name}; {fix}")
        sent = client.send_goal_async(to_goal(request, to_header(0.0, "")), lambda one: on_feedback(one.feedback))
        try:
            executor.spin_until_future_complete(sent, PATIENCE)
            if not sent.done() or not sent.result().accepted:
                raise ThalwegError(f"the node that serves {action.name} did not take the goal; activate it")
            ended, heard = sent.result().get_result_async(), time.monotonic()
            while not ended.done():
                executor.spin_once(0.1)
                heard = time.monotonic() if client.server_is_ready() else heard
                if time.monotonic() - heard > PATIENCE:
                    raise ThalwegError(f"the node that serves {action.name} has gone; see its log")
        except KeyboardInterrupt:
            executor.spin_until_future_complete(sent, 2.0)
            if sent.done() and sent.result().accepted:
                executor.spin_until_future_complete(sent.result().cancel_goal_async(), 2.0)
            raise
        finally:
            client.destroy()
    succeeded = ended.result().status == GoalStatus.STATUS_SUCCEEDED
    return outcome_from(type(request), ended.result().result, lambda _: Pose(), succeeded=succeeded)

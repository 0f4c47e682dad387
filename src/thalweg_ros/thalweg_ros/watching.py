"""For `thalweg calibrate`: the images on a topic."""

import time
from collections.abc import Iterator
from typing import Any

from thalweg.arrays import Pixels
from thalweg.errors import InputError
from thalweg_ros.asking import PATIENCE, command_node
from thalweg_ros.conversions.images import grey_from, image_type, uncompressed
from thalweg_ros.hosting.inbox import best_effort


def watch(topic: str, seconds: float) -> Iterator[tuple[str, Pixels]]:
    """The newest grey image whenever one is asked for, for so long from the first, or until the camera goes."""
    with command_node("thalweg_calibrate") as (node, executor):
        arrived: list[Any] = []
        subscription, heard, first = None, time.monotonic(), None
        while time.monotonic() - heard < PATIENCE and (first is None or time.monotonic() - first < seconds):
            if subscription is None and node.count_publishers(topic):
                subscription = node.create_subscription(image_type(node, topic), topic, arrived.append, best_effort(1))
            executor.spin_once(0.1)
            if arrived:
                yield topic, grey_from(uncompressed(arrived.pop(), topic), topic)
                heard = time.monotonic()
                first = first or heard
            elif first and not node.count_publishers(topic):
                break
    if first is None:
        fix = "check the name, and give this shell the camera's ROS_DOMAIN_ID"
        raise InputError(topic, "", f"is no folder or file, and no images came on such a topic; {fix}")

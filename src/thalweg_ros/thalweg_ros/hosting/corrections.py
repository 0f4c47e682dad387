"""How a loop closure has moved the map, on the topic `map_correction`.

It is a `nav_msgs/Path`: poses along the track as they were, and then the same poses as they are.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from thalweg.mapping.correction import MapCorrection
from thalweg_ros.conversions.geometry import fill_pose, pose_from, seconds_from, to_header
from thalweg_ros.hosting.node import ManagedNode

TOPIC = "map_correction"


def to_message(correction: MapCorrection, header: Any) -> Any:
    message = Path(header=header)
    for poses in (correction.before, correction.after):
        for pose, stamp in zip(poses.tolist(), correction.stamps.tolist(), strict=True):
            message.poses.append(PoseStamped(header=to_header(stamp, header.frame_id)))
            fill_pose(message.poses[-1].pose, *pose)
    return message


class CorrectionInbox:
    def __init__(self, node: ManagedNode[Any]) -> None:
        self._inbox = node.inbox(Path, TOPIC, 10)

    def take(self) -> Iterator[MapCorrection]:
        """Those that have come since the last call, oldest first."""
        for message in self._inbox.take():
            rows = np.array([(*pose_from(one.pose), seconds_from(one.header.stamp)) for one in message.poses])
            if len(rows) and len(rows) % 2 == 0 and np.isfinite(rows).all():
                before, after = np.split(rows, 2)
                yield MapCorrection(before[:, :3], after[:, :3], before[:, 3])

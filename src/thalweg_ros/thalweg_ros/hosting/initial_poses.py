"""Poses that a user gives on `initialpose`, as RViz's "2D Pose Estimate" does."""

from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped

from thalweg.geometry.pose import Pose
from thalweg_ros.conversions.geometry import pose_from
from thalweg_ros.hosting.inbox import best_effort
from thalweg_ros.hosting.node import ManagedNode


class InitialPoses:
    def __init__(self, node: ManagedNode[Any]) -> None:
        self._inbox = node.inbox(PoseWithCovarianceStamped, "initialpose", best_effort(1))
        self._frame, self._logger = node.settings.global_frame, node.get_logger()

    def latest(self) -> Pose | None:
        """In the global frame, if a sound one has come since the last call."""
        if (message := self._inbox.latest()) is None:
            return None
        guess = pose_from(message.pose.pose)
        if guess.is_finite() and message.header.frame_id.lstrip("/") in ("", self._frame):
            return guess
        self._logger.warning(f"initialpose: give finite numbers in frame '{self._frame}'")
        return None

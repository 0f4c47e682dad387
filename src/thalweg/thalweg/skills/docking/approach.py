"""One dock's approach as geometry: where it starts and ends, and what the camera sees along it."""

import math

import numpy as np

from thalweg.codes import DockCode
from thalweg.errors import TaskError
from thalweg.geometry.pose import Pose
from thalweg.robot.robot_file import Robot
from thalweg.skills.docking.base import clear_to_turn, docked_reach
from thalweg.skills.docking.database import DockType
from thalweg.skills.docking.steering import ABOUT_TURN, any_heading
from thalweg.skills.docking.visibility import MarkerVisibility

SEEN_STRETCH = 0.45  # m of the approach, at least, with the marker in view


class ApproachGeometry:
    """The robot comes in with its camera leading. If its other end is the one to dock, it turns about on the way.

    Distances are along the dock frame's x axis, so they are negative before the dock.
    """

    def __init__(
        self, robot: Robot, kind: DockType, view: MarkerVisibility, dock_from_marker: Pose, view_margin: float
    ) -> None:
        self._view, self._marker, self._view_margin = view, dock_from_marker, view_margin
        self.rear_leads = view.faces_backwards
        self.turns_about = self.rear_leads != (kind.direction == "backward")
        self.leading_end = ABOUT_TURN if self.rear_leads else Pose()
        self.clear_to_turn = clear_to_turn(robot, kind)
        self.end = self.clear_to_turn - 0.04 if self.turns_about else 0.0
        if (self.rear_leads or self.turns_about) and not robot.limits.reverse_speed:
            raise TaskError(DockCode.DOCK_NOT_VALID, "this dock needs reversing; give the robot a limits.reverse_speed")
        if not kind.is_taught and dock_from_marker.x < docked_reach(robot, kind):
            problem = f"its marker, {dock_from_marker.x:g} m from the docked base, would be inside the robot"
            fix = "teach the dock, or correct marker_distance (Nav2's external_detection_translation_x)"
            raise TaskError(DockCode.DOCK_NOT_VALID, f"the dock cannot be entered: {problem}; {fix}")
        places = (float(x) for x in np.arange(self.end, self.end - 5, -0.02))
        last_seen = next((x for x in places if self.shows(Pose(x) @ self.leading_end)), None)
        if last_seen is None:
            reason = "the camera cannot see the marker from the dock's axis; check its mounting and marker_height"
            raise TaskError(DockCode.DOCK_NOT_VALID, reason)
        self.blind_from = last_seen
        self.staging = min(self.end - kind.staging_distance, last_seen - SEEN_STRETCH)

    def shows(self, dock_from_base: Pose) -> bool:
        return self._view.shows(self._marker.inverse() @ dock_from_base)

    def surely_shows(self, dock_from_base: Pose) -> bool:
        return self._view.surely_shows(self._marker.inverse() @ dock_from_base)

    def lane_pose(self, dock_from_base: Pose) -> Pose:
        """The camera's end of the base, in the lane that ends where the camera stops leading."""
        return Pose(-self.end) @ dock_from_base @ self.leading_end

    def headings(self, x: float, y: float) -> tuple[float, float]:
        """At a place in that lane, those that keep the marker in view; any, once it is about to be lost anyway."""
        x += self.end
        least, greatest = self._view.headings(x - self._marker.x, -self._marker.y, self._view_margin)
        if x > self.blind_from - 0.03 or (x > self.staging + SEEN_STRETCH / 2 and not least < -0.05 < 0.05 < greatest):
            return any_heading(x, y)
        return self._view.headings(x - self._marker.x, y - self._marker.y, self._view_margin)

    def turn_to_marker(self, dock_from_base: Pose) -> float:
        """The turn (rad) that puts the marker in the middle of the image."""
        pose = dock_from_base @ self.leading_end
        middle = sum(self._view.headings(pose.x - self._marker.x, pose.y - self._marker.y, math.pi)) / 2
        return math.remainder(middle - pose.yaw, math.tau)
